package psk

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"masthead/dsp/channel"
	"masthead/dsp/kernel"
)

func TestEverySymbolArrivesWithLittleLoss(t *testing.T) {
	type air = channel.Config
	for name, p := range map[string]path{
		"1.5 MS/s":     {rate: 1.5e6, Config: air{Offset: 60e3}},
		"2 per symbol": {rate: 2 * symbolRate},
		"2.048 MS/s":   {rate: 2.048e6, ppm: 250, Config: air{Offset: -60e3}},
		"slow clock":   {ppm: -250, Config: air{Offset: 1234}},
		"6 MS/s":       {rate: 6e6, centre: -2e6, ppm: 30, Config: air{Offset: 41e3}},
		"10 MS/s":      {rate: 10e6, centre: 1.7e6, ppm: -20, Config: air{Offset: -7e3}},
		"faint":        {level: 5, Config: air{Offset: 500}},
		"loud":         {level: 18000},
		"DC":           {level: 300, dc: 9 - 6i, Config: air{Offset: 300}},
		"drift":        {Config: air{Offset: -20e3, Drift: 2000}},
		"phase noise":  {Config: air{PhaseNoise: 16}},
		"LRIT":         {rate: 592593, Signal: Signal{SymbolRate: 293883, RollOff: 0.5}, Config: air{Offset: -55e3}},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && p.Offset > -50e3 {
				t.Skip("slow")
			}
			p.esN0, p.Seed = -1.5, uint64(len(name))
			bits, iq := p.send(200000)
			d := p.demodulator()
			soft := d.Process(nil, iq)
			s := d.Status()
			esN0, magnitude := compare(t, bits, d.Flush(soft), 20)
			t.Logf("loss %.3f dB, %+v", p.esN0-esN0, s)
			near(t, "Es/N0 of the symbols", esN0, p.esN0, 0.1)
			near(t, "magnitude", magnitude, softLevel, 1)
			near(t, "reported Es/N0", s.EsN0, p.esN0, 0.25)
			near(t, "offset", s.Offset, p.Offset+p.Drift*float64(len(iq)/2)/p.filled().rate, 80)
			near(t, "clock", s.ClockPPM, p.ppm, 5)
			near(t, "level", s.Level, 20*math.Log10(p.filled().level/32768), 1)
		})
	}
}

func TestStrongSignalIsClean(t *testing.T) {
	p := path{esN0: 60, ppm: 40, Config: channel.Config{Offset: 33e3}}
	bits, iq := p.send(100000)
	d := p.demodulator()
	if esN0, _ := compare(t, bits, d.Flush(d.Process(nil, iq)), 20); esN0 < 22 {
		t.Errorf("Es/N0 is %.1f dB", esN0)
	}
}

func TestNoSlipsInALongWeakSignal(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	p := path{rate: 1.5e6, esN0: -3, ppm: 20, Config: channel.Config{Offset: 500, Drift: 13, PhaseNoise: 16}}
	bits, iq := p.send(4 * symbolRate)
	d := p.demodulator()
	esN0, _ := compare(t, bits, d.Flush(d.Process(nil, iq)), 20)
	near(t, "Es/N0", esN0, p.esN0, 0.1)
}

func TestSignalThatStartsLateIsReplayed(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	trials := 40
	if testing.Short() {
		trials = 4
	}
	for seed := range uint64(trials) {
		p := path{esN0: -0.6, ppm: 200*r.Float64() - 100, Config: channel.Config{Offset: 120e3*r.Float64() - 60e3, Seed: seed}}
		bits, x := p.modulate(75000)
		d := p.demodulator()
		soft := d.Process(nil, p.receive(append(make([]complex64, r.IntN(200000)), x...)))
		if !d.Locked() {
			t.Fatalf("seed %d: no lock in 81 ms", seed)
		}
		esN0, _ := compare(t, bits, d.Flush(soft), 3000)
		near(t, fmt.Sprint("Es/N0 with seed ", seed), esN0, p.esN0, 0.2)
	}
}

func TestOutputDependsOnNeitherBlockSizeNorKernels(t *testing.T) {
	p := path{ppm: 30, Config: channel.Config{Offset: 9e3}}
	_, x := p.modulate(50000)
	iq := p.receive(slices.Concat(make([]complex64, 100000), x, make([]complex64, 30000), x))
	run := func(size int) (soft []int8) {
		d := p.demodulator()
		for block := range slices.Chunk(iq, size) {
			soft = d.Process(soft, block)
		}
		return d.Flush(soft)
	}
	want := run(len(iq))
	if len(want) < 100000 {
		t.Fatalf("only %d symbols", len(want))
	}
	for _, size := range []int{1, 2, 777, 65536} {
		if !slices.Equal(run(size), want) {
			t.Errorf("blocks of %d give other symbols", size)
		}
	}
	kernel.SetVector(false)
	defer kernel.SetVector(true)
	if !slices.Equal(run(4096), want) {
		t.Error("plain Go gives other symbols")
	}
}

func addTone(x []complex64, cyclesPerSample, amplitude float64) []complex64 {
	phasor, per := complex(amplitude, 0), turn(cyclesPerSample)
	for k := range x {
		x[k] += complex64(phasor)
		phasor *= per
	}
	return x
}

func TestNoLockWithoutASignal(t *testing.T) {
	empty := func() []complex64 { return make([]complex64, 600000) }
	_, otherRate := path{Signal: Signal{SymbolRate: 293883, RollOff: 0.5}}.modulate(70000)
	for name, c := range map[string]struct {
		iq    []int16
		meter float64
	}{
		"silence":       {make([]int16, 1200000), 0},
		"stuck":         {slices.Repeat([]int16{-32768}, 1200000), 0},
		"noise":         {path{}.receive(empty()), 0.25},
		"weak spur":     {path{}.receive(addTone(empty(), 0.01, 0.5)), 0.25},
		"strong spur":   {path{}.receive(addTone(empty(), -0.0171, 10)), 0.25},
		"clean carrier": {path{esN0: 90}.receive(addTone(empty(), 0.003, 1)), 0.25},
		"two spurs":     {path{}.receive(addTone(addTone(empty(), 0.01, 2), -0.004, 2)), 0.25},
		"other rate":    {path{esN0: 10}.receive(otherRate), math.Inf(1)},
	} {
		d := path{}.demodulator()
		if soft := d.Flush(d.Process(nil, c.iq)); len(soft) > 0 {
			t.Errorf("%s: %d symbols", name, len(soft))
		}
		near(t, "meter on "+name, d.Status().AboveNoise, 0, c.meter)
	}
}

func TestLocksBesideASpur(t *testing.T) {
	p := path{esN0: 6, Config: channel.Config{Offset: 20e3}}
	bits, x := p.modulate(80000)
	d := p.demodulator()
	if esN0, _ := compare(t, bits, d.Flush(d.Process(nil, p.receive(addTone(x, -0.02, 0.4)))), 20); esN0 < 3.5 {
		t.Errorf("Es/N0 is %.1f dB", esN0)
	}
}

// The tone is 26 dB up, and the matched filter's first sidelobes are about 40 dB down.
func TestStrongToneOutsideTheBandCostsLittle(t *testing.T) {
	p := path{esN0: 0, level: 600, Config: channel.Config{Offset: 20e3}}
	bits, clean := p.modulate(60000)
	for _, hz := range []float64{-1.2e6, -900e3, 800e3, 1.1e6} {
		d := p.demodulator()
		esN0, _ := compare(t, bits, d.Flush(d.Process(nil, p.receive(addTone(slices.Clone(clean), hz/2.4e6, 20)))), 20)
		near(t, fmt.Sprint("Es/N0 beside ", hz), esN0, 0, 0.3)
	}
}

func TestLocksOnASignalWithResidualCarrier(t *testing.T) {
	p := path{esN0: 3, Config: channel.Config{Offset: 20e3}}
	bits, x := p.modulate(80000)
	d := p.demodulator()
	esN0, _ := compare(t, bits, d.Flush(d.Process(nil, p.receive(addTone(x, 0, 0.15)))), 20)
	near(t, "Es/N0", esN0, 2.6, 0.2)
}

func TestLockEndsWhenOnlyTheCarrierIsLeft(t *testing.T) {
	p := path{esN0: 5, Config: channel.Config{Offset: 5e3}}
	_, x := p.modulate(50000)
	d := p.demodulator()
	if soft := d.Process(nil, p.receive(append(x, addTone(make([]complex64, 200000), 0, 1)...))); len(soft) < 50000 || d.Locked() {
		t.Errorf("%d symbols, locked %v", len(soft), d.Locked())
	}
}

// Quantising to a fixed total level is what an AGC does.
func TestMeterFollowsTheSignalBelowAndAboveLock(t *testing.T) {
	for _, rate := range []float64{1.5e6, 2.4e6} {
		for _, esN0 := range []float64{-11, -8, -5, 0, 10} {
			p := path{rate: rate, esN0: esN0, Config: channel.Config{Offset: -30e3}}
			_, iq := p.send(300000)
			d := p.demodulator()
			d.Process(nil, iq)
			near(t, fmt.Sprint("meter at ", esN0), d.Status().AboveNoise, decibels(1+math.Pow(10, esN0/10)), 0.2)
		}
		if testing.Short() {
			break
		}
	}
}

func TestClippingIsReported(t *testing.T) {
	for level, want := range map[float64]float64{6000: 0, 28000: 0.19} {
		p := path{esN0: -5, level: level}
		_, iq := p.send(50000)
		channel.Coarsen(iq, 8)
		d := p.demodulator()
		d.Process(nil, iq)
		near(t, "clipping", d.Status().Clipping, want, 0.03)
	}
}

func TestNoAllocation(t *testing.T) {
	_, x := path{}.modulate(50000)
	iq := path{}.receive(append(x, make([]complex64, 200000)...))
	d, soft := path{}.demodulator(), make([]int8, 0, 200000)
	if n := testing.AllocsPerRun(2, func() { d.Flush(d.Process(soft, iq)) }); n != 0 {
		t.Errorf("%g allocations in acquiring, tracking and searching", n)
	}
}

// FuzzDemodulator splices a signal as the script says: each byte plays a
// stretch at some gain, skips samples, or flushes.
func FuzzDemodulator(f *testing.F) {
	_, signal := path{rate: 1.5e6, esN0: 10}.send(60000)
	r := rand.New(rand.NewPCG(3, 4))
	seeds := 20
	if testing.Short() {
		seeds = 3
	}
	for range seeds {
		script := make([]byte, 24)
		for k := range script {
			script[k] = byte(r.Uint32())
		}
		f.Add(script)
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		d := path{rate: 1.5e6}.demodulator()
		stored, at := cap(d.iq), 0
		for _, op := range script[:min(len(script), 40)] {
			if op%16 == 15 {
				d.Flush(nil)
			}
			block := make([]int16, 2*(1+int(op)*97))
			for k := range block {
				block[k] = signal[(at+k)%len(signal)] * [8]int16{1, 1, 1, 1, 1, 0, 9, -1}[op%8]
			}
			at += len(block) + 2*int(op%3/2)
			soft, s := d.Process(nil, block), d.Status()
			if sum := s.Offset + s.ClockPPM + s.EsN0 + s.AboveNoise + s.Level + s.Clipping; math.IsNaN(sum) || math.IsInf(sum, 0) {
				t.Fatalf("status %+v", s)
			}
			if len(soft) > MaxBacklog+len(block)/2 || cap(d.iq) != stored {
				t.Fatalf("%d symbols at once; the store went from %d to %d", len(soft), stored, cap(d.iq))
			}
		}
		d.Flush(nil)
		if d.Process(nil, signal); !d.Locked() {
			t.Fatal("no lock on a good signal afterwards")
		}
	})
}

// Each operation is one second of input.
func BenchmarkDemodulator(b *testing.B) {
	for name, p := range map[string]path{"locked": {}, "locked10M": {rate: 10e6}, "searching": {esN0: -99}} {
		b.Run(name, func(b *testing.B) {
			_, iq := p.send(symbolRate)
			d, soft := p.demodulator(), make([]int8, 0, 2*symbolRate)
			for b.Loop() {
				d.Flush(d.Process(soft, iq))
			}
		})
	}
}

// Near the radio's centre, imbalance gives noise a square that pulls the carrier's loop.
func TestIQImbalanceNearTheCentreCostsLittle(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	p := path{esN0: -1.5, Config: channel.Config{Offset: 150}}.filled()
	bits, x := p.modulate(500000)
	must(channel.New(p.Config)).Apply(x)
	radio := must(channel.NewRadio(channel.Faults{GainError: -1.5, PhaseError: 8}, p.rate, 1+p.Noise, 1))
	d := p.demodulator()
	esN0, _ := compare(t, bits, d.Flush(d.Process(nil, radio.Sample(nil, x))), 20)
	near(t, "Es/N0", esN0, p.esN0, 0.16)
}
