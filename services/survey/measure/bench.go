package measure

import (
	"context"
	"hash/fnv"
	"math"
	"math/cmplx"

	"masthead/dsp/frontend"
)

const (
	// rate gives channels at 37.5 kS/s, as a capture at 2.4 MS/s does.
	rate, channelRate = 150e3, 37_500
	channel16         = 156.8e6
	// deviation is that of the tones, in hertz.
	deviation = 3000
	// chunk samples pass between looks at the context.
	chunk = 3000
	// slip keeps an unwanted generator from holding its phase to the wanted one, in hertz.
	slip = 17
)

// bench is the state of a run. After an error every measurement returns at once.
type bench struct {
	ctx   context.Context
	err   error
	step  func(name string)
	seed  uint64
	model frontend.Model

	// effort is as in Config. A search is made repeats times, on seconds of audio.
	effort, seconds float64
	repeats         int

	record          record
	isA, fittedRest bool // fittedRest: to the image and blocking rows too

	wantedTone, unwantedTone []complex64
	meter                    *meter
	usable                   map[frontend.Model]Result
	iq                       []int16
}

func newBench(ctx context.Context, cfg Config) *bench {
	b := &bench{
		ctx: ctx, seed: cfg.Seed, model: cfg.Preset.Model, effort: cfg.Effort, record: blankRecord(),
		repeats:    max(3, int(math.Round(8*cfg.Effort))),
		wantedTone: tone(1000), unwantedTone: tone(400), meter: newMeter(), usable: map[frontend.Model]Result{},
	}
	b.seconds = 16 * cfg.Effort / float64(b.repeats)
	if p, err := FindPreset(cfg.Preset.Name); err == nil && p.Model == b.model {
		name := p.Name
		if b.fittedRest = name != predictName; !b.fittedRest {
			name = "a"
		}
		if r, ok := records()[name]; ok {
			b.record, b.isA = r, name == "a"
		}
	}
	return b
}

// tone returns one cycle of a carrier modulated with a tone.
func tone(hz float64) []complex64 {
	cycle := make([]complex64, int(rate/hz))
	for i := range cycle {
		cycle[i] = complex64(cmplx.Rect(1, deviation/hz*math.Sin(2*math.Pi*hz*float64(i)/rate)))
	}
	return cycle
}

// unwanted gives the interfering signals at a level.
type unwanted func(level float64) []frontend.Carrier

// pair is a bare carrier at f1 and a modulated one at f2.
func (b *bench) pair(f1, f2 float64) unwanted {
	return func(level float64) []frontend.Carrier {
		return []frontend.Carrier{{Frequency: f1, Level: level}, {Frequency: f2 + slip, Level: level, Envelope: b.unwantedTone}}
	}
}

// seedFor depends on a name, so that no result depends on which others are asked for.
func (b *bench) seedFor(name string, n int) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(name)) // a hash cannot fail
	return (h.Sum64()^b.seed)*0x9e3779b97f4a7c15 + uint64(n)
}

// ok keeps the first error, and reports whether there has been none.
func (b *bench) ok(err error) bool {
	if b.err == nil {
		b.err = err
	}
	return b.err == nil
}

// tune returns a front end with carriers on the air, or nil after an error.
func (b *bench) tune(m frontend.Model, frequency float64, seed uint64, carriers ...frontend.Carrier) *frontend.FrontEnd {
	f, err := frontend.New(m, frequency, rate, seed)
	if !b.ok(err) || !b.ok(f.SetCarriers(carriers...)) {
		return nil
	}
	return f
}

// play passes samples to a receiver, and reports whether the run may go on.
func (b *bench) play(f *frontend.FrontEnd, samples int, receive func([]int16)) bool {
	for ; samples > 0 && b.ok(b.ctx.Err()); samples -= chunk {
		b.iq = f.Append(b.iq[:0], min(samples, chunk))
		receive(b.iq)
	}
	return b.err == nil
}
