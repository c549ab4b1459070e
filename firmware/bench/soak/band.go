package soak

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"masthead/dsp/channel"
	"masthead/services/dsc"
	"masthead/services/dsc/modem"
	"masthead/services/event"
	"masthead/services/p25/air"
	"masthead/services/p25/ipnet"
	p25modem "masthead/services/p25/modem"
	"masthead/services/vhf/scene"
)

const (
	vhfRate, hfRate, p25Rate = 2_048_000, 48_000, 960_000
	// On VHF, levels are in dBFS and the noise is that in one channel.
	vhfNoise, vhfCall = -52, -26
	speechLoop        = 6 * time.Second
	// On HF a call is 16 dB above the noise in 3 kHz.
	hfNoise, hfCall = 1000, 3200
	// A partial fade leaves calls far above the threshold, and a deep one leaves nothing.
	partialGain, deepGain = 0.25, 0.001

	p25Frequency, p25Offset = 155_475_000, 40_000
	p25Interval             = 8 * time.Second
	mobileID                = 1001
	mobileAddress           = "10.25.0.2"
	coastMMSI               = "002009990"
)

// band is a loop of noise and speech, with bursts laid over it.
type band struct {
	plan   *schedule
	part   string
	rate   int
	iq     bool // cu8, and otherwise s16 audio
	loop   []int16
	bursts []burst // in order, and never overlapping
	mixed  []int16
}

type burst struct {
	from    time.Duration
	key     string // of its message, if it is one
	make    func() ([]int16, error)
	samples []int16
}

func (b *band) fill(at int64, block []byte) (ended []string, err error) {
	width, values := int64(1), len(block)/2
	if b.iq {
		width, values = 2, len(block)
	}
	b.mixed = b.mixed[:0]
	for len(b.mixed) < values {
		rest := b.loop[(at*width+int64(len(b.mixed)))%int64(len(b.loop)):]
		b.mixed = append(b.mixed, rest[:min(len(rest), values-len(b.mixed))]...)
	}
	if ended, err = b.overlay(at, width); err != nil {
		return nil, err
	}
	if b.iq {
		for i, x := range b.mixed {
			block[i] = byte(x>>8) + 128
		}
		return ended, nil
	}
	for i, x := range b.mixed {
		binary.LittleEndian.PutUint16(block[2*i:], uint16(x))
	}
	return ended, nil
}

func (b *band) overlay(at, width int64) (ended []string, err error) {
	gain, faded := map[trouble]float32{partialFade: partialGain, deepFade: deepGain}[b.plan.troubleAt(b.part, timeOf(at, b.rate))]
	if !faded {
		gain = 1
	}
	for length := int64(len(b.mixed)); len(b.bursts) > 0; b.bursts = b.bursts[1:] {
		next := &b.bursts[0]
		begins := (samplesIn(next.from, b.rate) - at) * width
		if begins >= length {
			break
		}
		if next.samples == nil {
			if next.samples, err = next.make(); err != nil {
				return nil, err
			}
		}
		ends := begins + int64(len(next.samples))
		for i := max(0, begins); i < min(ends, length); i++ {
			b.mixed[i] += int16(gain * float32(next.samples[i-begins])) // the levels leave room
		}
		if ends > length {
			break
		}
		if ends > 0 && next.key != "" {
			ended = append(ended, next.key)
		}
		next.samples = nil
	}
	return ended, nil
}

// addCalls lays the schedule's DSC on the band.
func (b *band) addCalls(modulate func(dsc.Call) ([]int16, error)) {
	add := func(m message, key string, build func() (dsc.Call, error)) {
		if m.part != b.part {
			return
		}
		b.bursts = append(b.bursts, burst{from: m.from, key: key, make: func() ([]int16, error) {
			call, err := build()
			if err != nil {
				return nil, err
			}
			return modulate(call)
		}})
	}
	for _, m := range b.plan.messages {
		distress := dsc.Distress{
			MMSI: ship(m.number), Nature: dsc.Flooding, HF: b.part == partHF, Precise: m.number%3 == 0,
			Position: &event.Position{Lat: 24 + float64(m.number%97)/101, Lon: -81 - float64(m.number%89)/103},
		}
		if m.cancel {
			add(m, m.key(), distress.Cancel)
		} else {
			add(m, m.key(), distress.Alert)
		}
	}
	for i, m := range b.plan.tests {
		add(m, "", func() (dsc.Call, error) { return dsc.NewTest(ship(90000+i), coastMMSI) })
	}
	slices.SortFunc(b.bursts, func(x, y burst) int { return int((x.from - y.from).Milliseconds()) })
}

// newVHF is the ships' band, with talk on four channels.
func newVHF(plan *schedule, seed uint64) (*band, error) {
	config := scene.Config{Rate: vhfRate, Duration: speechLoop, Noise: vhfNoise, Seed: seed}
	for i, name := range []string{"16", "12", "06", "72"} {
		voice, err := scene.Speech(talk(2500*time.Millisecond, 110+30*float64(i)), talkRate)
		if err != nil {
			return nil, err
		}
		config.Signals = append(config.Signals, scene.Signal{
			Channel: name, Start: time.Duration(i)*time.Second + 100*time.Millisecond, Level: -22 - 4*float64(i), Modulation: voice,
		})
	}
	background, err := scene.New(config)
	if err != nil {
		return nil, err
	}
	b := &band{plan: plan, part: partVHF, rate: vhfRate, iq: true, loop: background.Samples()}
	b.addCalls(func(call dsc.Call) ([]int16, error) {
		phase := scene.Call(call)
		alone, err := scene.New(scene.Config{
			Rate: vhfRate, Duration: timeOf(int64(len(phase)), scene.ModulationRate),
			Signals: []scene.Signal{{Channel: "70", Level: vhfCall, Modulation: phase}},
		})
		if err != nil {
			return nil, err
		}
		return alone.Samples(), nil
	})
	return b, nil
}

const talkRate = 8000

// talk is a buzz that rises and falls in syllables.
func talk(length time.Duration, pitch float64) []int16 {
	audio, phase := make([]int16, samplesIn(length, talkRate)), 0.0
	for i := range audio {
		t := float64(i) / talkRate
		phase += pitch * (1 + 0.15*math.Sin(3*t)) / talkRate
		audio[i] = int16(30000 * math.Abs(math.Sin(2*math.Pi*2.3*t)) * (phase - math.Floor(phase) - 0.5))
	}
	return audio
}

// newHF is the audio of an SSB radio.
func newHF(plan *schedule, seed uint64) *band {
	b := &band{plan: plan, part: partHF, rate: hfRate, loop: noise(17*hfRate, hfNoise, seed)}
	b.addCalls(func(call dsc.Call) (audio []int16, _ error) {
		for _, x := range modem.HFAudio(call.Symbols, call.Expansion, hfRate) {
			audio = append(audio, int16(hfCall*x))
		}
		return audio, nil
	})
	return b
}

// newP25 has a mobile that reports to the base every few seconds.
func newP25(plan *schedule, seed uint64) (*band, error) {
	const sapIP, amplitude = 4, 6000
	datagram, err := ipnet.UDP(netip.MustParseAddrPort(mobileAddress+":4001"), netip.MustParseAddrPort("10.25.0.1:4001"), 1, []byte("simulated report"))
	if err != nil {
		return nil, err
	}
	report := air.Packet{NAC: air.DefaultNAC, Format: air.Unconfirmed, LLID: mobileID, SAP: sapIP, Payload: datagram}
	iq, err := p25modem.Transmitter{}.IQ(p25Rate, p25Offset, report)
	if err != nil {
		return nil, err
	}
	samples := channel.Quantise(nil, iq, amplitude)
	b := &band{plan: plan, part: partP25, rate: p25Rate, iq: true, loop: noise(2*p25Rate, 1500, seed)}
	for at := startUp; at < plan.length; at += p25Interval {
		b.bursts = append(b.bursts, burst{from: at, samples: samples})
	}
	return b, nil
}

func noise(length int, rms float64, seed uint64) []int16 {
	random, values := rand.New(rand.NewPCG(seed, uint64(length))), make([]int16, length)
	for i := range values {
		values[i] = int16(rms * random.NormFloat64())
	}
	return values
}
