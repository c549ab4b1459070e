package capacity

import (
	"context"
	"time"

	"masthead/dsp/channel"
	"masthead/firmware/chain"
	"masthead/services/dsc"
	"masthead/services/dsc/modem"
	"masthead/services/p25/air"
	p25modem "masthead/services/p25/modem"
	"masthead/services/vhf/scene"
)

func testCall() (dsc.Call, error) { return dsc.NewTest("235999001", "002329999") }

// busyBand builds a second of eight unbroken tones and a DSC call. Every carrier
// and tone has a whole number of cycles in it.
func busyBand(ctx context.Context, mode chain.Mode) (*loop, error) {
	const quiet, lead, lap = 150 * time.Millisecond, 250 * time.Millisecond, time.Second
	call, err := testCall()
	if err != nil {
		return nil, err
	}
	l := newLoop(mode, mode.Frequency, int(lap.Seconds()*mode.Rate))
	l.expect(call.Symbols)
	l.tones = map[string]float64{}
	signals := []scene.Signal{{Channel: "70", Start: lead + lap/10, Level: -40, Modulation: scene.Call(call)}}
	for k, name := range []string{"6", "8", "10", "11", "12", "13", "16", "72"} {
		l.tones[name] = 500 + 170*float64(k)
		signals = append(signals, scene.Signal{Channel: name, Start: quiet, Level: -22 - float64(k), Modulation: scene.Tone(l.tones[name], 3000, lead+lap)})
	}
	band, err := scene.New(scene.Config{Rate: mode.Rate, Center: l.info.Center, Duration: lead + lap, Noise: -60, Seed: 1, Signals: signals})
	if err != nil {
		return nil, err
	}
	all, iq := make([]byte, 0, 2*band.Len()), make([]int16, 2*piece)
	for n := band.Read(iq); n > 0; n = band.Read(iq) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		all = appendCU8(all, iq[:n])
	}
	split := len(all) - 2*l.room()
	l.lead, l.samples = all[:split], all[split:]
	return l, nil
}

func callOnVHF(ctx context.Context, mode chain.Mode) (*loop, error) {
	const rate, baud, ebN0 = 96e3, 1200, 20
	call, err := testCall()
	if err != nil {
		return nil, err
	}
	burst := modem.VHFIQ(call.Symbols, nil, rate)
	return bursts(ctx, mode, mode.Frequency, rate, channel.NoiseForEsN0(ebN0, baud, mode.Rate), 1, message{call.Symbols, burst})
}

func callOnHF(ctx context.Context, mode chain.Mode) (*loop, error) {
	const rate, baud, ebN0, frequency = 8e3, 100, 20, 2187.5e3
	call, err := testCall()
	if err != nil {
		return nil, err
	}
	mode.Detune = -mode.Rate / 8
	burst := modem.HFIQ(call.Symbols, nil, rate)
	return bursts(ctx, mode, frequency, rate, channel.NoiseForEsN0(ebN0, baud, mode.Rate), float64(len(burst))/rate+1.5, message{call.Symbols, burst})
}

func p25Packets(ctx context.Context, mode chain.Mode) (*loop, error) {
	const rate, ebN0, frequency, octets = 96e3, 25, 155.475e6, 100
	var packets []message
	for seed := range byte(2) {
		payload := randomBytes(octets, seed)
		burst, err := p25modem.Transmitter{}.IQ(rate, 0, air.Packet{NAC: air.DefaultNAC, Format: air.Unconfirmed, Outbound: true, LLID: 1, Payload: payload})
		if err != nil {
			return nil, err
		}
		packets = append(packets, message{payload, burst})
	}
	return bursts(ctx, mode, frequency, rate, channel.NoiseForEsN0(ebN0, 2*air.SymbolRate, mode.Rate), 1, packets...)
}

// A message is what a receiver should give, and its baseband.
type message struct {
	content []byte
	signal  []complex64
}

// bursts builds a loop of so many seconds that opens and ends with noise alone.
// The messages' rate must divide the mode's.
func bursts(ctx context.Context, mode chain.Mode, frequency, rate, noise, seconds float64, messages ...message) (*loop, error) {
	const pause = 0.05 // seconds
	l := newLoop(mode, frequency, int(seconds*mode.Rate))
	p, err := l.path(noise)
	if err != nil {
		return nil, err
	}
	for _, m := range messages {
		p.sendNarrow(make([]complex64, int(pause*rate)), int(mode.Rate/rate))
		l.expect(m.content)
		p.sendNarrow(m.signal, int(mode.Rate/rate))
	}
	p.finish()
	return l, ctx.Err()
}
