// Package scene simulates the marine VHF band as a radio would capture it: speech,
// tones, DSC and ATIS on chosen channels, in noise.
package scene

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"masthead/services/vhf"
)

// Config describes a scene.
type Config struct {
	// Rate is in samples per second, and Center in hertz (vhf.ShipCenter if 0).
	Rate, Center float64
	Plan         vhf.Plan
	// Duration defaults to half a second beyond the last signal.
	Duration time.Duration
	// Noise is the power in 16 kHz, in dBFS, or 0 for none.
	Noise float64
	// PPM is the tuner's error: a positive one makes signals appear higher.
	PPM     float64
	Seed    uint64
	Signals []Signal
}

// Signal is one transmission.
type Signal struct {
	Channel string
	Start   time.Duration
	// Level is the carrier's power in dBFS, and Offset its own error in hertz.
	Level, Offset float64
	Modulation    Modulation
}

const (
	tableBits = 14
	// Carriers rise and fall over this many seconds, as a transmitter's do.
	rampSeconds = 0.002
)

// Scene produces samples, which depend only on its Config.
type Scene struct {
	rate, sigma float64
	carriers    []carrier
	now, length int64
	random      *rand.Rand
	table       []complex64
	sum         []complex64
}

type carrier struct {
	from, to  int64
	amplitude float64
	cycles    float64 // per sample
	phase     []float32
}

// New checks cfg and returns the scene at its start.
func New(cfg Config) (*Scene, error) {
	cfg.Center = cmp.Or(cfg.Center, vhf.ShipCenter)
	switch {
	case !(cfg.Rate >= 48e3 && cfg.Rate <= 20e6):
		return nil, fmt.Errorf("a sample rate of %g is outside 48 kS/s to 20 MS/s", cfg.Rate)
	case !(cfg.Noise <= 0):
		return nil, fmt.Errorf("noise of %g dBFS is above full scale", cfg.Noise)
	case cfg.Duration < 0:
		return nil, fmt.Errorf("the duration %v is negative", cfg.Duration)
	}
	s := &Scene{rate: cfg.Rate, random: rand.New(rand.NewPCG(cfg.Seed, 16)), sum: make([]complex64, 4096)}
	if cfg.Noise != 0 {
		s.sigma = 32768 * math.Sqrt(math.Pow(10, cfg.Noise/10)*cfg.Rate/16e3/2)
	}
	for _, sig := range cfg.Signals {
		ch, err := cfg.Plan.Find(sig.Channel)
		if err != nil {
			return nil, err
		}
		offset := ch.Frequency*(1+cfg.PPM/1e6) + sig.Offset - cfg.Center
		switch {
		case !(math.Abs(offset) < cfg.Rate/2):
			return nil, fmt.Errorf("channel %s is outside a capture of %g S/s at %.4f MHz", ch.Name, cfg.Rate, cfg.Center/1e6)
		case !(sig.Level <= 0):
			return nil, fmt.Errorf("channel %s: a level of %g dBFS is above full scale", ch.Name, sig.Level)
		case sig.Start < 0:
			return nil, fmt.Errorf("channel %s: the start %v is negative", ch.Name, sig.Start)
		}
		c := carrier{from: int64(sig.Start.Seconds() * cfg.Rate), amplitude: 32768 * math.Pow(10, sig.Level/20), cycles: offset / cfg.Rate}
		c.to = c.from + int64(float64(len(sig.Modulation))*cfg.Rate/ModulationRate)
		c.phase = append(append([]float32{0}, sig.Modulation...), 0, 0, 0) // room to interpolate
		s.carriers = append(s.carriers, c)
		s.length = max(s.length, c.to+int64(cfg.Rate/2))
	}
	if cfg.Duration > 0 {
		s.length = int64(cfg.Duration.Seconds() * cfg.Rate)
	}
	s.table = make([]complex64, 1<<tableBits)
	for i := range s.table {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / (1 << tableBits))
		s.table[i] = complex(float32(cos), float32(sin))
	}
	return s, nil
}

// Len is the scene's length in I,Q pairs.
func (s *Scene) Len() int64 { return s.length }

// Samples returns the rest of the scene as I,Q pairs.
func (s *Scene) Samples() []int16 {
	iq := make([]int16, 2*(s.length-s.now))
	return iq[:s.Read(iq)]
}

// Read fills iq with the next I,Q pairs, clipped to full scale, and returns the
// number of values written, which is 0 at the end.
func (s *Scene) Read(iq []int16) int {
	for done := 0; ; {
		sum := s.sum[:min(int64(min(len(s.sum), (len(iq)-done)/2)), s.length-s.now)]
		if len(sum) == 0 {
			return done
		}
		clear(sum)
		for i := range s.carriers {
			s.add(sum, &s.carriers[i])
		}
		for _, v := range sum {
			iq[done], iq[done+1] = s.convert(real(v)), s.convert(imag(v))
			done += 2
		}
		s.now += int64(len(sum))
	}
}

func (s *Scene) convert(v float32) int16 {
	x := float64(v) + s.sigma*s.random.NormFloat64()
	return int16(min(max(int64(x+1<<30+0.5)-1<<30, -32767), 32767))
}

// add interpolates the phase with a cubic, whose images are too weak to matter.
func (s *Scene) add(sum []complex64, c *carrier) {
	step, ramp := ModulationRate/s.rate, int64(rampSeconds*s.rate)
	last := -1
	var a0, a1, a2, a3 float64
	for n, end := max(s.now, c.from), min(s.now+int64(len(sum)), c.to); n < end; n++ {
		t := float64(n-c.from) * step
		k := int(t)
		if k != last {
			const turn = 1 / (2 * math.Pi)
			p, q, r, u := float64(c.phase[k])*turn, float64(c.phase[k+1])*turn, float64(c.phase[k+2])*turn, float64(c.phase[k+3])*turn
			a0, a1, a2, a3, last = q, r-p/3-q/2-u/6, (p+r)/2-q, (u-p)/6+(q-r)/2, k
		}
		t -= float64(k)
		turns := c.cycles*float64(n) + a0 + t*(a1+t*(a2+t*a3))
		amplitude := float32(c.amplitude)
		if edge := min(n-c.from, c.to-n); edge < ramp {
			amplitude *= float32(1-math.Cos(math.Pi*float64(edge)/float64(ramp))) / 2
		}
		v := s.table[int64(turns*(1<<tableBits))&(1<<tableBits-1)]
		sum[n-s.now] += complex(real(v)*amplitude, imag(v)*amplitude)
	}
}
