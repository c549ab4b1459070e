package psk

import (
	"slices"
	"testing"

	"masthead/dsp/channel"
	"masthead/dsp/kernel"
)

var nearThreshold = path{esN0: -1.5, Config: channel.Config{Offset: 500}}.filled()

// throughRadio sends the same symbols and noise whatever the faults.
func throughRadio(f channel.Faults, symbols int) ([]byte, []int16) {
	p := nearThreshold
	bits, x := p.modulate(symbols)
	must(channel.New(p.Config)).Apply(x)
	return bits, must(channel.NewRadio(f, p.rate, 1+p.Noise, 1)).Sample(nil, x)
}

func bursts(duty, attack, release float64) channel.Faults {
	return channel.Faults{Uplink: 1000, Duty: duty, UplinkEdge: 900e3, Attack: attack, Release: release}
}

func withDC(f channel.Faults) channel.Faults {
	f.DC, f.Wander = 4, 1
	return f
}

func TestRemediesKeepTheLossSmall(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	esN0 := func(f channel.Faults) float64 {
		bits, iq := throughRadio(f, 400000)
		d := nearThreshold.demodulator()
		const start = 8000 // a burst may hide the first symbols from the search
		dB, _ := compare(t, bits[start:], d.Flush(d.Process(nil, iq)), start+20)
		return dB
	}
	clean := esN0(channel.Faults{})
	for name, c := range map[string]struct {
		faults channel.Faults
		most   float64 // dB
	}{
		"a wandering DC":           {withDC(channel.Faults{}), 0.072},
		"a DC that moves with AGC": {withDC(bursts(0.3, 50e-6, 5e-3)), 0.19},
		"bursts clipped briefly":   {bursts(0.1, 50e-6, 2e-3), 0.058},
		"bursts clipped whole":     {bursts(0.04, 1e-3, 100e-3), 0.075},
	} {
		if loss := clean - esN0(c.faults); loss > c.most {
			t.Errorf("%s costs %.3f dB, more than %v", name, loss, c.most)
		}
	}
}

func TestRemediesAreRepeatableAndDoNotAllocate(t *testing.T) {
	_, iq := throughRadio(withDC(bursts(0.1, 200e-6, 5e-3)), 80000)
	var d *Demodulator
	run := func(size int) (soft []int8) {
		d = nearThreshold.demodulator()
		for block := range slices.Chunk(iq, size) {
			soft = d.Process(soft, block)
		}
		return d.Flush(soft)
	}
	want := run(len(iq))
	if !d.front.dc.wandering || !d.remedies.weighed || d.remedies.clips.peak == 0 {
		t.Fatal("the signal does not start every remedy")
	}
	soft := make([]int8, 0, 2*len(want))
	if n := testing.AllocsPerRun(1, func() { d.Flush(d.Process(soft, iq)) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
	kernel.SetVector(false)
	defer kernel.SetVector(true)
	if !slices.Equal(run(77), want) {
		t.Error("plain Go and small blocks give other symbols")
	}
}
