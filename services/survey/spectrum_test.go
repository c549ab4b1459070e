package survey

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
)

func TestTheSpectrumAgreesWithFloatingPoint(t *testing.T) {
	for _, rate := range []float64{lowestRate, 2.4e6, highestRate} {
		for _, amplitude := range []float64{0, 30000, 1e9} { // the last is clipped square
			s, err := newSpectrum(rate, 156e6)
			if err != nil {
				t.Fatal(err)
			}
			size, random := len(s.power), rand.New(rand.NewPCG(1, 2))
			sample := func(x float64) int16 { return int16(max(-32768, min(32767, amplitude*x+100+8*random.NormFloat64()))) }
			var iq []int16
			var mean complex128
			exact := make([]complex128, size)
			for i := range exact {
				sin, cos := math.Sincos(math.Pi / 2 * (float64(i) + 0.5))
				iq = append(iq, sample(cos), sample(sin))
				exact[i] = complex(float64(iq[2*i]), float64(iq[2*i+1]))
				mean += exact[i] / complex(float64(size), 0)
			}
			s.fill(iq[:10])
			s.fill(iq[10:])
			s.average()

			var energy float64
			for i, w := range window.NewValues(window.BlackmanHarris, size+1)[:size] {
				exact[i], energy = (exact[i]-mean)*complex(w, 0), energy+w*w
			}
			scale := 32768 * math.Sqrt(energy*float64(size))
			noise := 8 * math.Sqrt(2/float64(size)) / 32768
			var wrong float64
			for i, x := range fourier.NewCmplxFFT(size).Coefficients(nil, exact) {
				wrong += math.Pow(math.Sqrt(s.power[i^(size/2)])-math.Hypot(real(x), imag(x))/scale, 2) / float64(size)
			}
			if below := decibels(wrong / (noise * noise)); below > -20 {
				t.Errorf("%g S/s, amplitude %g: the error is %.1f dB against noise of 8 steps", rate, amplitude, below)
			}
		}
	}
}

func BenchmarkSpectrum(b *testing.B) {
	s, _ := newSpectrum(2.4e6, 156e6)
	iq := make([]int16, 2*len(s.power))
	for i := range iq {
		iq[i] = int16(rand.N(2000))
	}
	for b.Loop() {
		s.fill(iq)
	}
}
