package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"masthead/dsp/channel"
	"masthead/services/goes"
	"masthead/services/goes/link"
)

// hritAir makes HRIT at the antenna, a frame at a time.
type hritAir struct {
	tx       *goes.Transmitter
	path     *channel.Channel
	random   *rand.ChaCha8
	frame    [link.VCDUSize]byte
	count    uint32
	baseband []complex64
	sent     *tally
}

func newHRITAir(ebN0, offset float64, seed uint64) (*hritAir, error) {
	tx, err := goes.NewTransmitter(goes.HRIT, sampleRate, 20)
	if err != nil {
		return nil, err
	}
	path, err := channel.New(channel.Config{
		SampleRate: sampleRate, Offset: offset, Drift: 13, Noise: goes.HRIT.Noise(ebN0, sampleRate), Seed: seed,
	})
	return &hritAir{tx: tx, path: path, random: rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}), sent: newTally()}, err
}

// transmit returns the next frame's samples, before the path. They are valid until the next call.
func (a *hritAir) transmit() []complex64 {
	_, _ = a.random.Read(a.frame[:]) // never fails
	binary.BigEndian.PutUint32(a.frame[1:], a.count)
	a.frame[0], a.frame[1], a.frame[5] = 0x40, 13, 0
	a.count++
	a.sent.expect(a.frame[:])
	a.baseband = a.tx.Frame(a.baseband[:0], a.frame[:])
	return a.baseband
}

// frameNumber reads what transmit wrote.
func frameNumber(vcdu []byte) int { return int(binary.BigEndian.Uint32(vcdu[1:]) & 0xffffff) }

// faultCase is one radio.
type faultCase struct {
	name   string
	offset float64
	faults channel.Faults
}

// agc holds a radio's attack and release times, in seconds.
type agc [2]float64

var fixedGain, fastAGC, slowAGC = agc{}, agc{50e-6, 5e-3}, agc{1e-3, 100e-3}

// withUplink adds a handset so many dB above HRIT, from the very edge of its band.
func withUplink(f channel.Faults, dB, duty float64, gain agc) channel.Faults {
	f.Uplink, f.Duty, f.UplinkEdge = math.Pow(10, dB/10), duty, 1695e6-goes.HRIT.Frequency
	f.Attack, f.Release = gain[0], gain[1]
	return f
}

func allFaults(uplinkDB float64, gain agc) channel.Faults {
	return withUplink(channel.Faults{DC: 4, Wander: 1, GainError: 1, PhaseError: 5, CloseNoise: -65, LoopNoise: -80}, uplinkDB, 0.3, gain)
}

func faultCases() []faultCase {
	var none channel.Faults
	all := allFaults(0, fixedGain)
	dc := channel.Faults{DC: all.DC, Wander: all.Wander}
	iq := channel.Faults{GainError: all.GainError, PhaseError: all.PhaseError}
	return []faultCase{
		{name: "no fault", offset: 500},
		{name: "DC spike, carrier at +500 Hz", offset: 500, faults: dc},
		{name: "DC spike, carrier at -40 kHz", offset: -40e3, faults: dc},
		{name: "IQ imbalance, carrier through 0 Hz", offset: -200, faults: iq},
		{name: "IQ imbalance, carrier at +3 kHz", offset: 3e3, faults: iq},
		{name: "IQ imbalance, carrier at -60 kHz", offset: -60e3, faults: iq},
		{name: "phase noise", offset: 500, faults: channel.Faults{CloseNoise: all.CloseNoise, LoopNoise: all.LoopNoise}},
		{name: "LTE +30 dB, fixed gain", offset: 500, faults: withUplink(none, 30, 0.3, fixedGain)},
		{name: "LTE +30 dB, unbroken", offset: 500, faults: withUplink(none, 30, 1, fixedGain)},
		{name: "LTE +30 dB, fast AGC", offset: 500, faults: withUplink(none, 30, 0.3, fastAGC)},
		{name: "LTE +30 dB, slow AGC", offset: 500, faults: withUplink(none, 30, 0.3, slowAGC)},
		{name: "LTE +30 dB in 2 % of subframes, slow AGC", offset: 500, faults: withUplink(none, 30, 0.02, slowAGC)},
		{name: "all, LTE +25 dB, fixed gain", offset: 500, faults: allFaults(25, fixedGain)},
		{name: "all, LTE +25 dB, fast AGC", offset: -20e3, faults: allFaults(25, fastAGC)},
		{name: "all, LTE +30 dB, fixed gain", offset: 500, faults: allFaults(30, fixedGain)},
		{name: "all, LTE +30 dB, fast AGC", offset: 500, faults: allFaults(30, fastAGC)},
	}
}

// play receives so many frames. After each, level gives the next one's Eb/N0
// from the frames that have failed to arrive so far.
func (c faultCase) play(ctx context.Context, frames int, level func(sent, lost int) float64) (lost, wrong int, err error) {
	const seed, late = 700, 4 // frames that may still be on their way
	ebN0 := level(0, 0)
	a, err := newHRITAir(ebN0, c.offset, seed)
	if err != nil {
		return 0, 0, err
	}
	radio, err := channel.NewRadio(c.faults, sampleRate, 1+goes.HRIT.Noise(ebN0, sampleRate), seed)
	if err != nil {
		return 0, 0, err
	}
	rx, err := goes.NewReceiver(goes.HRIT, sampleRate, 0)
	if err != nil {
		return 0, 0, err
	}
	arrived := make([]bool, frames+late)
	emit := func(vcdu []byte) {
		if a.sent.count(vcdu) {
			arrived[frameNumber(vcdu)] = true
		}
	}
	var iq []int16
	for n := 0; n < len(arrived) && ctx.Err() == nil; n++ {
		x := a.transmit()
		a.path.Apply(x)
		iq = radio.Sample(iq[:0], x)
		rx.Process(iq, emit)
		if n >= late {
			if !arrived[n-late] {
				lost++
			}
			a.path.SetNoise(goes.HRIT.Noise(level(n-late+1, lost), sampleRate))
		}
	}
	return lost, a.sent.wrong, ctx.Err()
}

const (
	faultFrames = 1600
	faultShare  = 0.05 // of frames lost, at the Eb/N0 that is compared
)

// threshold finds the Eb/N0 at which faultShare of the frames is lost. The level
// steps up at each loss and creeps down between, and its mean is taken once it has settled.
func (c faultCase) threshold(ctx context.Context) (ebN0 float64, wrong int, err error) {
	const settling = faultFrames / 4
	level, before := 2.1, 0
	_, wrong, err = c.play(ctx, faultFrames, func(sent, lost int) float64 {
		step := 0.02
		if sent > settling {
			step, ebN0 = 0.008, ebN0+level/(faultFrames-settling)
		}
		level += step * (float64(lost-before) - faultShare)
		before = lost
		return level
	})
	return ebN0, wrong, err
}

func radioFaults(ctx context.Context, _ *bench, t *table) error {
	const allowed, fixedLevel, fixedFrames = 0.3, 2.5, 2000
	var together []faultCase
	cases := faultCases()
	for _, c := range cases {
		if strings.HasPrefix(c.name, "all") {
			together = append(together, c)
		}
	}
	n := len(cases)
	levels, lost, wrong := make([]float64, n), make([]int, len(together)), make([]int, n+len(together))
	err := inParallel(len(wrong), func(i int) (err error) {
		if i < n {
			levels[i], wrong[i], err = cases[i].threshold(ctx)
		} else {
			lost[i-n], wrong[i], err = together[i-n].play(ctx, fixedFrames, func(int, int) float64 { return fixedLevel })
		}
		return err
	})
	if err != nil {
		return err
	}
	t.show(fmt.Sprintf("no fault: Eb/N0 that loses %.0f %%", 100*faultShare), fmt.Sprintf("%.2f dB", levels[0]), faultFrames)
	for i, c := range cases[1:] {
		worse := levels[i+1] - levels[0]
		t.check(c.name, fmt.Sprintf("at most %v dB worse", allowed), fmt.Sprintf("%+.2f dB", worse), faultFrames, worse <= allowed)
	}
	for i, c := range together {
		what := fmt.Sprintf("%s: lost at %v dB", c.name, fixedLevel)
		measured := fmt.Sprintf("%.2f %% (%d)", 100*float64(lost[i])/fixedFrames, lost[i])
		t.check(what, "at most 1 %", measured, fixedFrames, lost[i]*100 <= fixedFrames)
	}
	total := 0
	for _, w := range wrong {
		total += w
	}
	t.check("wrong frames", "0", fmt.Sprint(total), n*faultFrames+len(together)*fixedFrames, total == 0)
	return nil
}
