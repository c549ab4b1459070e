package psk

import (
	"math"

	"masthead/dsp/filter"
	"masthead/dsp/kernel"
)

const (
	// A steady DC is taken from dcSymbols of each block, and averaged over dcBlocks.
	dcSymbols = 64
	dcBlocks  = 512
	// The DC counts as wandering from when successive blocks' errors are this
	// alike, until they are no longer. Noise alone gives 0 ± 0.05.
	wanderStarts, wanderEnds = 0.22, 0.08
)

// dcMeter follows the radio's DC offset. A long average is best for a steady
// one. One that wanders, or moves with the AGC, is taken afresh from each block,
// which costs a 256th of the signal; with lock on BPSK, dcTrack does better.
type dcMeter struct {
	steady    complex128
	wandering bool
	last      complex128 // the last block's mean, less steady
	alike     float64

	head, whole meanWindow
}

func newDCMeter(samplesPerSymbol float64, span int) dcMeter {
	return dcMeter{
		head:  newMeanWindow(int(dcSymbols*samplesPerSymbol)&^7, 0.5),
		whole: newMeanWindow(span, 0.9),
	}
}

// update takes the mean of a block's head, with a weight from 0 to 1.
func (m *dcMeter) update(mean complex128, weight float64) {
	off := mean - m.steady
	m.alike += (2*real(off*conj(m.last))/(norm(off)+norm(m.last)+1e-9) - m.alike) / 64
	m.wandering = m.alike > wanderStarts || m.wandering && m.alike > wanderEnds
	m.steady, m.last = m.steady+off*complex(weight, 0), off
}

// of returns the DC of a block.
func (m *dcMeter) of(iq []int16) complex128 {
	if m.wandering {
		return m.whole.mean(iq)
	}
	return m.steady
}

// meanWindow is tapered, to keep a strong neighbour out of a mean.
type meanWindow struct {
	weights []int16 // with a zero before and after each, to pick out I or Q
	scale   float64
}

func newMeanWindow(samples int, flat float64) meanWindow {
	w, sum := meanWindow{weights: make([]int16, 2*samples+1)}, 0.0
	for k := range samples {
		w.weights[2*k+1] = int16(math.MaxInt16 * filter.Taper(float64(2*k+1)/float64(samples)-1, flat))
		sum += float64(w.weights[2*k+1])
	}
	w.scale = 1 / sum
	return w
}

func (w *meanWindow) mean(iq []int16) complex128 {
	onI, onQ := w.weights[1:], w.weights[:len(w.weights)-1]
	return complex(float64(kernel.Dot(onI, iq))*w.scale, float64(kernel.Dot(onQ, iq))*w.scale)
}
