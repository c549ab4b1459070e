package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"masthead/services/goes"
)

// rescueCost times the receiver alone. Each level takes turns with the good
// signal, so that both meet the same load on the machine.
func rescueCost(ctx context.Context, _ *bench, t *table) error {
	const frames, good, noiseAlone = 500, 6, -99
	record := func(ebN0 float64, iq []int16) ([]int16, *tally, error) {
		sent := newTally()
		err := scene{frames: frames, ebN0: ebN0, offset: 500, seed: 900}.play(ctx, sent, func(part []int16) { iq = append(iq, part...) })
		return iq, sent, err
	}
	strong, sent, err := record(good, nil)
	if err != nil {
		return err
	}
	cheapest, wrong := time.Duration(math.MaxInt64), 0
	var weak []int16
	levels := []float64{3, 2.2, 2, 1.9, 1.8, 1.7, 1.6, 1.4, 0, -3, -4, -5, -7, noiseAlone}
	for _, ebN0 := range levels {
		var got *tally
		if weak, got, err = record(ebN0, weak[:0]); err != nil {
			return err
		}
		var times [2][]time.Duration
		for round := range 3 {
			for k, iq := range [][]int16{strong, weak} {
				rx, err := goes.NewReceiver(goes.HRIT, sampleRate, 0)
				if err != nil {
					return err
				}
				check := []*tally{sent, got}[k]
				check.copies = math.MaxInt
				if k == 1 && round == 0 {
					check.copies = 1
				}
				emit := func(vcdu []byte) { check.count(vcdu) }
				times[k] = append(times[k], ownCPU(func() { rx.Process(iq, emit); rx.Flush(emit) }))
			}
		}
		cheapest, wrong = min(cheapest, slices.Min(times[0])), wrong+got.wrong
		what, ratio := fmt.Sprintf("Eb/N0 %v dB", ebN0), float64(slices.Min(times[1]))/float64(slices.Min(times[0]))
		if ebN0 == noiseAlone {
			what = "noise alone"
		}
		t.check(what, "at most 2 × the good signal", fmt.Sprintf("%.2f ×, %.0f %% lost", ratio, 100-100*float64(got.right)/3/frames), frames, ratio <= 2)
	}
	t.show(fmt.Sprintf("the good signal, %d dB", good), fmt.Sprintf("%.1f ms a second", 1e3*cheapest.Seconds()*goes.HRIT.FrameRate()/frames), frames)
	wrong += sent.wrong
	t.check("wrong frames", "0", fmt.Sprint(wrong), frames*(1+len(levels)), wrong == 0)
	return nil
}
