package aidsim

import (
	"math"
	"math/cmplx"

	"masthead/fpga"
)

const (
	sawLow, sawHigh = 130e6, 150e6
	// directTaps is the length of the fast path's filter.
	directTaps = 19
)

// converter is the short cut: the SAW filter, the ADC and the down-converter without
// running at 64 MS/s. Being real, the input has two images, at plus and minus
// its centre. Sampling and mixing move each to some offset, and the chain is
// linear, so each needs only a filter at the antenna's rate and then a shift.
type converter struct {
	fill   func([]complex64)
	step   float64 // antenna samples for each output sample
	taps   int
	images []image
	direct bool // one image, centred, at the output rate
	limit  float32

	input    []complex64
	position float64 // of the next output's first tap in input
	output   [blockSamples]complex64
}

type image struct {
	mirrored    bool
	bank        [][]complex64 // a filter for each fraction of an antenna sample
	phase, turn complex128
}

func newConverter(front frontEnd, word uint32, d fpga.Decimation, clock float64) *converter {
	a, rate := front.antenna, d.Rate(clock)
	c := &converter{fill: a.Fill, step: a.Rate / rate, limit: float32(d.Gain() * fpga.ADCFullScale)}
	// Beyond this offset, in output rates, little gets through the chain.
	reach := 3.0
	if d.HalfBand {
		reach = 0.75
	}
	phases := int(math.Ceil(512 / max(c.step, 1)))
	c.taps = 2*int(math.Ceil(16*max(c.step, 1))) + 1
	if math.Abs(c.step-1) < 1e-9 {
		c.step, phases = 1, 1
	}
	for _, sign := range []float64{1, -1} {
		offset := math.Remainder(sign*a.Center+fpga.MixerFrequency(word, clock), clock)
		low, high := max(-a.Rate/2, -reach*rate-offset), min(a.Rate/2, reach*rate-offset)
		// The centre is negative behind an LO above the signal, which mirrors it.
		side := math.Copysign(1, a.Center)
		edge1, edge2 := sign*(side*front.low-a.Center), sign*(side*front.high-a.Center)
		if low, high = max(low, min(edge1, edge2)), min(high, max(edge1, edge2)); low >= high {
			continue
		}
		bank := design(phases, c.taps, low/a.Rate, high/a.Rate, outerTaper, func(f float64) float64 {
			return front.gain * unitCounts * d.Gain() * d.Response((f*a.Rate+offset)/rate)
		})
		c.images = append(c.images, image{sign < 0, bank, 1, cmplx.Rect(1, 2*math.Pi*offset/rate)})
		c.direct = len(c.images) == 1 && sign > 0 && c.step == 1 && math.Abs(offset) < rate/100 && high-low == a.Rate
	}
	c.input = make([]complex64, c.taps, c.taps+int(blockSamples*c.step)+int(c.step)+4)
	return c
}

// outerTaper is a window over ±1 that leaves the inner half alone, so as not to smear the droop.
func outerTaper(x float64) float64 { return 0.5 + 0.5*math.Cos(math.Pi*max(0, 2*math.Abs(x)-1)) }

// design integrates a response from low to high, in cycles a sample, into filters.
func design(phases, taps int, low, high float64, window, response func(float64) float64) [][]complex64 {
	const points = 512
	width := (high - low) / points
	var weights [points]float64
	for i := range weights {
		weights[i] = width * response(low+(float64(i)+0.5)*width)
	}
	half := float64(taps / 2)
	bank := make([][]complex64, phases)
	for p := range bank {
		bank[p] = make([]complex64, taps)
		for k := range taps {
			t := half + float64(p)/float64(phases) - float64(k)
			var sum complex128
			tone, turn := cmplx.Rect(1, 2*math.Pi*t*(low+width/2)), cmplx.Rect(1, 2*math.Pi*t*width)
			for _, w := range weights {
				sum += complex(w*real(tone), w*imag(tone))
				tone *= turn
			}
			bank[p][k] = complex64(sum * complex(window(t/(half+1)), 0))
		}
	}
	return bank
}

// convert stores up to blockSamples I,Q pairs.
func (c *converter) convert(words []int16) {
	out := c.output[:len(words)/2]
	end := c.position + float64(len(out))*c.step
	have := len(c.input)
	c.input = c.input[:int(end)+c.taps]
	if len(c.input) > have {
		c.fill(c.input[have:])
	}
	if c.direct {
		c.filterDirect(out)
	} else {
		clear(out)
		for i := range c.images {
			c.addImage(out, &c.images[i])
		}
	}
	c.input = c.input[:copy(c.input, c.input[int(end):])]
	c.position = end - math.Floor(end)
	for i, v := range out {
		words[2*i], words[2*i+1] = c.quantise(real(v)), c.quantise(imag(v))
	}
}

// quantise clips at the ADC's full scale and rounds.
func (c *converter) quantise(v float32) int16 {
	if v > c.limit {
		v = c.limit
	} else if v < -c.limit {
		v = -c.limit
	}
	return int16(int32(v+16384.5) - 16384)
}

// filterDirect is the fast path: with no offset to speak of, the taps are real and symmetric.
func (c *converter) filterDirect(out []complex64) {
	im := &c.images[0]
	skip := (c.taps - directTaps) / 2
	var h [directTaps/2 + 1]float32
	for k := range h {
		h[k] = real(im.bank[0][skip+k])
	}
	phase := im.phase
	for i := range out {
		x := (*[directTaps]complex64)(c.input[skip+i:])
		s0, s1, s2, s3, s4 := x[0]+x[18], x[1]+x[17], x[2]+x[16], x[3]+x[15], x[4]+x[14]
		s5, s6, s7, s8, s9 := x[5]+x[13], x[6]+x[12], x[7]+x[11], x[8]+x[10], x[9]
		re := h[0]*real(s0) + h[1]*real(s1) + h[2]*real(s2) + h[3]*real(s3) + h[4]*real(s4) +
			h[5]*real(s5) + h[6]*real(s6) + h[7]*real(s7) + h[8]*real(s8) + h[9]*real(s9)
		qu := h[0]*imag(s0) + h[1]*imag(s1) + h[2]*imag(s2) + h[3]*imag(s3) + h[4]*imag(s4) +
			h[5]*imag(s5) + h[6]*imag(s6) + h[7]*imag(s7) + h[8]*imag(s8) + h[9]*imag(s9)
		cos, sin := float32(real(phase)), float32(imag(phase))
		out[i] = complex(re*cos-qu*sin, re*sin+qu*cos)
		phase *= im.turn
	}
	im.phase = unit(phase)
}

func (c *converter) addImage(out []complex64, im *image) {
	sign := float32(1)
	if im.mirrored {
		sign = -1
	}
	for i := range out {
		at := c.position + float64(i)*c.step
		start := int(at)
		taps := im.bank[int((at-float64(start))*float64(len(im.bank)))]
		x := c.input[start:][:len(taps)]
		var rr, ri, ir, ii float32
		for k, h := range taps {
			rr += real(x[k]) * real(h)
			ri += real(x[k]) * imag(h)
			ir += imag(x[k]) * real(h)
			ii += imag(x[k]) * imag(h)
		}
		out[i] += complex(rr-sign*ii, ri+sign*ir) * complex64(im.phase)
		im.phase *= im.turn
	}
	im.phase = unit(im.phase)
}

func unit(z complex128) complex128 { return z / complex(cmplx.Abs(z), 0) }

// level is the ADC's meter, estimated from the antenna's latest samples.
func (c *converter) level() uint32 {
	var mean, clipped float64
	for _, v := range c.input {
		peak := unitCounts * cmplx.Abs(complex128(v))
		mean += min(peak*2/math.Pi, fpga.ADCFullScale-1)
		if peak > fpga.ADCFullScale {
			clipped += math.MaxUint16 * math.Acos(fpga.ADCFullScale/peak) * 2 / math.Pi
		}
	}
	n := float64(len(c.input))
	return uint32(clipped/n)<<16 | uint32(mean/n)
}
