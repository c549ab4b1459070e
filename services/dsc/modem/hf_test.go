package modem

import (
	"math"
	"slices"
	"strings"
	"testing"

	"masthead/dsp/channel"
	"masthead/dsp/fm"
	"masthead/firmware/testenv"
	"masthead/services/dsc"
	"masthead/services/dsc/frame"
)

func testCall() []byte {
	return []byte{120, 0, 99, 90, 0, 0, 108, 99, 90, 0, 0, 10, 118, 126, 126, 126, 126, 126, 126, 126, 117}
}

// scene is IQ to which signals are added.
type scene struct {
	rate float64
	x    []complex64
}

func newScene(rate, seconds float64) *scene {
	return &scene{rate, make([]complex64, int(rate*seconds))}
}

func (s *scene) add(signal []complex64, start, hertz, dB float64) *scene {
	x, gain := s.x[int(start*s.rate):], math.Pow(10, dB/20)
	for k, v := range signal[:min(len(signal), len(x))] {
		sin, cos := math.Sincos(2 * math.Pi * hertz * float64(k) / s.rate)
		x[k] += v * complex64(complex(gain*cos, gain*sin))
	}
	return s
}

func (s *scene) carrier(hertz, dB float64) *scene {
	return s.add(slices.Repeat([]complex64{1}, len(s.x)), 0, hertz, dB)
}

// telex adds endless random keying, like NAVTEX.
func (s *scene) telex(hertz, dB float64) *scene {
	rng, bits := newRand(uint64(math.Abs(hertz))), make([]byte, 100*len(s.x)/int(s.rate))
	for i := range bits {
		bits[i] = byte(rng.IntN(2))
	}
	return s.add(hfTones(0).ModulateIQ(bits, s.rate), 0, hertz, dB)
}

// iq adds noise that gives a signal of 0 dB an Eb/N0.
func (s *scene) iq(t *testing.T, ebN0 float64) []int16 {
	t.Helper()
	path, err := channel.New(channel.Config{SampleRate: s.rate, Noise: channel.NoiseForEsN0(ebN0, hfBaud, s.rate), Seed: 4})
	if err != nil {
		t.Fatal(err)
	}
	path.Apply(s.x)
	return channel.Quantise(nil, s.x, 200)
}

func newHF(t testing.TB, in HFInput) *HFReceiver {
	t.Helper()
	r, err := NewHFReceiver(in)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func receiveHF(t *testing.T, in HFInput, samples []int16) (calls []dsc.Call, doubts []Doubtful) {
	t.Helper()
	r, emit := newHF(t, in), func(c dsc.Call) { calls = append(calls, c) }
	r.OnDoubtful(func(d Doubtful) { doubts = append(doubts, d) })
	r.Process(samples, emit)
	r.Flush(emit)
	return calls, doubts
}

func toAudio(tones []float32) (samples []int16) {
	for _, v := range tones {
		samples = append(samples, clip(8000*float64(v)))
	}
	return samples
}

func TestHFFromOtherTransmitters(t *testing.T) {
	weak := recording{testenv.Shared(t, "signals/dsc-hf_8k.wav"), readJSON[[]expectedCall](t, "signals/dsc-hf_8k.wav.truth")}
	for _, r := range append(recordings(t, "dsc/hf"), weak) {
		in, samples := readFile(t, r.File, 0)
		got, doubts := receiveHF(t, HFInput{Rate: in.Rate}, samples)
		if !slices.EqualFunc(r.Calls, got, expectedCall.is) || len(doubts) > 0 {
			t.Errorf("%s: got %d calls, want %d: %v, and %v", r.File, len(got), len(r.Calls), got, doubts)
		}
		for _, c := range got {
			if r.File == weak.File && math.Abs(c.SNR-7.5) > 1 {
				t.Errorf("Eb/N0 is %.1f dB, want 7.5", c.SNR)
			}
		}
	}
}

func TestHFAudioAnywhereInThePassBand(t *testing.T) {
	for i, centre := range []float64{260, 500, 1700, -1700, 2210, -3000, 3700} {
		rate := []float64{8000, 11025, 48000}[i%3]
		iq := newScene(rate, 12).add(HFIQ(alert(), precise(), rate), 0.3, centre, 0).iq(t, 16)
		for k := range len(iq) / 2 {
			iq[k] = iq[2*k]
		}
		var calls []dsc.Call
		r, emit := newHF(t, HFInput{Rate: rate, Frequencies: []float64{8414.5e3}}), func(c dsc.Call) { calls = append(calls, c) }
		r.Process(iq[:len(iq)/2], emit)
		r.Flush(emit)
		wantAlert(t, calls, precise())
		if s := r.Status(); math.Abs(s.CarrierError+HFAudioCentre-math.Abs(centre)) > 10 || s.Frequency != 8414.5e3 || s.Doubtful != 0 {
			t.Errorf("at %v Hz: %+v", centre, s)
		}
	}
}

func TestHFBesideOtherSignals(t *testing.T) {
	const rate = 6000
	for name, add := range map[string]func(*scene){
		"a carrier between the tones": func(s *scene) { s.carrier(310, 20) },
		"a carrier by one tone":       func(s *scene) { s.carrier(430, 20) },
		"a carrier one shift away":    func(s *scene) { s.carrier(555, 35) },
		"many carriers": func(s *scene) {
			s.carrier(-900, 30).carrier(-730, 30).carrier(0, 30).carrier(800, 30).carrier(1500, 30)
		},
		"telex 500 Hz away":  func(s *scene) { s.telex(800, 25) },
		"telex on each side": func(s *scene) { s.telex(-200, 15).telex(800, 15).telex(1300, 15) },
	} {
		s := newScene(rate, 10).add(HFIQ(testCall(), nil, rate), 2, 300, 0)
		add(s)
		calls, doubts := receiveHF(t, HFInput{Rate: rate, IQ: true}, s.iq(t, 12))
		if len(calls) != 1 || !slices.Equal(calls[0].Symbols, testCall()) || len(doubts) > 0 {
			t.Errorf("%s: %v, and %v", name, calls, doubts)
		}
	}
}

func TestHFCallsAtOnceAndBackToBack(t *testing.T) {
	const rate = 4000
	attempt := slices.Concat(slices.Repeat(HFIQ(alert(), nil, rate), 4), HFIQ(alert(), precise(), rate))
	s := newScene(rate, 39).add(attempt, 0, -400, 0).add(HFIQ(testCall(), nil, rate), 1.8, 350, 0)
	calls, doubts := receiveHF(t, HFInput{Rate: rate, IQ: true}, s.iq(t, 25))
	if len(calls) != 6 || calls[1].Kind != dsc.KindTest || !calls[5].Precise || len(doubts) > 0 {
		t.Errorf("%v, and %v", calls, doubts)
	}
}

func TestHFChannelsOfAWideCapture(t *testing.T) {
	const rate, centre = 48000, 2180e3
	iq := newScene(rate, 8).carrier(0, 20).add(HFIQ(testCall(), nil, rate), 0.5, 2177e3-centre, 0).add(HFIQ(alert(), nil, rate), 0.5, 2187.5e3-centre, 0).iq(t, 14)
	for _, list := range [][]float64{nil, {2188e3, 2187.5e3, 2177e3, 2187e3, 2177e3}} {
		calls, _ := receiveHF(t, HFInput{Rate: rate, IQ: true, Centre: centre, Frequencies: list}, iq)
		if len(calls) != 2 || calls[0].Frequency != 2177e3 || calls[1].Frequency != 2187.5e3 || calls[1].Kind != dsc.KindDistress {
			t.Errorf("watching %v: %+v", list, calls)
		}
	}
}

func TestBusyFollowsTheTones(t *testing.T) {
	type receiver interface {
		Process([]int16, func(dsc.Call))
		Status() Status
	}
	vhf := func(in Input) receiver {
		r, err := NewVHFReceiver(in)
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	bits, path := frame.Bits(20, alert(), nil), air{rate: 24000, ebN0: 16}
	for _, c := range []struct {
		name                          string
		r                             receiver
		samples                       []int16
		perSecond, from, to, lag, end float64
	}{
		{"MF/HF", newHF(t, HFInput{Rate: 4000, IQ: true}), newScene(4000, 14).carrier(-500, 10).add(HFIQ(alert(), nil, 4000), 3, 200, 0).iq(t, 15), 8000, 3, 10.2, 0.8, 1.5},
		{"VHF IQ", vhf(Input{Rate: 24000, IQ: true}), slices.Concat(path.iq(t, bits), path.iq(t, nil)), 48000, 0.1, 0.55, 0.2, 0.2},
		{"VHF audio", vhf(Input{Rate: 24000}), slices.Concat(path.audio(bits, 4000), path.audio(nil, 4000)), 24000, 0.1, 0.55, 0.12, 0.15},
	} {
		now := 0.0
		for piece := range slices.Chunk(c.samples, int(c.perSecond/50)) {
			c.r.Process(piece, func(dsc.Call) {})
			now += 0.02
			if busy := c.r.Status().Busy; busy && (now < c.from || now > c.to+c.end) || !busy && now > c.from+c.lag && now < c.to {
				t.Errorf("%s: busy is %t at %.2f s", c.name, busy, now)
				break
			}
		}
	}
}

func TestHFDots(t *testing.T) {
	with := func(changes map[int]byte) []byte {
		symbols := testCall()
		for i, s := range changes {
			symbols[i] = s
		}
		return symbols
	}
	for name, c := range map[string]struct {
		symbols []byte
		dots    int
	}{
		"to a coast station":       {testCall(), 20},
		"to a ship":                {with(map[int]byte{1: 23}), 200},
		"acknowledgement":          {with(map[int]byte{1: 23, 20: 122}), 20},
		"automatic service":        {with(map[int]byte{0: 123}), 20},
		"automatic connection":     {with(map[int]byte{6: 106, 20: 122}), 200},
		"an area at the equator":   {with(map[int]byte{0: 102, 20: 127}), 200},
		"a group's relay answered": {with(map[int]byte{0: 114, 20: 122}), 200},
		"distress":                 {alert(), 200},
	} {
		if got, want := len(HFAudio(c.symbols, nil, 8000)), 80*(c.dots+20*(len(c.symbols)+10)); got != want {
			t.Errorf("%s: %d samples, want %d", name, got, want)
		}
	}
}

func TestHFBadInputIsNamed(t *testing.T) {
	for want, in := range map[string]HFInput{
		"from 8000":             {Rate: 4000},
		"from 1000":             {Rate: math.NaN(), IQ: true},
		"need IQ":               {Rate: 8000, Frequencies: HFFrequencies()},
		"finite":                {Rate: 8000, IQ: true, Centre: math.NaN()},
		"4207.5 kHz is outside": {Rate: 192e3, IQ: true, Centre: 2.2e6, Frequencies: []float64{4207.5e3}},
		"no standard channel":   {Rate: 192e3, IQ: true, Centre: 7e6},
	} {
		if _, err := NewHFReceiver(in); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %q", in, err, want)
		}
	}
}

func TestHFNoiseGivesNothingAndNoAllocation(t *testing.T) {
	r, samples := newHF(t, HFInput{Rate: 8000, IQ: true}), newScene(8000, 20).telex(500, 10).carrier(-300, 20).iq(t, 10)
	emit := func(c dsc.Call) { t.Errorf("decoded %v", c) }
	if n := testing.AllocsPerRun(2, func() { r.Process(samples, emit) }); n != 0 || r.Status().Doubtful != 0 {
		t.Errorf("%v allocations, %+v", n, r.Status())
	}
}

func TestATIS(t *testing.T) {
	identity, err := dsc.NewATIS("9999030001")
	if err != nil {
		t.Fatal(err)
	}
	r, err := NewATISReceiver(8000, 156.5e6)
	if err != nil {
		t.Fatal(err)
	}
	var calls []dsc.Call
	emit := func(c dsc.Call) { calls = append(calls, c) }
	for range 2 {
		r.Process(slices.Concat(noise(newRand(1), 8000), toAudio(VHFAudio(alert(), nil, 8000)), toAudio(ATISAudio(identity.Symbols, 8000))), emit)
		r.Flush(emit)
	}
	if len(calls) != 2 || calls[1].From != "9999030001" || calls[1].Frequency != 156.5e6 {
		t.Errorf("%+v", calls)
	}
	peak := 0.0
	for _, v := range ATISIQ(identity.Symbols, 48000) {
		peak = max(peak, math.Atan2(float64(imag(v)), float64(real(v))))
	}
	if math.Abs(peak-1) > 0.01 {
		t.Errorf("the index is %.3f", peak)
	}
}

// BenchmarkListening takes one second of noise per iteration.
func BenchmarkListening(b *testing.B) {
	atis, err := NewATISReceiver(8000, 0)
	if err != nil {
		b.Fatal(err)
	}
	for _, c := range []struct {
		name    string
		process func([]int16, func(dsc.Call))
		values  int
	}{
		{"atis", atis.Process, 8000},
		{"hf-audio", newHF(b, HFInput{Rate: 8000}).Process, 8000},
		{"hf-three-channels-2.4M", newHF(b, HFInput{Rate: 2.4e6, IQ: true, Centre: 3.2e6}).Process, 4.8e6},
	} {
		b.Run(c.name, func(b *testing.B) {
			samples := noise(newRand(1), c.values)
			for b.Loop() {
				c.process(samples, func(dsc.Call) {})
			}
		})
	}
}

func FuzzHFReceiver(f *testing.F) {
	f.Add([]byte{0x80, 0x7f, 0, 1}, true)
	f.Add([]byte{0}, false)
	f.Fuzz(func(t *testing.T, pattern []byte, iq bool) {
		samples := make([]int16, 16000)
		for i := range min(len(pattern), 1) * len(samples) {
			samples[i] = int16(pattern[i%len(pattern)]) << 8
		}
		if calls, _ := receiveHF(t, HFInput{Rate: 8000, IQ: iq}, samples); len(calls) > 0 {
			t.Errorf("decoded %v from less than a call's length", calls)
		}
	})
}

// ATISAudio returns the symbols of dsc.NewATIS as tones of amplitude 1, like VHFAudio.
func ATISAudio(symbols []byte, rate float64) []float32 { return VHFAudio(symbols, nil, rate) }

// ATISIQ is like VHFIQ, with the modulation index of 1 that ATIS uses.
func ATISIQ(symbols []byte, rate float64) []complex64 {
	return fm.PhaseModulate(ATISAudio(symbols, rate), 1)
}
