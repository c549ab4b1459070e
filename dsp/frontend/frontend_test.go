package frontend

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
)

const testTuning, testRate, testLength = 156.8e6, 200e3, 40000

func plain() Model {
	return Model{NoiseFigure: 5, IP3: 110, Compression: 100.4, IFBandwidth: 25e3, ADC: ADC{Bits: 16, Rate: 2.4e6, FullScale: 60}}
}

func start(t *testing.T, m Model, carriers ...Carrier) *FrontEnd {
	t.Helper()
	f, err := New(m, testTuning, testRate, 1)
	if err == nil {
		err = f.SetCarriers(carriers...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// listen returns the output in µV.
func listen(t *testing.T, m Model, carriers ...Carrier) []complex128 {
	t.Helper()
	iq := start(t, m, carriers...).Append(nil, testLength)
	x := make([]complex128, testLength)
	for i := range x {
		x[i] = complex(float64(iq[2*i]), float64(iq[2*i+1])) * complex(amplitude(m.ADC.FullScale)/fullScale, 0)
	}
	return x
}

func levelAt(x []complex128, hz float64) float64 {
	var sum complex128
	for i, z := range x {
		sum += z * cmplx.Rect(1, -2*math.Pi*hz*float64(i)/testRate)
	}
	return 20 * math.Log10(cmplx.Abs(sum)/float64(len(x)))
}

func density(x []complex128) float64 {
	sum := 0.0
	for _, z := range x {
		sum += squared(z)
	}
	return 10 * math.Log10(sum/float64(len(x))/testRate)
}

// shift is an envelope that moves its carrier up by 1 kHz.
func shift() []complex64 {
	e := make([]complex64, testRate/1000)
	for i := range e {
		e[i] = complex64(cmplx.Rect(1, 2*math.Pi*float64(i)/float64(len(e))))
	}
	return e
}

func TestProductsAreThoseOfThePolynomial(t *testing.T) {
	m := plain()
	carriers := []Carrier{{testTuning + 20e3, 70, shift()}, {testTuning + 45e3, 75, nil}, {testTuning + 60e3, 72, shift()}}
	direct := make([]complex128, testLength)
	for i := range direct {
		var x complex128
		for _, c := range carriers {
			z := cmplx.Rect(amplitude(c.Level), 2*math.Pi*(c.Frequency-testTuning)*float64(i)/testRate)
			if c.Envelope != nil {
				z *= complex128(c.Envelope[i%len(c.Envelope)])
			}
			x += z
		}
		direct[i] = x - x*complex(squared(x)/power(m.IP3), 0)
	}
	got := listen(t, m, carriers...)
	for _, hz := range []float64{2*21e3 - 45e3, 21e3 + 45e3 - 61e3} {
		if a, b := levelAt(got, hz), levelAt(direct, hz); math.Abs(a-b) > 0.2 {
			t.Errorf("at %g Hz the product is %.2f dBµV, and the polynomial's %.2f", hz, a, b)
		}
	}
}

func TestLevels(t *testing.T) {
	far := []Carrier{{154.9125e6, 85, nil}, {153.025e6, 85, nil}}
	for name, c := range map[string]struct {
		change   func(*Model)
		carriers []Carrier
		hz, want float64
	}{
		"wanted":      {func(*Model) {}, []Carrier{{testTuning + 2e3, 20, nil}}, 2e3, 20},
		"out of band": {func(m *Model) { m.Compression = 200 }, far, 0, 3*85 - 2*110},
		"attenuator":  {func(m *Model) { m.Attenuator = 10 }, far, 0, 3*75 - 2*110},
		"ultimate":    {func(m *Model) { m.Preselector = Preselector{500e3, 3, 10} }, far, 0, 3*75 - 2*110},
		"filter edge": {func(m *Model) { m.Preselector = Preselector{20e3, 2, 60} }, []Carrier{{testTuning + 10e3, 20, nil}}, 10e3, 17},
		"compression": {func(m *Model) { m.Compression = 50 }, []Carrier{{testTuning, 50, nil}}, 0, 49},
		"desensitise": {func(*Model) {}, []Carrier{{testTuning, 20, nil}, {100e6, 97.4, nil}}, 0, 19},
		"image is mirrored": {func(m *Model) { m.ImageOffset, m.ImageRejection = -42.8e6, 60 },
			[]Carrier{{testTuning - 42.8e6 + 2e3, 80, shift()}}, -3e3, 20},
	} {
		m := plain()
		c.change(&m)
		if got := levelAt(listen(t, m, c.carriers...), c.hz); math.Abs(got-c.want) > 0.2 {
			t.Errorf("%s: %.2f dBµV, want %g", name, got, c.want)
		}
	}
}

func TestNoise(t *testing.T) {
	// kT at 290 K, as the emf of a 50 ohm source.
	thermal := 10 * math.Log10(4*1.380649e-23*290*50*1e12)
	for name, c := range map[string]struct {
		change   func(*Model)
		carriers []Carrier
		want     float64
	}{
		"thermal":    {func(*Model) {}, nil, thermal + 5},
		"attenuator": {func(m *Model) { m.Attenuator = 10 }, nil, thermal + 5},
		"oscillator": {func(m *Model) { m.PhaseNoise = -110 }, []Carrier{{150e6, 80, nil}}, -30},
		"8 bits":     {func(m *Model) { m.ADC.Bits, m.ADC.FullScale = 8, 80 }, nil, 80 - 6.02*8 - 1.76 - 63.8},
	} {
		m := plain()
		c.change(&m)
		if got := density(listen(t, m, c.carriers...)); math.Abs(got-c.want) > 0.15 {
			t.Errorf("%s: %.2f dBµV in a hertz, want %.2f", name, got, c.want)
		}
	}
}

func TestOnlyWhatReachesTheADCClipsIt(t *testing.T) {
	m := plain()
	m.IFBandwidth = 0
	quiet := density(listen(t, m))
	for _, c := range []struct {
		offset, level float64
		clips         bool
	}{{1e6, 59, false}, {1e6, 62, true}, {2e6, 70, false}} {
		if rise := density(listen(t, m, Carrier{testTuning + c.offset, c.level, nil})) - quiet; c.clips && rise < 20 || !c.clips && rise > 0.1 {
			t.Errorf("%+v: the noise rose by %.1f dB", c, rise)
		}
	}
}

func TestBlocksDoNotMatter(t *testing.T) {
	c := Carrier{testTuning + 3e3, 30, shift()}
	whole, f := start(t, plain(), c).Append(nil, 5000), start(t, plain(), c)
	if parts := f.Append(f.Append(f.Append(nil, 1), 1500), 3499); !slices.Equal(whole, parts) {
		t.Error("the output depends on how it is cut")
	}
	if n := testing.AllocsPerRun(3, func() { f.Append(whole[:0], 5000) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func TestBadFiguresAreNamed(t *testing.T) {
	for want, change := range map[string]func(*Model){
		"noise figure":      func(m *Model) { m.NoiseFigure = math.NaN() },
		"ADC bits":          func(m *Model) { m.ADC.Bits = 0 },
		"preselector order": func(m *Model) { m.Preselector.Bandwidth = 1e6 },
		"output rate":       func(m *Model) { m.ADC.Rate = 100e3 },
	} {
		m := plain()
		change(&m)
		if _, err := New(m, testTuning, testRate, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
	f := start(t, plain())
	if f.SetCarriers(Carrier{testTuning, math.Inf(1), nil}) == nil || f.SetCarriers(slices.Repeat([]Carrier{{testTuning, 0, nil}}, maxCarriers+1)...) == nil {
		t.Error("bad carriers were accepted")
	}
}
