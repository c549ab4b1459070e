package link

import "masthead/dsp/fec"

const (
	// maxErasures leaves half of a word's check bytes for finding errors.
	maxErasures = fec.RSParity / 2
	// maxBias is the strongest push away from a decision, in soft units.
	maxBias = 3
	// hopelessErrors is the wrong symbols in a frame at an Eb/N0 of about 1.5 dB.
	hopelessErrors = FrameSymbols * 13 / 100

	// Each try at a frame earns one credit, and a further pass of Viterbi spends
	// passCost. Only success pays back, so failure cannot cost much for long.
	passCost        = 8
	rescueReward    = 5 * passCost / 2
	maxRescueCredit = 64 * passCost
	maxPasses       = 12 // for one frame

	allWords = 1<<interleave - 1
)

// rescuer decodes frames that are beyond Reed-Solomon alone. Viterbi's errors
// come in bursts across the interleaved words, so holding it to the words that
// did decode breaks up the bursts in the others.
type rescuer struct {
	coding Coding
	credit int

	// header is the last good frame's, as sent, once learnt.
	header [signallingByte + 1]byte
	learnt bool

	trellis trellis
	solved  uint // a bit for each word that has decoded

	levels, rival     [spanBytes]byte
	guess, rivalGuess [blockSize]byte
	biased            [spanBytes * byteSymbols]int8
}

func (r *rescuer) earn() { r.credit = min(r.credit+1, maxRescueCredit) }

func (r *rescuer) learn(vcdu []byte) {
	copy(r.header[:], vcdu)
	fec.Randomise(r.header[:])
	r.learnt = true
}

// rescue reports whether it has filled f with a corrected block, still
// randomised. First is what Viterbi made of the span soft, unaided.
func (r *rescuer) rescue(f *frame, soft []int8, first []byte, inverted bool) bool {
	if f.symbolErrors > hopelessErrors || r.credit < passCost {
		return false
	}
	block := f.block[:]
	copy(r.levels[:], first)
	r.coding.extract(r.guess[:], first, inverted)
	r.holdFraming()
	r.solved = 0
	r.solve(block, false)

	// A pass can hold the even bytes or the odd ones. Each kind is worth running
	// again whenever more is known; failing that, erasures are tried.
	var tried [2]uint
	phase, bias := 0, int8(0)
	for pass := 0; r.solved != allWords; pass++ {
		if pass == maxPasses || r.credit < passCost {
			return false
		}
		before := r.solved
		if next, ok := r.nextPhase(tried); ok {
			phase, tried[next], bias = next, r.solved, 0
			r.trellis.decode(&r.levels, soft, phase)
			r.coding.extract(r.guess[:], r.levels[:], inverted)
			r.solve(block, false)
		} else if bias++; bias <= maxBias {
			r.trellis.decode(&r.rival, r.push(soft, bias), phase)
			r.coding.extract(r.rivalGuess[:], r.rival[:], inverted)
			r.solve(block, true)
		} else {
			return false
		}
		if r.solved != before {
			bias = 0
		}
		r.credit -= passCost
	}
	if !r.verify(block, soft, first) {
		return false
	}
	r.credit = min(r.credit+rescueReward, maxRescueCredit)
	r.coding.extract(r.guess[:], first, inverted)
	changed := 0
	for i, b := range block {
		if b != r.guess[i] {
			changed++
		}
	}
	f.byteErrors = min(changed, interleave*fec.RSParity/2)
	return true
}

// nextPhase chooses the even or the odd bytes, if there is news of them.
func (r *rescuer) nextPhase(tried [2]uint) (phase int, ok bool) {
	for phase, words := range [2]uint{0b0101, 0b1010} {
		if r.solved&words != tried[phase]&words {
			return phase, true
		}
	}
	return 0, false
}

// holdFraming holds the trellis to the sync word, and to the header bytes that
// do not change: version with spacecraft, and signalling. Should they change
// after all, they are only two more errors.
func (r *rescuer) holdFraming() {
	r.trellis.release()
	for i := range syncSize {
		r.hold(leadBytes+i, byte(uint32(syncWord)>>(24-8*i)))
	}
	if r.learnt {
		r.hold(blockStart, r.header[0])
		r.hold(blockStart+signallingByte, r.header[signallingByte])
	}
}

func (r *rescuer) hold(at int, b byte) {
	if r.coding.Differential {
		b = nrzm(b, 0)
	}
	r.trellis.hold(at, b)
}

// solve tries the unsolved words of guess, copies those that decode to block,
// and holds the trellis to them. With erase, it doubts the bytes in which
// rivalGuess differs.
func (r *rescuer) solve(block []byte, erase bool) {
	for word := range interleave {
		if r.solved>>word&1 != 0 {
			continue
		}
		var places [maxErasures]uint8
		erasures := places[:0]
		for i := word; erase && i < blockSize && len(erasures) < maxErasures; i += interleave {
			if r.guess[i] != r.rivalGuess[i] {
				erasures = append(erasures, uint8(i/interleave))
			}
		}
		if _, ok := fec.RSDecode(r.guess[:], word, erasures...); !ok {
			continue
		}
		r.solved |= 1 << word
		for i := word; i < blockSize; i += interleave {
			block[i] = r.guess[i]
			r.hold(blockStart+i, block[i])
		}
	}
}

// push returns soft moved away from the path in levels. Viterbi then changes its
// mind just where that path won narrowly, which measures each byte's reliability.
func (r *rescuer) push(soft []int8, bias int8) []int8 {
	const limit = 127 - maxBias
	var pushed [2][256]int8 // by the path's symbol and the soft one
	for s := range 256 {
		within := max(-limit, min(limit, int8(s)))
		pushed[0][s], pushed[1][s] = within-bias, within+bias
	}
	previous := byte(0)
	for i, b := range &r.levels {
		symbols := symbolsOf(previous, b)
		from, to := (*[byteSymbols]int8)(soft[i*byteSymbols:]), (*[byteSymbols]int8)(r.biased[i*byteSymbols:])
		for k := 0; k <= byteSymbols-4; k, symbols = k+4, symbols>>4 {
			to[k], to[k+1] = pushed[symbols&1][uint8(from[k])], pushed[symbols>>1&1][uint8(from[k+1])]
			to[k+2], to[k+3] = pushed[symbols>>2&1][uint8(from[k+2])], pushed[symbols>>3&1][uint8(from[k+3])]
		}
		previous = b
	}
	return r.biased[:]
}
