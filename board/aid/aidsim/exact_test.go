package aidsim

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"masthead/fpga"
)

func carrier(center, rate, offset, magnitude float64) Antenna {
	n := 0.0
	return Antenna{Center: center, Rate: rate, Fill: func(p []complex64) {
		for i := range p {
			p[i] = complex64(cmplx.Rect(magnitude, 2*math.Pi*offset/rate*n))
			n++
		}
	}}
}

func (h host) read(number uint16) uint32 {
	return binary.BigEndian.Uint32(h.in(0x82, 0x80|number, 0x120, 4))
}

func TestDigitiseMatchesTheWaveform(t *testing.T) {
	for _, clock := range []float64{64e6, 48e6} {
		const offset, rate = 700e3, 2e6
		adc := make([]int16, 30000)
		Digitise(carrier(143.9e6, rate, offset, 1), clock)(adc)
		for i := 2000; i < len(adc); i++ {
			at := float64(i) / clock
			delay := (samplerTaps/2 + 1.0/oversampling) / rate
			if want := unitCounts * math.Cos(2*math.Pi*(143.9e6*at+offset*(at-delay))); math.Abs(float64(adc[i])-want) > 2 { // rounding, and the straight lines
				t.Fatalf("at %g, sample %d is %d, want %.1f", clock, i, adc[i], want)
			}
		}
	}
}

func TestDigitiseFiltersAndClips(t *testing.T) {
	for name, c := range map[string]struct {
		antenna   Antenna
		low, high int16
	}{
		"silence":         {},
		"beyond the SAW":  {carrier(160e6, 2e6, 0, 1), 0, 0},
		"across its edge": {carrier(150e6, 2e6, 500e3, 0.2), 0, 0},
		"overload":        {carrier(140e6, 2e6, 0, 100), -2048, 2047},
	} {
		adc := make([]int16, 4000)
		Digitise(c.antenna, fpga.Clock)(adc)
		if low, high := slices.Min(adc[2000:]), slices.Max(adc[2000:]); low != c.low || high != c.high {
			t.Errorf("%s: from %d to %d", name, low, high)
		}
	}
}

func TestSamplesAreTheModels(t *testing.T) {
	adc := make([]int16, 200*adcBlock)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range adc {
		adc[i] = int16(random.IntN(4096) - 2048)
	}
	for _, c := range []struct{ format, perSample uint32 }{{0x300, 2}, {0x288, 1}} {
		rest := adc
		withBoard(t, Options{Gateware: true, ADC: func(p []int16) { rest = rest[copy(p, rest):] }}, func(t *testing.T, h host) {
			var model fpga.Model
			for r, v := range map[fpga.Register]uint32{15: 1, 33: 10, 34: 0xC0666666, 38: 9, 49: c.format} {
				h.set(uint16(r), v)
				model.Write(r, v)
			}
			h.out(0x06, 1, 0)
			model.Write(4, 2)
			got := h.words(1024)
			h.Overrun(100)
			got = append(got, h.words(1024)...)
			want := slices.Delete(model.Process(nil, adc[:len(adc)-len(rest)]), 1024, 1024+100*int(c.perSample))
			if !slices.Equal(got, want[:len(got)]) || h.read(5) != model.Read(5) {
				t.Errorf("format %#x: the words or the level differ from the model's", c.format)
			}
		})
	}
}

func TestShortCutFollowsTheModel(t *testing.T) {
	for _, c := range []struct{ cic, rate, mistuned, offset float64 }{
		{16, 2e6, 0, 0}, {16, 2e6, 0, 300e3}, {16, 2e6, 0, -750e3}, {16, 2e6, 400e3, 100e3}, {16, 6e6, 0, 1.1e6},
		{4, 8e6, 0, 2e6}, {17, 2e6, 0, -200e3}, {54, 1e6, 0, 130e3}, {128, 250e3, 0, 50e3},
	} {
		var magnitudes, levels [2]float64
		for i, shortCut := range []bool{false, true} {
			withBoard(t, Options{Gateware: true, RealTime: shortCut, Antenna: carrier(143.9e6+c.mistuned, c.rate, c.offset, 1)}, func(_ *testing.T, h host) {
				h.set(33, uint32(c.cic)-1)
				h.set(34, 0xC0666666)
				h.out(0x06, 1, 0)
				var samples []complex128
				for pair := range slices.Chunk(h.words(2400)[400:2400], 2) {
					samples = append(samples, complex(float64(pair[0]), float64(pair[1])))
				}
				magnitudes[i], levels[i] = magnitudeAt(samples, (c.mistuned+c.offset)*c.cic/16), float64(h.read(5))
			})
		}
		if magnitudes[0] < 100 || math.Abs(magnitudes[1]/magnitudes[0]-1) > 0.01 || math.Abs(levels[1]/levels[0]-1) > 0.02 {
			t.Errorf("%+v: model and short cut give magnitudes %.1f and levels %v", c, magnitudes, levels)
		}
	}
}

func TestGatewareReadsDoNotWrite(t *testing.T) {
	for _, realTime := range []bool{false, true} {
		withBoard(t, Options{Gateware: true, RealTime: realTime}, func(t *testing.T, h host) {
			h.out(0x06, 1, 0)
			before := h.logic.registers
			for number := range uint16(128) {
				h.read(number)
			}
			if h.read(3) != 0x09 || h.read(4) != 0xF0F0931A || h.logic.registers != before || h.words(1) == nil {
				t.Error("a read was wrong, or changed something")
			}
		})
	}
}

func TestMeterRunsWithReceptionOff(t *testing.T) {
	withBoard(t, Options{Gateware: true, Antenna: carrier(140.6e6, 2e6, 0, 8)}, func(t *testing.T, h host) {
		// A sine of twice full scale is clipped for two thirds of the time.
		if clipped := float64(h.read(5)>>16) / 65535; math.Abs(clipped-2.0/3) > 0.01 {
			t.Errorf("%.3f of the samples are clipped", clipped)
		}
	})
}
