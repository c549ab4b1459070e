package modem

import (
	"slices"
	"testing"

	"masthead/services/dsc"
	"masthead/services/dsc/frame"
)

// emittedAt is the second of the IQ in which the one call comes out, to 2 ms.
func emittedAt(t *testing.T, rate float64, iq []int16, process func([]int16, func(dsc.Call))) (at float64) {
	t.Helper()
	calls, given := 0, 0
	for piece := range slices.Chunk(iq, 2*int(rate/500)) {
		given += len(piece) / 2
		process(piece, func(dsc.Call) { calls, at = calls+1, float64(given)/rate })
	}
	if calls != 1 {
		t.Fatalf("%d calls came out", calls)
	}
	return at
}

// The limits are for the middle of several calls, since noise now and then looks like the start of an expansion.
func TestClearCallWaitsNoLongerThanItMust(t *testing.T) {
	var vhf, hf []float64
	for seed := range uint64(15) {
		a, bits := air{rate: 16000, ebN0: 20, seed: seed}, frame.Bits(20, alert(), nil)
		iq := a.iq(t, bits)
		end := float64(len(iq)/2-len(a.iq(t, nil))/4) / a.rate
		iq = slices.Concat(iq, a.iq(t, nil), a.iq(t, nil))
		r, _ := NewVHFReceiver(Input{Rate: a.rate, IQ: true})
		vhf = append(vhf, emittedAt(t, a.rate, iq, r.Process)-end)
	}
	for i := range 5 {
		const rate = 8000
		start, call := 0.5+0.037*float64(i), HFIQ(alert(), nil, rate)
		iq := newScene(rate, 11).add(call, start, 0, 0).iq(t, 20)
		r := newHF(t, HFInput{Rate: rate, IQ: true, Centre: 2187.5e3, Frequencies: []float64{2187.5e3}})
		hf = append(hf, emittedAt(t, rate, iq, r.Process)-start-float64(len(call))/rate)
	}
	slices.Sort(vhf)
	slices.Sort(hf)
	t.Logf("seconds after the end: VHF %.3f, MF/HF %.2f", vhf, hf)
	if vhf[len(vhf)/2] > 0.1 || hf[len(hf)/2] > 0.8 {
		t.Error("the calls came out late")
	}
}
