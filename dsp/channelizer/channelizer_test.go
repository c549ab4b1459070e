package channelizer

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"masthead/dsp/filter"
	"masthead/dsp/kernel"
	"masthead/firmware/testenv"
)

func mustNew(t testing.TB, config Config) *Channelizer {
	t.Helper()
	c, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func ships(rate float64) Config { return Config{Rate: rate, First: -712_500, Spacing: 25e3, Count: 57} }

func sample(rate, seconds float64, signal func(t float64) complex128) []int16 {
	iq := make([]int16, 2*int(rate*seconds))
	for k := range len(iq) / 2 {
		v := signal(float64(k) / rate)
		iq[2*k], iq[2*k+1] = int16(math.Round(real(v))), int16(math.Round(imag(v)))
	}
	return iq
}

func tone(amplitude, hz, t float64) complex128 { return cmplx.Rect(amplitude, 2*math.Pi*hz*t) }

func at(iq []int16, k int) complex128 { return complex(float64(iq[2*k]), float64(iq[2*k+1])) }

func decibels(power float64) float64 { return 10 * math.Log10(power) }

// listen returns one channel's samples and every channel's mean power, in dBFS,
// after the first block.
func listen(c *Channelizer, iq []int16, channel int) (out []int16, levels []float64) {
	levels = make([]float64, c.config.Count)
	blocks := 0.0
	c.Process(iq, func(b *Block) {
		if out = b.IQ(out, channel); b.start > 0 {
			blocks++
			for k, p := range b.Power {
				levels[k] += p
			}
		}
	})
	for k := range levels {
		levels[k] = decibels(levels[k] / blocks)
	}
	return out, levels
}

// The reference mixes, filters in the time domain and decimates, in floating point.
func TestMatchesAFloatingPointReceiver(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, rate := range []float64{62_500, 250e3, 1.024e6, 1.6e6, 1.92e6, 2e6, 2.048e6, 2.4e6, 64e6 / 26, 3.2e6, 10e6, 15e6} {
		for _, place := range []float64{-1, -0.3711, 0.77, 1} {
			offset := place * (rate/2 - cutOff)
			c := mustNew(t, Config{Rate: rate, First: offset, Spacing: 25e3, Count: 1})
			c.SetCorrection(-1234.5)
			iq := sample(rate, 0.012, func(t float64) complex128 {
				return tone(12000, offset+3000, t) + complex(rng.Float64()-0.5, rng.Float64()-0.5)*20000
			})
			got, _ := listen(c, iq, 0)
			half := c.overlap * c.decimation / 2
			taps, sum := make([]complex128, 2*half-1), 0.0
			for k := range taps {
				d, tap := float64(k+1-half), 1.0
				if x := 2 * math.Pi * cutOff * d / rate; x != 0 {
					tap = math.Sin(x) / x * filter.Kaiser(d/float64(half), kaiserBeta)
				}
				taps[k], sum = tone(tap, 1234.5-offset, d/rate), sum+tap
			}
			// Near the centre, the first estimates of DC take some of the noise away.
			tolerance := 2.0
			if math.Abs(offset) < 16e3 {
				tolerance = 1000
			}
			for n := c.overlap; n < len(got)/2; n += 7 {
				var want complex128
				for k, tap := range taps {
					want += tap * at(iq, n*c.decimation+k+1-half)
				}
				want *= tone(1/sum, 1234.5-offset, float64(n)/c.Rate())
				if cmplx.Abs(at(got, n)-want) > tolerance {
					t.Fatalf("rate %v, offset %v, sample %d: got %v, want %.1f", rate, offset, n, at(got, n), want)
				}
			}
		}
	}
}

func TestPassbandAndStopband(t *testing.T) {
	for _, rate := range []float64{250e3, 1.6e6, 2.048e6, 2.4e6} {
		for _, away := range []float64{0, 5e3, -8e3, 8e3, 15.5e3, -15.5e3, 17e3, -25e3, 37.5e3, -50e3} {
			c := mustNew(t, Config{Rate: rate, First: 70_123, Spacing: 25e3, Count: 1})
			out, _ := listen(c, sample(rate, 0.01, func(t float64) complex128 { return tone(32000, 70_123+away, t) }), 0)
			for n := c.overlap; n < len(out)/2; n++ {
				gain := 2 * decibels(cmplx.Abs(at(out, n))/32000)
				if passes := math.Abs(away) <= 8e3; passes && math.Abs(gain) > 0.05 || !passes && gain > -80 {
					t.Fatalf("rate %v: the gain at %+v Hz is %.2f dB", rate, away, gain)
				}
			}
		}
	}
}

func TestHearsBesideNeighbours60dBStronger(t *testing.T) {
	const weak, wanted = 15, 20
	for _, rate := range []float64{1.6e6, 2e6, 2.048e6, 2.4e6, 10e6} {
		c := mustNew(t, ships(rate))
		f := c.offset(wanted)
		voice := func(f, pitch, t float64) complex128 {
			return tone(1000*weak, f, t) * cmplx.Rect(1, 3000/pitch*math.Sin(2*math.Pi*pitch*t))
		}
		out, levels := listen(c, sample(rate, 0.03, func(t float64) complex128 {
			return tone(weak, f+900, t) + voice(f-25e3, 1000, t) + voice(f+25e3, 730, t)
		}), wanted)
		var noise float64
		for n := c.overlap; n < len(out)/2; n++ {
			noise += math.Pow(cmplx.Abs(at(out, n)-tone(weak, 900, float64(n)/c.Rate())), 2) / float64(len(out)/2-c.overlap)
		}
		if snr := decibels(weak * weak / noise); snr < 25 {
			t.Errorf("rate %v: the weak signal is %.1f dB above what else is in its channel", rate, snr)
		}
		for k, level := range levels {
			want, present := map[int]float64{wanted - 1: -6.8, wanted: -66.8, wanted + 1: -6.8}[k]
			if present && math.Abs(level-want) > 0.3 || !present && level > -85 {
				t.Errorf("rate %v: channel %d reads %.1f dBFS", rate, k, level)
			}
		}
	}
}

func TestFullScaleDoesNotWrap(t *testing.T) {
	for _, rate := range []float64{250e3, 2.4e6, 10e6} {
		c := mustNew(t, Config{Rate: rate, First: rate / 8, Spacing: 25e3, Count: 1})
		out, levels := listen(c, sample(rate, 0.01, func(t float64) complex128 {
			v := tone(1, rate/8, t) * cmplx.Rect(1, 0.1)
			return complex(math.Copysign(32767, real(v)), math.Copysign(32767, imag(v)))
		}), 0)
		// A square wave's fundamental is above full scale.
		if math.Abs(levels[0]-2.3) > 0.1 || out[len(out)-2] != 32767 {
			t.Errorf("rate %v: level %.2f dBFS, last sample %v", rate, levels[0], out[len(out)-2:])
		}
	}
}

func TestRemovesDCAndKeepsASignalBesideIt(t *testing.T) {
	c := mustNew(t, Config{Rate: 250e3, First: 0, Spacing: 25e3, Count: 2})
	out, levels := listen(c, sample(250e3, 1, func(t float64) complex128 {
		return complex(2000, -900) + tone(30, 150, t) + tone(20000, 25e3, t)
	}), 0)
	if want := 2 * decibels(30.0/32768); math.Abs(levels[0]-want) > 0.3 {
		t.Errorf("the centre channel reads %.1f dBFS, want %.1f", levels[0], want)
	}
	for n := len(out) / 4; n < len(out)/2; n++ {
		if want := tone(30, 150, float64(n)/c.Rate()); cmplx.Abs(at(out, n)-want) > 3 {
			t.Fatalf("sample %d is %v, want %.0f", n, at(out, n), want)
		}
	}
}

func TestCorrectionChangesWithoutAClick(t *testing.T) {
	c := mustNew(t, ships(1.6e6))
	var out []int16
	var corrections []float64
	c.Process(sample(1.6e6, 0.03, func(t float64) complex128 { return tone(20000, c.offset(3)+2000, t) }), func(b *Block) {
		out, corrections = b.IQ(out, 3), append(corrections, c.Correction())
		c.SetCorrection(c.Correction() + 333)
	})
	for n := c.overlap; n+1 < len(out)/2; n++ {
		got := cmplx.Phase(at(out, n+1)/at(out, n)) * c.Rate() / (2 * math.Pi)
		if want := 2000 - corrections[n/c.BlockLength()]; math.Abs(got-want) > 2 {
			t.Fatalf("sample %d is at %.1f Hz, want %v", n, got, want)
		}
	}
}

func noise(n int) []int16 {
	rng := rand.New(rand.NewPCG(7, 8))
	iq := make([]int16, 2*n)
	for k := range iq {
		iq[k] = int16(rng.Uint32())
	}
	return iq
}

func TestOutputDependsOnNeitherChunksNorKernels(t *testing.T) {
	defer kernel.SetVector(true)
	iq := noise(44_700)
	var want []int16
	for _, chunk := range []int{len(iq), 1, 4097} {
		kernel.SetVector(chunk != 1)
		c := mustNew(t, ships(2.4e6))
		var got []int16
		each := func(b *Block) {
			if b.start != int64(len(got)/2) {
				t.Fatalf("a block starts at %d after %d samples", b.start, len(got)/2)
			}
			got = b.IQ(got, 28)
		}
		for part := range slices.Chunk(iq, chunk) {
			c.Process(part, each)
		}
		c.Flush(each)
		if extra := len(got) - len(iq)/c.decimation; extra < 0 || extra > 2*c.BlockLength() {
			t.Errorf("after a flush there are %d values more than the input covers", extra)
		}
		if want == nil {
			want = got
		} else if !slices.Equal(got, want) {
			t.Errorf("the output differs in chunks of %d", chunk)
		}
	}
}

func TestChannelsOutsideTheCaptureAreSilent(t *testing.T) {
	c := mustNew(t, ships(250e3))
	out, levels := listen(c, noise(50_000), 0)
	if slices.Max(out) != 0 || slices.Min(out) != 0 {
		t.Error("an uncovered channel has samples")
	}
	want := decibels(2.0 / 3 * powerBandwidth / 250e3)
	for k, level := range levels {
		covered := k >= 24 && k <= 33
		if c.covers(k) != covered || covered && math.Abs(level-want) > 0.6 || !covered && !math.IsInf(level, -1) {
			t.Errorf("channel %d: covered %v, level %.1f dBFS", k, c.covers(k), level)
		}
	}
}

func TestBadConfigsAreNamed(t *testing.T) {
	for want, configs := range map[string][]Config{
		"sample rate": {ships(0), ships(48e3), ships(20e6), ships(math.NaN())},
		"channels":    {{Rate: 1e6, Spacing: 25e3}, {Rate: 1e6, Spacing: 25e3, Count: 5000}},
		"spacing":     {{Rate: 1e6, Count: 1}, {Rate: 1e6, Spacing: math.Inf(1), Count: 1}},
		"offset":      {{Rate: 1e6, First: math.NaN(), Spacing: 25e3, Count: 1}},
	} {
		for _, config := range configs {
			if _, err := New(config); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%+v: got %v, want an error about the %s", config, err, want)
			}
		}
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	c, iq := mustNew(t, ships(2.4e6)), noise(20_000)
	var out []int16
	if n := testing.AllocsPerRun(3, func() {
		c.SetCorrection(c.Correction() + 1)
		c.Process(iq, func(b *Block) { out = b.IQ(out[:0], 5) })
	}); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestFindsTheTonesInTheSharedRecording(t *testing.T) {
	raw := testenv.ReadShared(t, "signals/vhf-band_1600k.cu8")
	iq := make([]int16, len(raw))
	kernel.Widen(iq, raw, 0x8080)
	// Channels 10, 11 and 16 are at 156.5, 156.55 and 156.8 MHz, and 70 at 156.525.
	pitches := map[int]float64{19: 700, 21: 800, 31: 900}
	for channel, pitch := range pitches {
		c := mustNew(t, ships(1.6e6))
		out, levels := listen(c, iq, channel)
		for k, level := range levels {
			if pitches[k] == 0 && level > levels[channel]-25 {
				t.Errorf("channel %d reads %.1f dBFS beside %.1f", k, level, levels[channel])
			}
		}
		var atPitch complex128
		var power float64
		count := float64(len(out)/2 - 1)
		for n := 1; n < len(out)/2; n++ {
			audio := cmplx.Phase(at(out, n) * cmplx.Conj(at(out, n-1)))
			atPitch, power = atPitch+tone(audio/count, pitch, float64(n)/c.Rate()), power+audio*audio/count
		}
		if share := 2 * math.Pow(cmplx.Abs(atPitch), 2) / power; share < 0.95 {
			t.Errorf("channel %d: %.3f of the audio is at %v Hz", channel, share, pitch)
		}
	}
}

// One operation is a second of the ship band with nine channels in use.
func BenchmarkShipBand(b *testing.B) {
	c, iq := mustNew(b, ships(2.4e6)), noise(24_000)
	var out []int16
	for b.Loop() {
		for range 100 {
			c.Process(iq, func(block *Block) {
				for k := range 9 {
					out = block.IQ(out[:0], 6*k)
				}
			})
		}
	}
}
