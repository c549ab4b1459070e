package modem

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"masthead/dsp/channel"
	"masthead/dsp/fm"
	"masthead/dsp/resample"
	"masthead/services/p25/air"
)

func message(format air.Format, size int, seed uint64) air.Packet {
	rng := rand.New(rand.NewPCG(seed, 1))
	p := air.Packet{NAC: air.DefaultNAC, Format: format, Outbound: true, LLID: 54, Payload: make([]byte, size)}
	p.LastFragment = format == air.Confirmed
	for i := range p.Payload {
		p.Payload[i] = byte(rng.Uint32())
	}
	return p
}

func audio(t testing.TB, packets ...air.Packet) []int16 {
	t.Helper()
	samples, err := Transmitter{}.Audio(packets...)
	check(t, err)
	return samples
}

func convert(t testing.TB, c resample.Config, samples []int16) []int16 {
	t.Helper()
	converter, err := resample.New(c)
	check(t, err)
	return converter.Process(samples)
}

// overTheAir returns IQ at Rate, with noise at a CNR in 12.5 kHz.
func overTheAir(t testing.TB, p air.Packet, cnr, offset float64, seed uint64) []int16 {
	t.Helper()
	iq, err := Transmitter{}.IQ(Rate, offset, p)
	check(t, err)
	rng := rand.New(rand.NewPCG(seed, 2))
	iq = append(make([]complex64, 1000+rng.IntN(100)), iq...)
	sigma := math.Sqrt(math.Pow(10, -cnr/10) * Rate / 12500 / 2)
	for i := range iq {
		iq[i] += complex64(complex(sigma*rng.NormFloat64(), sigma*rng.NormFloat64()))
	}
	return channel.Quantise(nil, iq, 3000)
}

// radio is an FM receiver with a 12.5 kHz filter.
func radio(t testing.TB, iq []int16) []int16 {
	t.Helper()
	return new(fm.Discriminator).Process(nil, convert(t, resample.Config{InRate: Rate, OutRate: Rate, IQ: true, Pass: 5000, Stop: 7500}, iq))
}

func wantOnly(t *testing.T, in Input, samples []int16, want ...air.Packet) {
	t.Helper()
	got, status := receive(t, in, samples)
	if !slices.EqualFunc(got, want, same) {
		t.Errorf("%+v: %d packets sent, but %+v", in, len(want), status)
	}
}

func TestLevelOffsetAndPolarity(t *testing.T) {
	p := message(air.Confirmed, 512, 1)
	for _, c := range []struct{ gain, dc float64 }{{2, 0}, {-1, 0}, {0.002, 0}, {-0.01, 30000}, {1, -15000}} {
		samples := audio(t, p)
		for i, v := range samples {
			samples[i] = int16(math.Round(c.gain*float64(v) + c.dc))
		}
		wantOnly(t, Input{Rate: Rate}, samples, p)
	}
}

func TestSoundCardCoupling(t *testing.T) {
	const corner = 10 // hertz
	p := message(air.Confirmed, 512, 1)
	samples, mean := audio(t, p), 0.0
	for i, v := range samples {
		mean += (float64(v) + 4000 - mean) * 2 * math.Pi * corner / Rate
		samples[i] = int16(float64(v) + 4000 - mean)
	}
	wantOnly(t, Input{Rate: Rate}, samples, p)
}

func TestAudioRates(t *testing.T) {
	p := message(air.Confirmed, 200, 2)
	for _, rate := range []float64{8000, 11025, 22050, 44100, 96000, 192000} {
		wantOnly(t, Input{Rate: rate}, convert(t, resample.Config{InRate: Rate, OutRate: rate, Pass: 3000, Stop: 4000}, audio(t, p)), p)
	}
}

func TestClockErrorOverTheLongestPacket(t *testing.T) {
	// Zeros are the hardest: they are sent as a weak tone at half the symbol rate.
	zeros := message(air.Unconfirmed, 1520, 0)
	clear(zeros.Payload)
	for _, c := range []struct {
		p   air.Packet
		ppm float64
	}{{message(air.Unconfirmed, 1520, 3), 1000}, {message(air.Confirmed, 2028, 4), 1000}, {zeros, 300}} {
		samples := audio(t, c.p)
		wantOnly(t, Input{Rate: Rate * (1 + c.ppm/1e6)}, samples, c.p)
		wantOnly(t, Input{Rate: Rate * (1 - c.ppm/1e6)}, samples, c.p)
	}
}

func TestIQ(t *testing.T) {
	p := message(air.Confirmed, 100, 5)
	for _, c := range []struct{ rate, offset, mistuned float64 }{
		{12000, 0, 0}, {24000, 0, 2500}, {48000, 12500, -2500}, {250000, -100000, 1000}, {2.4e6, 600000, -1500},
	} {
		iq, err := Transmitter{Invert: c.mistuned < 0}.IQ(c.rate, c.offset+c.mistuned, p)
		check(t, err)
		wantOnly(t, Input{Rate: c.rate, IQ: true, Offset: c.offset}, channel.Quantise(nil, iq, 500), p)
	}
}

func TestBurstWithoutLeadInOrTail(t *testing.T) {
	ack := air.Packet{NAC: 1, Format: air.Response, LLID: 9, Type: air.TypeACK, Status: 3}
	packets := []air.Packet{ack, message(air.Confirmed, 40, 6), ack, message(air.Unconfirmed, 1, 7)}
	samples := audio(t, packets...)
	wantOnly(t, Input{Rate: Rate}, samples[5155:len(samples)-640], packets...)
}

func TestPacketCutShort(t *testing.T) {
	first, second := message(air.Confirmed, 300, 8), message(air.Unconfirmed, 30, 9)
	cut := audio(t, first)[:15000]
	got, status := receive(t, Input{Rate: Rate}, slices.Concat(cut, audio(t, second), cut))
	if len(got) != 3 || !same(got[1], second) || status.damaged != 2 || status.packets != 1 || status.busy {
		t.Fatalf("%+v", status)
	}
	for _, p := range []air.Packet{got[0], got[2]} {
		if !errors.Is(p.Err, air.ErrBlocks) || p.Missing()[0] != 8 || len(p.Missing()) != 11 {
			t.Errorf("%v, missing %v", p.Err, p.Missing())
		}
	}
}

func TestBusyDuringAPacket(t *testing.T) {
	r, err := NewReceiver(Input{Rate: Rate})
	check(t, err)
	samples := slices.Concat(audio(t, message(air.Unconfirmed, 512, 1)), make([]int16, Rate/20))
	for i, part := range slices.Collect(slices.Chunk(samples, Rate/1000)) {
		r.Process(part, func(air.Frame) {})
		if busy := r.Busy(); busy && (i < 104 || i > 1075) || !busy && i > 125 && i < 1044 {
			t.Fatalf("busy is %v at %d ms", busy, i)
		}
	}
}

func TestWeakSignals(t *testing.T) {
	for _, c := range []struct {
		format air.Format
		iq     bool
		cnr    float64
	}{{air.Unconfirmed, true, 6}, {air.Confirmed, true, 8}, {air.Unconfirmed, false, 8}, {air.Confirmed, false, 9.5}} {
		good := 0
		for seed := range uint64(20) {
			p := message(c.format, 100, seed)
			samples := overTheAir(t, p, c.cnr, 300, seed)
			if !c.iq {
				samples = radio(t, samples)
			}
			if got, _ := receive(t, Input{Rate: Rate, IQ: c.iq}, samples); len(got) == 1 && same(got[0], p) {
				good++
			}
		}
		if good < 18 {
			t.Errorf("%+v: %d of 20", c, good)
		}
	}
}

func TestNothingFromNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	noise := make([]int16, 60*Rate)
	if testing.Short() {
		noise = noise[:4*Rate]
	}
	for i := range noise {
		noise[i] = int16(4000 * rng.NormFloat64())
	}
	tone, err := Transmitter{}.TestTone(time.Second)
	check(t, err)
	for i, samples := range [][]int16{noise, noise, radio(t, noise), slices.Concat(tone, make([]int16, Rate))} {
		if _, status := receive(t, Input{Rate: Rate, IQ: i == 0}, samples); len(status.nacs) > 0 {
			t.Errorf("input %d: %+v", i, status)
		}
	}
}

func TestNoAllocation(t *testing.T) {
	var iq []int16
	for i, cnr := range []float64{20, 20, 3, 3} {
		iq = append(iq, overTheAir(t, message(air.Unconfirmed+air.Format(i%2), 200, 1), cnr, 0, 1)...)
	}
	for i, samples := range [][]int16{iq, radio(t, iq)} {
		r, err := NewReceiver(Input{Rate: Rate, IQ: i == 0})
		check(t, err)
		emit := func(air.Frame) {}
		if n := testing.AllocsPerRun(2, func() { r.Process(samples, emit) }); n != 0 || r.Status().packets < 6 {
			t.Errorf("%v allocations, %+v", n, r.Status())
		}
	}
}

func TestToneDeviation(t *testing.T) {
	tone, err := Transmitter{Level: 1}.TestTone(100 * time.Millisecond)
	check(t, err)
	inverse, err := Transmitter{Level: 1, Invert: true}.TestTone(100 * time.Millisecond)
	check(t, err)
	peak := float64(slices.Max(tone[1000:2000])) * levelDeviation / math.MaxInt16
	if math.Abs(peak-toneDeviation) > 10 || tone[1005] != tone[1045] || tone[1005] != -tone[1025] || tone[1005] != -inverse[1005] {
		t.Errorf("peak %.0f Hz, samples %v", peak, tone[1000:1050])
	}
}

func TestBadSettings(t *testing.T) {
	for _, in := range []Input{{}, {Rate: 4800}, {Rate: math.NaN()}, {Rate: math.Inf(1)}, {Rate: 8000, IQ: true}, {Rate: 48000, IQ: true, Offset: 20000}} {
		if _, err := NewReceiver(in); err == nil {
			t.Errorf("%+v accepted", in)
		}
	}
	for _, tx := range []Transmitter{{Level: 1.1}, {Level: math.NaN()}, {LeadIn: -1}, {LeadIn: time.Minute}} {
		if _, err := tx.Audio(message(air.Unconfirmed, 1, 1)); err == nil {
			t.Errorf("%+v accepted", tx)
		}
	}
}

func FuzzReceiver(f *testing.F) {
	clean := audio(f, message(air.Confirmed, 20, 1))[4800:]
	f.Add([]byte{1, 200, 3}, uint16(900), false)
	f.Add([]byte{127, 128}, uint16(0), true)
	f.Fuzz(func(t *testing.T, damage []byte, at uint16, iq bool) {
		samples := slices.Clone(clean)
		for i, b := range damage {
			samples[(int(at)+i)%len(samples)] = int16(int8(b)) << 8
		}
		got, _ := receive(t, Input{Rate: Rate, IQ: iq}, samples)
		for _, p := range got {
			if p.Err == nil && !same(p, message(air.Confirmed, 20, 1)) {
				t.Errorf("wrong packet %+v", p)
			}
		}
	})
}

func BenchmarkReceiver(b *testing.B) {
	iq := overTheAir(b, message(air.Confirmed, 512, 1), 12, 0, 1)
	for name, samples := range map[string][]int16{"iq": iq, "audio": radio(b, iq)} {
		b.Run(name, func(b *testing.B) {
			r, err := NewReceiver(Input{Rate: Rate, IQ: name == "iq"})
			check(b, err)
			for b.Loop() {
				r.Process(samples, func(air.Frame) {})
			}
		})
	}
}
