package fpga

import (
	"math"
	"testing"
)

func TestTuningWord(t *testing.T) {
	for _, c := range []struct {
		frequency, lo, mixer float64
		word                 uint32
	}{
		{137.5e6, 0, -9.5e6, 0xDA000000},
		{143.9e6, 0, -15.9e6, 0xC0666666},
		{162.4e6, 0, 29.6e6, 0x76666666},
		{1691e6, 1553.5e6, -9.5e6, 0xDA000000},
		{1691e6, 1828.5e6, 9.5e6, 0x26000000},
		{160e6, 0, -32e6, 0x80000000},
	} {
		word := TuningWord(c.frequency, c.lo, Clock)
		if mixer := MixerFrequency(word, Clock); word != c.word || math.Abs(mixer-c.mixer) > 0.008 {
			t.Errorf("%+v: word %#x, mixer %f", c, word, mixer)
		}
	}
}

func TestFolds(t *testing.T) {
	if !Folds(128.5e6, 2e6, Clock) || !Folds(159.5e6, 2e6, Clock) || Folds(143.9e6, 2e6, Clock) {
		t.Error("wrong folds at 64 MS/s")
	}
	if !Folds(143.9e6, 1.35e6, 48e6) {
		t.Error("HRIT at 143.9 MHz should fold at 48 MS/s")
	}
}

func TestDecimationFor(t *testing.T) {
	for _, c := range []struct {
		rate     float64
		halfBand bool
		factor   int
		register uint32
		cicGain  float64
	}{
		{2e6, true, 32, 15, 1}, {1.88e6, true, 34, 16, 0.637}, {592593, true, 108, 53, 0.507},
		{8e6, true, 8, 3, 1}, {250e3, true, 256, 127, 1}, {2e6, false, 32, 31, 1}, {16e6, false, 4, 3, 1},
	} {
		d, err := DecimationFor(c.rate, c.halfBand)
		if err != nil || !d.Valid() || d.factor() != c.factor || d.Register() != c.register || math.Abs(d.Gain()-3.29*c.cicGain) > 0.005 {
			t.Errorf("%+v: %+v with gain %f, %v", c, d, d.Gain(), err)
		}
	}
	for _, rate := range []float64{0, -1, 249e3, 8.1e6, math.NaN(), math.Inf(1)} {
		if d, err := DecimationFor(rate, true); err == nil {
			t.Errorf("rate %g gave %+v", rate, d)
		}
	}
}

// The wanted figures come from simulating the stock Verilog.
func TestResponse(t *testing.T) {
	for _, c := range [][3]float64{{0, 0, 0.01}, {0.1, -0.14, 0.01}, {0.25, -0.9, 0.05}, {0.4, -2.4, 0.06}, {-0.45, -4.4, 0.06}, {0.6, -42, 0.6}} {
		if dB := 20 * math.Log10(math.Abs(Decimation{16, true}.Response(c[0]))); math.Abs(dB-c[1]) > c[2] {
			t.Errorf("at %g: %.2f dB, want %g", c[0], dB, c[1])
		}
	}
}

func TestCapabilities(t *testing.T) {
	for c, halfBand := range map[Capabilities]bool{0x2A: true, 0xAA55FF77: true, 0x22: false} {
		if c.Channels() != 2 || c.HalfBand() != halfBand {
			t.Errorf("%#x: %d channels, half-band %v", c, c.Channels(), c.HalfBand())
		}
	}
}
