package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"time"

	"masthead/dsp/channel"
	"masthead/dsp/fm"
	"masthead/services/dsc"
	"masthead/services/dsc/modem"
)

// dscInput is a kind of receiver.
type dscInput int

const (
	dscVHFIQ dscInput = iota
	dscVHFAudio
	dscHF
)

func (in dscInput) String() string { return [...]string{"VHF IQ", "VHF audio", "MF/HF audio"}[in] }
func (in dscInput) rate() float64  { return [...]float64{32000, 8000, 8000}[in] }
func (in dscInput) baud() float64  { return [...]float64{1200, 1200, 100}[in] }

type dscReceiver interface {
	Process(samples []int16, emit func(dsc.Call))
	Flush(emit func(dsc.Call))
	Status() modem.Status
}

func (in dscInput) receiver() (dscReceiver, error) {
	if in == dscHF {
		return modem.NewHFReceiver(modem.HFInput{Rate: in.rate()})
	}
	return modem.NewVHFReceiver(modem.Input{Rate: in.rate(), IQ: in == dscVHFIQ})
}

// deliver adds an offset and noise to x, and returns it as the receiver's samples.
// Audio is the real part, which halves the signal's power and the noise's alike
// but folds the noise into half the bandwidth.
func (in dscInput) deliver(dst []int16, x []complex64, offset, ebN0 float64, seed uint64) ([]int16, error) {
	noise := channel.NoiseForEsN0(ebN0, in.baud(), in.rate())
	if in != dscVHFIQ {
		noise /= 2
	}
	path, err := channel.New(channel.Config{SampleRate: in.rate(), Offset: offset, Noise: noise, Seed: seed, PhaseNoiseCorner: 0.1})
	if err != nil {
		return nil, err
	}
	path.Apply(x)
	dst = channel.Quantise(dst[:0], x, path.Gain(6000))
	if in == dscVHFIQ {
		return dst, nil
	}
	for k := range x {
		dst[k] = dst[2*k]
	}
	return dst[:len(x)], nil
}

// dscSeed is fixed, so that a run can be repeated. DSC_SEED chooses another.
func dscSeed(t *table) (uint64, error) {
	seed := uint64(1)
	if text := os.Getenv("DSC_SEED"); text != "" {
		var err error
		if seed, err = strconv.ParseUint(text, 10, 64); err != nil {
			return 0, fmt.Errorf("DSC_SEED: %w", err)
		}
	}
	t.note(fmt.Sprintf("DSC_SEED=%d", seed))
	return seed, nil
}

// dscPoint is one point of a curve.
type dscPoint struct {
	input         dscInput
	ebN0          float64
	calls         int
	target        bool    // whether 90 % must be decoded
	delay, spread float64 // of two-path fading, in seconds and hertz

	right, wrong, doubtful int
}

func (p dscPoint) percentRight() float64 { return 100 * float64(p.right) / float64(p.calls) }

func dscCurve(like dscPoint, target float64, levels ...float64) (points []dscPoint) {
	for _, like.ebN0 = range levels {
		like.target = like.ebN0 == target
		points = append(points, like)
	}
	return points
}

func dscVHFSensitivity(ctx context.Context, b *bench, t *table) error {
	iq := dscCurve(dscPoint{input: dscVHFIQ, calls: 1500}, 11, 7, 8, 9, 10, 11)
	points := slices.Concat(iq, dscCurve(dscPoint{input: dscVHFAudio, calls: 1500}, -1, 6, 7, 8, 9))
	if err := dscMeasure(ctx, t, points); err != nil {
		return err
	}
	// Audio has no FM threshold, so it cannot stand beside the others.
	return b.dscPlot(t, dscVHFChart(), points[:len(iq)])
}

func dscHFSensitivity(ctx context.Context, b *bench, t *table) error {
	points := dscCurve(dscPoint{input: dscHF, calls: 1500}, 7.5, 5, 6, 7, 7.5, 9)
	if err := dscMeasure(ctx, t, points); err != nil {
		return err
	}
	return b.dscPlot(t, dscHFChart(), points)
}

func dscFading(ctx context.Context, _ *bench, t *table) error {
	return dscMeasure(ctx, t, dscCurve(dscPoint{input: dscHF, calls: 1100, delay: 0.002, spread: 1}, -1, 7, 10, 13, 20))
}

func dscMeasure(ctx context.Context, t *table, points []dscPoint) error {
	seed, err := dscSeed(t)
	if err != nil {
		return err
	}
	cpu := ownCPU(func() {
		err = inParallel(len(points), func(i int) error { return points[i].receive(ctx, rand.New(rand.NewPCG(seed, uint64(i)))) })
	})
	if err != nil {
		return err
	}
	for _, p := range points {
		share := p.percentRight()
		target, met := "under 1 wrong in 1000", 1000*p.wrong < p.calls
		if p.target {
			target, met = "at least 90 %, "+target, met && share >= 90
		}
		t.check(fmt.Sprintf("%v, Eb/N0 %g dB", p.input, p.ebN0), target, fmt.Sprintf("%.1f %%, %d wrong, %d doubtful", share, p.wrong, p.doubtful), p.calls, met)
	}
	t.note(fmt.Sprintf("A frame is a call. The section took %v of CPU.", cpu.Round(time.Second)))
	return nil
}

func (p *dscPoint) receive(ctx context.Context, rng *rand.Rand) error {
	r, err := p.input.receiver()
	if err != nil {
		return err
	}
	sent := newTally()
	emit := func(c dsc.Call) { sent.count(c.Symbols) }
	var x []complex64
	var samples []int16
	for range p.calls {
		if err := ctx.Err(); err != nil {
			return err
		}
		symbols := dscRandomCall(rng)
		sent.expect(symbols)
		signal, offset := p.input.transmit(symbols, rng)
		// The gap is long enough for the receiver to forget the last call's frequency.
		gap := int((0.2 + 100/p.input.baud()) * (1 + 0.2*rng.Float64()) * p.input.rate())
		x = append(append(x[:0], signal...), make([]complex64, gap)...)
		if p.spread != 0 {
			fading, err := channel.NewFading(p.input.rate(), p.delay, p.spread, rng.Uint64())
			if err != nil {
				return err
			}
			fading.Apply(x)
		}
		if samples, err = p.input.deliver(samples, x, offset, p.ebN0, rng.Uint64()); err != nil {
			return err
		}
		r.Process(samples, emit)
	}
	r.Flush(emit)
	p.right, p.wrong, p.doubtful = sent.right, sent.wrong, int(r.Status().Doubtful)
	return nil
}

// transmit returns a call as a slightly faulty or mistuned radio would give it, and its offset in hertz.
func (in dscInput) transmit(symbols []byte, rng *rand.Rand) ([]complex64, float64) {
	switch in {
	case dscVHFIQ:
		return fm.PhaseModulate(modem.VHFAudio(symbols, nil, in.rate()), 1.8+0.4*rng.Float64()), 3000*rng.Float64() - 1500
	case dscVHFAudio:
		var x []complex64
		for _, v := range modem.VHFAudio(symbols, nil, in.rate()) {
			x = append(x, complex(v, 0))
		}
		return x, 0
	default:
		// Below 0 Hz, the real part is the lower sideband's audio.
		return modem.HFIQ(symbols, nil, in.rate()), (500 + 2300*rng.Float64()) * float64(1-2*rng.IntN(2))
	}
}

// dscRandomCall returns a distress alert, or a test call to a coast station, from a made-up ship.
func dscRandomCall(rng *rand.Rand) []byte {
	n := func(limit int) byte { return byte(rng.IntN(limit)) }
	from := []byte{20 + n(50), n(100), n(100), n(100), 10 * n(10)}
	if rng.IntN(2) == 0 {
		return slices.Concat([]byte{120, 0, 99, 90, n(100), 0, 108}, from, []byte{118, 126, 126, 126, 126, 126, 126, 126, 117})
	}
	position := []byte{10*n(4) + n(9), 10*n(10) + n(6), 10 * n(10), n(100), n(60)}
	return slices.Concat([]byte{112}, from, []byte{100 + n(11)}, position, []byte{n(24), n(60), 100, 127})
}
