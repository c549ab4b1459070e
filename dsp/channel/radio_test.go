package channel

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

const radioRate, radioSamples = 2.4e6, 1 << 17

// heardThrough returns the spectrum of a tone of unit power, in shares of the tone, and the samples.
func heardThrough(t *testing.T, f Faults, toneBin int) (power func(from, to float64) float64, iq []int16) {
	t.Helper()
	r, err := NewRadio(f, radioRate, 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	x := make([]complex64, radioSamples)
	for k := range x {
		x[k] = complex64(unit(2 * math.Pi * float64(k*toneBin%radioSamples) / radioSamples))
	}
	for part := range slices.Chunk(x, 999) {
		iq = r.Sample(iq, part)
	}
	y := make([]complex128, radioSamples)
	for k := range y {
		y[k] = complex(float64(iq[2*k]), float64(iq[2*k+1])) * complex(1-math.Cos(2*math.Pi*float64(k)/radioSamples), 0)
	}
	fourier.NewCmplxFFT(radioSamples).Coefficients(y, y)
	return func(from, to float64) (sum float64) {
		for bin := int(math.Round(from * radioSamples / radioRate)); bin <= int(math.Round(to*radioSamples/radioRate)); bin++ {
			sum += math.Pow(cmplx.Abs(y[bin&(radioSamples-1)]/y[toneBin]), 2)
		}
		return 10 * math.Log10(sum/1.5) // the Hann window's width
	}, iq
}

func TestFaultsHaveTheirStatedLevels(t *testing.T) {
	const bin = 17777
	const tone = bin * radioRate / radioSamples
	for name, c := range map[string]struct {
		faults         Faults
		from, to, want float64
	}{
		"DC":    {Faults{DC: 4}, -40, 40, 6},
		"image": {Faults{GainError: 1, PhaseError: 5}, -tone - 40, -tone + 40, -22.8},
		// The integral of 1e-7 × (1 kHz/f)² from 5 to 25 kHz.
		"close noise": {Faults{CloseNoise: -70}, tone + 5e3, tone + 25e3, -48},
		"loop noise":  {Faults{LoopNoise: -80}, tone + 1e3, tone + 11e3, -40},
		"uplink":      {Faults{Uplink: 100, Duty: 1, UplinkEdge: 900e3}, 850e3, 1500e3, 20},
	} {
		power, _ := heardThrough(t, c.faults, bin)
		if got := power(c.from, c.to); math.Abs(got-c.want) > 0.8 {
			t.Errorf("%s is %.1f dB, want %g", name, got, c.want)
		}
	}
}

func TestAGCClipsAtFirstAndThenMakesRoom(t *testing.T) {
	f := Faults{Uplink: 1000, Duty: 0.2, UplinkEdge: 900e3}
	clipped := func() (share float64) {
		_, iq := heardThrough(t, f, 100)
		for _, v := range iq {
			if v > 32500 || v < -32500 {
				share += 1 / float64(len(iq))
			}
		}
		return share
	}
	fixed := clipped()
	f.Attack, f.Release = 50e-6, 1e-3
	if pumping := clipped(); fixed > 1e-4 || pumping < 0.002 || pumping > 0.03 {
		t.Errorf("%g clipped with a fixed gain, and %g with AGC", fixed, pumping)
	}
}

func TestBadFaults(t *testing.T) {
	for _, f := range []Faults{{DC: -1}, {Wander: math.NaN()}, {LoopNoise: 80}, {Uplink: 1, UplinkEdge: radioRate}} {
		if _, err := NewRadio(f, radioRate, 1, 1); err == nil {
			t.Errorf("accepted %+v", f)
		}
	}
}
