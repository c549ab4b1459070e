package squelch

import (
	"math"
	"math/bits"

	"masthead/dsp/kernel"
)

const (
	// lagSeconds is long enough for speech to move the phase, and shorter than its
	// shortest period.
	lagSeconds = 200e-6
	// noiseKurtosis is E|x|⁴ / (E|x|²)² of Gaussian noise. That of an FM signal is 1.
	noiseKurtosis = 2
)

// Shape is what a frame of samples shows, whatever its level.
type Shape struct {
	kurtosis float64
	// coherence is 1 for a steady carrier alone, and falls with noise and modulation.
	coherence float64
}

// Measure finds the shape of about 20 ms of I,Q pairs.
func Measure(iq []int16, rate float64) Shape {
	lag := 2 * max(int(rate*lagSeconds+0.5), 1)
	energy := kernel.Dot(iq, iq)
	if energy == 0 || len(iq) < 4*lag {
		return Shape{kurtosis: noiseKurtosis}
	}
	// With the energy scaled to 31 bits, the sum of squared powers fits in 62.
	shift := uint(max(bits.Len64(uint64(energy))-31, 0)) & 63
	var second, fourth, re, im int64
	late := iq[lag:]
	early, n := iq[:len(late)], (len(late)+2)/4
	for i := 0; i < len(late)-1; i += 4 { // neighbouring samples are much alike
		a, b, c, d := int64(late[i]), int64(late[i+1]), int64(early[i]), int64(early[i+1])
		power := a*a + b*b
		second += power
		fourth += (power >> shift) * (power >> shift)
		re, im = re+a*c+b*d, im+b*c-a*d
	}
	if second>>shift == 0 {
		return Shape{kurtosis: noiseKurtosis}
	}
	scaled := float64(second >> shift)
	return Shape{float64(n) * float64(fourth) / (scaled * scaled), math.Hypot(float64(re), float64(im)) / float64(second)}
}

// steadyShare is the part of the power that has a constant envelope.
func steadyShare(kurtosis float64) float64 {
	return math.Sqrt(min(max(noiseKurtosis-kurtosis, 0), 0.9999))
}

// modulated reports a carrier whose phase moves more than its noise explains: by
// about 200 Hz RMS if it is strong.
func (s Shape) modulated() bool {
	share := steadyShare(s.kurtosis)
	return share > 0.5 && s.coherence < share*(0.97-0.4*(1-share)/share)
}
