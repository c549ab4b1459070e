package frontend

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"masthead/dsp/channel"
)

const (
	// maxCarriers bounds the work, which grows with their cube.
	maxCarriers = 32

	minRate = 48e3
	// guard keeps a modulated line from folding round the edge of the output, in hertz.
	guard = 12e3
	// blockLength samples are made at a time.
	blockLength = 1024
	fullScale   = 32767
)

// Carrier is a transmitter, as seen at the aerial socket.
type Carrier struct {
	// Frequency is in hertz, and Level in dBµV.
	Frequency, Level float64
	// Envelope is the modulation at the output's rate, played in a loop; nil is a
	// bare carrier. Its magnitude should be 1, or 0 in gaps. Compression, clipping
	// and phase noise are those of a carrier that is always on.
	Envelope []complex64
}

// FrontEnd is a running model. Its output depends only on what it was given.
type FrontEnd struct {
	model        Model
	tuning, rate float64
	random       *rand.Rand
	noise        *channel.Channel

	lines     []line
	scale     float64 // from µV to the output's steps
	position  int64   // in samples since SetCarriers
	sum, term []complex64
}

// New returns a front end that hears only noise. It is tuned to a frequency in
// hertz, and gives samples at rate, which must not exceed the ADC's.
func New(m Model, tuning, rate float64, seed uint64) (*FrontEnd, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if err := check(bound{"tuning (Hz)", tuning, 1e5, 1e10}, bound{"output rate (S/s)", rate, minRate, m.ADC.Rate}); err != nil {
		return nil, err
	}
	noise, err := channel.New(channel.Config{SampleRate: rate, Seed: seed})
	if err != nil {
		return nil, fmt.Errorf("front end: %w", err)
	}
	f := &FrontEnd{
		model: m, tuning: tuning, rate: rate, noise: noise, random: rand.New(rand.NewPCG(seed, 0)),
		sum: make([]complex64, blockLength), term: make([]complex64, blockLength),
	}
	return f, f.SetCarriers()
}

// SetCarriers replaces what is on the air. Each carrier starts at a random phase,
// and at the start of its envelope.
func (f *FrontEnd) SetCarriers(carriers ...Carrier) error {
	if len(carriers) > maxCarriers {
		return fmt.Errorf("front end: %d carriers are more than %d", len(carriers), maxCarriers)
	}
	for _, c := range carriers {
		if err := check(bound{"carrier frequency (Hz)", c.Frequency, 1e3, 1e10}, bound{"carrier level (dBµV)", c.Level, -100, 160}); err != nil {
			return err
		}
	}
	lines, noise := f.amplify(carriers)
	gain, added := f.model.ADC.convert(lines, noise, f.random)
	f.noise.SetNoise((noise + added/(gain*gain)) * f.rate)
	f.scale = gain * fullScale / amplitude(f.model.ADC.FullScale)
	// A line weaker than the noise in a tenth of a hertz is not worth making.
	f.lines = slices.DeleteFunc(lines, func(l line) bool {
		return math.Abs(l.offset) > f.rate/2-guard || squared(l.amplitude) < noise/10
	})
	f.position = 0
	return nil
}

// Append adds the next n I,Q pairs to dst. The ADC's full scale is 32767.
func (f *FrontEnd) Append(dst []int16, n int) []int16 {
	for ; n > 0; n -= blockLength {
		sum := f.sum[:min(n, blockLength)]
		clear(sum)
		for i := range f.lines {
			f.add(sum, &f.lines[i])
		}
		f.position += int64(len(sum))
		f.noise.Apply(sum)
		dst = channel.Quantise(dst, sum, f.scale)
	}
	return dst
}

func (f *FrontEnd) add(sum []complex64, l *line) {
	term, a := f.term[:len(sum)], l.amplitude
	turn := cmplx.Rect(1, 2*math.Pi*l.offset/f.rate)
	for i := range term {
		term[i] = complex64(a)
		a *= turn
	}
	l.amplitude = a
	for _, x := range l.factors {
		at, sign := int(f.position%int64(len(x.envelope))), float32(1)
		if x.conjugate {
			sign = -1
		}
		for i, t := range term {
			// Written out, as Go multiplies complex64 in double precision.
			re, im := real(x.envelope[at]), sign*imag(x.envelope[at])
			term[i] = complex(real(t)*re-imag(t)*im, real(t)*im+imag(t)*re)
			if at++; at == len(x.envelope) {
				at = 0
			}
		}
	}
	for i, t := range term {
		sum[i] += t
	}
}
