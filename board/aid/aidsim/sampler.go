package aidsim

import (
	"math"
	"math/cmplx"

	"masthead/fpga"
)

const (
	// The antenna's signal is filtered up to oversampling times its rate. Straight
	// lines between those points then err by less than -50 dB up to 0.4 of that rate.
	oversampling = 16
	samplerTaps  = 33
	antennaBlock = 256
)

// sampler is the IF filter and the ADC: it gives the real signal at the clock's rate.
type sampler struct {
	fill func([]complex64)
	bank [][]complex64 // nil if nothing gets through the filter

	input          [samplerTaps - 1 + antennaBlock]complex64
	fine           [1 + oversampling*antennaBlock]complex64
	position, step float64 // in fine
	carrier, turn  complex128
}

// Digitise returns a source of what an AID's 12-bit ADC makes of an antenna's
// signal, behind the SAW filter, at clock samples a second.
func Digitise(a Antenna, clock float64) func(adc []int16) {
	return newSampler(frontEnd{a, sawLow, sawHigh, 1}, clock).sample
}

func newSampler(front frontEnd, clock float64) *sampler {
	a := front.antenna
	s := &sampler{
		fill: a.Fill, position: oversampling * antennaBlock, step: oversampling * a.Rate / clock,
		carrier: 1, turn: cmplx.Rect(1, 2*math.Pi*a.Center/clock),
	}
	// The centre is negative behind an LO above the signal.
	side := math.Copysign(1, a.Center)
	edge1, edge2 := side*front.low-a.Center, side*front.high-a.Center
	if low, high := max(-a.Rate/2, min(edge1, edge2)), min(a.Rate/2, max(edge1, edge2)); a.Fill != nil && low < high {
		s.bank = design(oversampling, samplerTaps, low/a.Rate, high/a.Rate, blackman, func(float64) float64 { return front.gain * unitCounts })
	}
	return s
}

func blackman(x float64) float64 { return 0.42 + 0.5*math.Cos(math.Pi*x) + 0.08*math.Cos(2*math.Pi*x) }

func (s *sampler) sample(adc []int16) {
	if s.bank == nil {
		clear(adc)
		return
	}
	for i := range adc {
		for s.position >= oversampling*antennaBlock {
			s.refill()
		}
		at := int(s.position)
		from, slope, share := complex128(s.fine[at]), complex128(s.fine[at+1]-s.fine[at]), s.position-float64(at)
		v := (real(from)+share*real(slope))*real(s.carrier) - (imag(from)+share*imag(slope))*imag(s.carrier)
		adc[i] = int16(min(max(math.RoundToEven(v), -fpga.ADCFullScale), fpga.ADCFullScale-1))
		s.position += s.step
		s.carrier *= s.turn
	}
}

func (s *sampler) refill() {
	copy(s.input[:], s.input[antennaBlock:])
	s.fill(s.input[samplerTaps-1:])
	s.fine[0] = s.fine[len(s.fine)-1]
	for i := range antennaBlock {
		x := s.input[i:][:samplerTaps]
		for phase, taps := range s.bank {
			var re, im float32
			for k, h := range taps[:samplerTaps] {
				re += real(h)*real(x[k]) - imag(h)*imag(x[k])
				im += real(h)*imag(x[k]) + imag(h)*real(x[k])
			}
			s.fine[1+i*oversampling+phase] = complex(re, im)
		}
	}
	s.position -= oversampling * antennaBlock
	s.carrier = unit(s.carrier)
}
