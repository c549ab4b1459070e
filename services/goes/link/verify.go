package link

import "encoding/binary"

const (
	// maxExcess is how much worse than Viterbi's own path a rescued one may fit in
	// one stretch, in symbols of average size. The true path needs more in under
	// 1 % of the weakest frames. A wrongly corrected word differs from the true one
	// in 33 bytes or more, and its worst stretch costs about twice this at least.
	maxExcess = 8

	// Under NRZ-M the carrier may slip half a cycle, which no path fits. So up to
	// maxSlips stretches of slipBytes are forgiven if the polarity differs after
	// them. A wrong word cannot hide there: half of its bytes change the polarity.
	maxSlips  = 2
	slipBytes = 48
	// polarityBytes running must agree to show the polarity.
	polarityBytes = 3

	// sizeStride picks the symbols whose average size is taken.
	sizeStride = 7
)

// verify encodes a block again, and reports whether it fits the symbols nearly
// as well as first, the best of all paths, wherever the two part.
func (r *rescuer) verify(block []byte, soft []int8, first []byte) bool {
	path := r.rival[:caduSize]
	binary.BigEndian.PutUint32(path, syncWord)
	copy(path[syncSize:], block)
	slipsLeft := 0
	if r.coding.Differential {
		level := byte(0)
		for i, b := range path {
			path[i] = nrzm(b, level)
			level = path[i] & 1
		}
		slipsLeft = maxSlips
	}
	first, soft = first[leadBytes:][:caduSize], soft[leadBytes*byteSymbols:][:FrameSymbols]

	// The first byte's symbols depend on the frame before, which is not known.
	flip := openingPolarity(path, first)
	excess, worst, parted := 0, 0, 0
	for i := 1; i < caduSize; i++ {
		switch {
		case path[i]^flip == first[i] && path[i-1]^flip == first[i-1]:
			worst, excess, parted = max(worst, excess), 0, i
		case slipsLeft > 0 && i-parted <= slipBytes && agree(path[i-1:], first[i-1:], ^flip):
			flip, slipsLeft, excess, parted = ^flip, slipsLeft-1, 0, i
		default:
			ours, best := symbolsOf(path[i-1]^flip, path[i]^flip), symbolsOf(first[i-1], first[i])
			for k, s := range soft[i*byteSymbols:][:byteSymbols] {
				excess += int(s) * (int(ours>>k&1) - int(best>>k&1))
			}
		}
	}
	size := 0
	for i := 0; i < len(soft); i += sizeStride {
		size += max(int(soft[i]), -int(soft[i]))
	}
	return max(worst, excess)*(FrameSymbols/sizeStride) < maxExcess*size
}

// openingPolarity returns 0xFF if a begins as the complement of b, or else 0.
func openingPolarity(a, b []byte) byte {
	for i := range a {
		if flip := a[i] ^ b[i]; (flip == 0 || flip == 0xFF) && agree(a[i:], b[i:], flip) {
			return flip
		}
	}
	return 0
}

func agree(a, b []byte, flip byte) bool {
	for i := range polarityBytes {
		if i >= len(a) || a[i]^flip != b[i] {
			return false
		}
	}
	return true
}
