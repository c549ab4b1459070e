package psk

import (
	"math"
	"testing"

	"masthead/dsp/channel"
)

// overloaded returns a block of noise and three tones of an amplitude, and the same as a converter gives it.
func overloaded(noise, amplitude float64) ([]complex64, []int16) {
	x := make([]complex64, 704)
	must(channel.New(channel.Config{SampleRate: 2.4e6, Noise: noise * noise})).Apply(x)
	for _, frequency := range []float64{0.381, 0.417, 0.472} {
		addTone(x, frequency, amplitude)
	}
	return x, channel.Quantise(nil, x, 1)
}

func TestDeclipperRestoresANeighbour(t *testing.T) {
	x, iq := overloaded(2000, 24000)
	c := newDeclipper(len(x))
	if !c.count(iq, 0, 22) || !c.restore(iq) {
		t.Fatal("not restored")
	}
	wrong := func(got []int16, unit float64) (sum float64) {
		for k := 12; k < len(x)-12; k++ {
			sum += norm(complex(float64(got[2*k])*unit, float64(got[2*k+1])*unit) - complex128(x[k]))
		}
		return sum
	}
	if gain := 10 * math.Log10(wrong(iq, 1)/wrong(c.restored, 1<<declipBits)); gain < 12 {
		t.Errorf("the error fell by only %.1f dB", gain)
	}
}

func TestDeclipperLeavesNoiseAlone(t *testing.T) {
	x, iq := overloaded(30000, 0)
	if c := newDeclipper(len(x)); !c.count(iq, 0, 22) || c.restore(iq) {
		t.Error("clipped noise should be counted, and not restored")
	}
}

func TestDeclipperLimitsItsWork(t *testing.T) {
	const blocks = 2000
	x, iq := overloaded(2000, 24000)
	c, restored := newDeclipper(len(x)), 0
	for range blocks {
		if c.rest(); c.count(iq, 0, 22) && c.restore(iq) {
			restored++
		}
	}
	if restored > blocks/20 {
		t.Errorf("%d of %d blocks restored", restored, blocks)
	}
	for range 2 * workStored / workEarned {
		c.rest()
	}
	if !c.count(iq, 0, 22) {
		t.Error("a rest does not renew the store")
	}
}
