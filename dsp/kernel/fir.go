package kernel

const (
	// phaseBits is the resolution of a polyphase filter: 2^phaseBits steps per input sample.
	phaseBits = 5
	// Phases is the number of rows in a polyphase filter.
	Phases = 1 << phaseBits
	// TapMultiple divides the length of every row.
	TapMultiple = 8
)

// Polyphase filters src and samples the result at evenly spaced instants, so it
// decimates or interpolates by any ratio.
//
// bank holds Phases rows of Q15 taps. pos and step count input samples with 32
// fractional bits. Output k is at p = pos + k*step: the product of the row that
// the top bits of p's fraction choose with src from p's whole part on. The sum
// wraps at 32 bits, and is then rounded and saturated.
func Polyphase(dst, src Planar, bank []int16, pos, step uint64) {
	n, taps := len(dst.I), len(bank)/Phases
	if taps == 0 || len(bank)%(Phases*TapMultiple) != 0 {
		panic("kernel: a polyphase bank needs Phases rows, each a multiple of TapMultiple long")
	}
	if n == 0 {
		return
	}
	// In floating point, because a sum that wrapped would pass the index check below.
	if float64(pos)+float64(n-1)*float64(step) >= 1<<62 {
		panic("kernel: polyphase position out of range")
	}
	last := int((pos+uint64(n-1)*step)>>32) + taps - 1
	_, _, _ = dst.Q[n-1], src.I[last], src.Q[last]
	done := 0
	if vector() && n >= 4 {
		done = n &^ 3
		polyphaseVector(&dst.I[0], &dst.Q[0], &src.I[0], &src.Q[0], &bank[0], done, taps, pos, step)
	}
	for k := done; k < n; k++ {
		p := pos + uint64(k)*step
		row := bank[int(uint32(p)>>(32-phaseBits))*taps:][:taps]
		i, q := src.I[p>>32:][:len(row)], src.Q[p>>32:][:len(row)]
		var sumI, sumQ int32
		for t, tap := range row {
			sumI += int32(tap) * int32(i[t])
			sumQ += int32(tap) * int32(q[t])
		}
		dst.I[k], dst.Q[k] = int16(clip16(roundShift(sumI, 15))), int16(clip16(roundShift(sumQ, 15)))
	}
}

// Dot returns the exact sum of a[k]*b[k] over the length of a.
func Dot(a, b []int16) int64 {
	if len(a) == 0 {
		return 0
	}
	_ = b[len(a)-1]
	var sum int64
	done := 0
	if vector() && len(a) >= lanes {
		done = len(a) &^ (lanes - 1)
		sum = dotVector(&a[0], &b[0], done)
	}
	for k := done; k < len(a); k++ {
		sum += int64(int32(a[k]) * int32(b[k]))
	}
	return sum
}
