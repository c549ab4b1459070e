package measure

import (
	"math/rand/v2"
	"testing"

	"masthead/dsp/frontend"
)

func (e Estimate) holds(truth float64) int {
	if e.Low <= truth && truth <= e.High {
		return 1
	}
	return 0
}

// Student's t alone holds the truth in about half of these readings at the two weaker levels.
func TestSINADIntervalsCoverRareClicks(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs minutes of signal")
	}
	b := newBench(t.Context(), Config{Preset: preset(t, "a"), Effort: 1})
	const runs, seconds = 60, 1
	for level, widest := range map[float64]float64{-3: 5, -2: 4, 6: 0.3} {
		truth, covered, width := b.sinad(b.model, level, nil, 100, runs).Value, 0, 0.0
		for seed := range uint64(runs) {
			e := b.sinad(b.model, level, nil, seconds, seed)
			covered, width = covered+e.holds(truth), width+(e.High-e.Low)/runs
		}
		if t.Logf("%g dBµV: %d of %d, %.2f dB wide", level, covered, runs, width); covered < 0.9*runs || width > widest {
			t.Errorf("at %g dBµV the intervals miss %.2f dB too often, or are too wide", level, truth)
		}
	}
}

func TestIntervalsCoverTheErrorOfTheWantedLevel(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs minutes of signal")
	}
	b := idealBench(t, MinEffort)
	same := func(level float64) []frontend.Carrier {
		return []frontend.Carrier{{Frequency: channel16 + slip, Level: level, Envelope: b.unwantedTone}}
	}
	// The wanted level is far above the noise, so the truth follows it dB for dB, and its error is nearly all that there is.
	const wanted, runs = 30, 40
	var levels, ratios []Estimate
	ratio, ratioWidth, levelWidth := 0.0, 0.0, 0.0
	for b.seed = range uint64(runs) {
		usable := b.search("wanted", wanted, func(level float64, seed uint64) float64 {
			return level - wanted + 0.5*rand.New(rand.NewPCG(seed, 1)).NormFloat64()
		})
		c := condition{model: b.model, wanted: usable.Value, measured: usable.repeats}
		r := b.degrade("co-channel", c, wanted-3, same)
		e := b.rejection(r, c, rowImage, uncertainty{}).Estimate
		levels, ratios = append(levels, r.Estimate), append(ratios, e)
		ratio, ratioWidth, levelWidth = ratio+e.Value/runs, ratioWidth+e.High-e.Low, levelWidth+r.High-r.Low
	}
	levelsHeld, ratiosHeld := 0, 0
	for i := range runs {
		levelsHeld, ratiosHeld = levelsHeld+levels[i].holds(wanted+ratio), ratiosHeld+ratios[i].holds(ratio)
	}
	// Three repeats of a beating pair are not quite normal: over 300 seeds, 96 % of the levels hold and 91 % of the ratios.
	if t.Logf("%d levels and %d ratios of %d", levelsHeld, ratiosHeld, runs); levelsHeld < 0.9*runs || ratiosHeld < 0.85*runs {
		t.Error("too few intervals hold the truth")
	}
	if ratioWidth > levelWidth/2 {
		t.Error("the wanted level's error does not cancel in the ratio")
	}
}
