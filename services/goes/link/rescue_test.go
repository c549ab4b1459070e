package link

import (
	"bytes"
	"slices"
	"testing"

	"masthead/dsp/fec"
)

// span returns the symbols of a frame with its margins.
func span(soft []int8, frame int) []int8 {
	return soft[frame*FrameSymbols-leadBytes*byteSymbols:][:spanBytes*byteSymbols]
}

func plainViterbi(soft []int8) []byte {
	var v fec.Viterbi
	return v.Flush(v.Decode(nil, soft))
}

func TestFramesBeyondReedSolomonAreRescued(t *testing.T) {
	for _, coding := range codings {
		for _, inverted := range []bool{false, true} {
			rng := newRandom(30)
			sent := makeFrames(rng, 100)
			soft := addNoise(rng, transmit(coding, sent), 1.9)
			if inverted {
				negate(soft)
			}
			got, _ := receive(coding, soft, 5000)
			arrived := map[int]bool{}
			for _, f := range got {
				if arrived[int(f[4])] = true; !bytes.Equal(f, sent[int(f[4])%len(sent)]) {
					t.Fatal("a wrong frame")
				}
			}
			var failed, rescued, fromNothing int
			for i := 1; i < len(sent)-1; i++ {
				block, words := make([]byte, blockSize), 0
				coding.extract(block, plainViterbi(span(soft, i)), inverted)
				for word := range interleave {
					if _, ok := fec.RSDecode(block, word); ok {
						words++
					}
				}
				if words == interleave {
					continue
				}
				failed++
				if arrived[i] {
					rescued++
					if words == 0 {
						fromNothing++
					}
				}
			}
			t.Logf("%+v: %d of %d rescued, %d with no word to start from", coding, rescued, failed, fromNothing)
			if failed < 15 || rescued < failed*3/5 || fromNothing == 0 {
				t.Error("too few")
			}
		}
	}
}

func TestHopelessSignalsGiveNothingAndCostLittle(t *testing.T) {
	rng, coding := newRandom(31), Coding{Differential: true}
	sent := makeFrames(rng, 60)
	// These look strong, so only the credit limits the work on them.
	damaged := transmit(coding, sent)
	for at := 200; at+600 < len(damaged); at += 2048 {
		copy(damaged[at:], noise(rng, 600))
	}
	for name, soft := range map[string][]int8{
		"noise":   noise(rng, 60*FrameSymbols),
		"weak":    addNoise(rng, transmit(coding, sent), 1),
		"damaged": damaged,
	} {
		d := NewDecoder(coding)
		d.Decode(soft, func([]byte) { t.Errorf("%s: a frame", name) })
		if c := d.rescuer.credit; c < 0 || name == "damaged" && c > 2*passCost || name == "weak" && c < maxRescueCredit/2 {
			t.Errorf("%s: %d credits left", name, c)
		}
	}
}

// The nearest wrong blocks are valid in every word, and differ in 33 bytes.
func TestVerifyRefusesAWronglyCorrectedWord(t *testing.T) {
	rng := newRandom(32)
	for _, coding := range codings {
		sent, r := makeFrames(rng, 60), &rescuer{coding: coding}
		soft := addNoise(rng, transmit(coding, sent), 2)
		for i := 1; i < len(sent)-1; i++ {
			first, other := plainViterbi(span(soft, i)), slices.Clone(sent[i])
			other[rng.IntN(VCDUSize)] ^= 1 << rng.IntN(8)
			if !r.verify(AppendCADU(nil, sent[i])[syncSize:], span(soft, i), first) {
				t.Errorf("%+v: frame %d is refused", coding, i)
			}
			if r.verify(AppendCADU(nil, other)[syncSize:], span(soft, i), first) {
				t.Errorf("%+v: a wrong frame %d is accepted", coding, i)
			}
		}
	}
}

func TestRescueDoesNotAllocate(t *testing.T) {
	rng, coding := newRandom(33), Coding{Differential: true}
	soft, d := addNoise(rng, transmit(coding, makeFrames(rng, 20)), 1.8), NewDecoder(coding)
	if n := testing.AllocsPerRun(2, func() { d.Decode(soft, func([]byte) {}) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// The carrier slips half a cycle in frames that Reed-Solomon alone cannot correct.
func TestRescueAcrossACycleSlip(t *testing.T) {
	rng, coding := newRandom(34), Coding{Differential: true}
	sent := makeFrames(rng, 80)
	soft := addNoise(rng, transmit(coding, sent), 2.05)
	for i := range sent {
		negate(soft[i*FrameSymbols+200+rng.IntN(FrameSymbols-400):])
	}
	got, _ := receive(coding, soft, 5000)
	beyond := map[int]bool{}
	for i := 1; i < len(sent)-1; i++ {
		block := make([]byte, blockSize)
		coding.extract(block, plainViterbi(span(soft, i)), false)
		if _, ok := correct(block); !ok {
			beyond[i] = true
		}
	}
	rescued := 0
	for _, f := range got {
		if !bytes.Equal(f, sent[int(f[4])%len(sent)]) {
			t.Fatal("a wrong frame")
		}
		if beyond[int(f[4])] {
			rescued++
		}
	}
	if len(beyond) < 8 || rescued < len(beyond)*3/4 {
		t.Errorf("%d of %d rescued", rescued, len(beyond))
	}
}
