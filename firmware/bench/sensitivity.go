package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot/vg/draw"
)

// hritLevel is one point of the HRIT curves.
type hritLevel struct {
	scene
	// target is shown if there is one, and mayLose is what it allows.
	target  string
	mayLose int
	// shared says that goestools is given the same samples, and forSatdump that SatDump is.
	shared, forSatdump bool
	ours, theirs       *tally
	satdumps           *satdumpFrames
}

func hritLevels(withPeer, withSatdump bool) []hritLevel {
	levels := []hritLevel{
		{scene: scene{ebN0: 1.8, frames: 1000}},
		{scene: scene{ebN0: 1.9, frames: 1000}},
		{scene: scene{ebN0: 2.0, frames: 1000}, shared: withPeer},
		{scene: scene{ebN0: 2.1, frames: 1000}},
		{scene: scene{ebN0: 2.2, frames: 3000}, target: "at most 1 %", mayLose: 30},
		{scene: scene{ebN0: 2.45, frames: 30000}, target: "under 0.01 %", mayLose: 2},
		{scene: scene{ebN0: 2.6, frames: 4000}, target: "at most 0.5 %", mayLose: 20},
		{scene: scene{ebN0: 2.3, frames: 10000}},
	}
	always := len(levels)
	for _, ebN0 := range []float64{2.5, 2.9, 3.3, 4, 4.5, 5, 5.2, 5.4, 5.6, 5.8, 6} {
		levels = append(levels, hritLevel{scene: scene{ebN0: ebN0, frames: 1000}, shared: withPeer, forSatdump: withSatdump && ebN0 <= 5})
	}
	for _, ebN0 := range []float64{3.6, 4.25} {
		levels = append(levels, hritLevel{scene: scene{ebN0: ebN0, frames: 1000}, forSatdump: withSatdump})
	}
	// Seeds come first, so that a level's samples do not depend on which peers there are.
	for i := range levels {
		levels[i].offset, levels[i].seed = 500, uint64(100+i)
	}
	forPeers := slices.DeleteFunc(levels[always:], func(l hritLevel) bool { return !l.shared && !l.forSatdump })
	levels = levels[:always+len(forPeers)]
	slices.SortFunc(levels, func(a, b hritLevel) int { return cmp.Compare(a.ebN0, b.ebN0) })
	return levels
}

func sensitivity(ctx context.Context, b *bench, t *table) error {
	levels := hritLevels(len(b.peerHRIT) > 0, len(peerSatdump()) > 0)
	err := inParallel(len(levels), func(i int) (err error) {
		l := &levels[i]
		if l.ours, err = l.receive(ctx, nil); err == nil && (l.shared || l.forSatdump) {
			err = b.peersReceive(ctx, l)
		}
		return err
	})
	if err != nil {
		return err
	}
	ours := chartCurve{name: "Masthead (measured)", ink: inkBlue, shape: draw.CircleGlyph{}}
	peer := chartCurve{name: "goestools (measured on the same samples)", ink: inkRed, shape: draw.BoxGlyph{}}
	other := chartCurve{name: satdumpMeasured, ink: inkPurple, shape: draw.CrossGlyph{}}
	var frames, wrong, peerFrames, peerWrong, otherFrames, otherWrong int
	for _, l := range levels {
		lost := l.frames - l.ours.right
		ours.points = append(ours.points, lossPoint(l.ebN0, lost, l.frames))
		frames, wrong = frames+l.frames, wrong+l.ours.wrong
		what, measured := fmt.Sprintf("Eb/N0 %.2f dB", l.ebN0), l.lossText(l.ours)
		if l.shared {
			peer.points = append(peer.points, lossPoint(l.ebN0, l.frames-l.theirs.right, l.frames))
			peerFrames, peerWrong = peerFrames+l.frames, peerWrong+l.theirs.wrong
			measured += "; peer " + l.lossText(l.theirs)
		}
		if got := l.satdumps; got != nil {
			other.points = append(other.points, lossPoint(l.ebN0, got.lost, got.counted))
			otherFrames, otherWrong = otherFrames+l.frames, otherWrong+got.wrong
			measured += fmt.Sprintf("; SatDump %.2f %% (%d of %d)", 100*float64(got.lost)/float64(got.counted), got.lost, got.counted)
		}
		if l.target != "" {
			t.check(what, l.target, measured, l.frames, lost <= l.mayLose)
		} else {
			t.show(what, measured, l.frames)
		}
	}
	t.check("wrong frames", "0", fmt.Sprint(wrong), frames, wrong == 0)
	measured := []chartCurve{ours}
	if peerFrames > 0 {
		t.show("peer: wrong frames", fmt.Sprint(peerWrong), peerFrames)
		measured = append(measured, peer)
	} else {
		t.note("Set PEER_HRIT to compare with goestools.")
	}
	for _, percent := range []float64{10, 1} {
		t.show(fmt.Sprintf("Eb/N0 for %g %% lost", percent), distanceText(ours, peer, percent), frames)
	}
	if otherFrames > 0 {
		t.show("SatDump: wrong frames", fmt.Sprint(otherWrong), otherFrames)
		for _, percent := range []float64{10, 1} {
			t.show(fmt.Sprintf("Eb/N0 for %g %% lost, with SatDump as the peer", percent), distanceText(ours, other, percent), otherFrames)
		}
		t.note(fmt.Sprintf("SatDump's losses leave out the first and last %d frames of each level.", satdumpMargin))
		measured = append(measured, other)
	} else {
		t.note("Set PEER_SATDUMP to compare with SatDump.")
	}
	for _, quoted := range hritQuoted(measured) {
		t.note(quoted.figures())
	}
	return b.plot(t, hritChart(measured...))
}

func (l hritLevel) lossText(got *tally) string {
	lost := l.frames - got.right
	return fmt.Sprintf("%.2f %% (%d)", 100*float64(lost)/float64(l.frames), lost)
}

// peersReceive plays a level into a file for its peers. A scene always gives the same samples.
func (b *bench) peersReceive(ctx context.Context, l *hritLevel) (err error) {
	r := recording{scene: l.scene, path: filepath.Join(b.scratch, fmt.Sprintf("peer-%d.cu8", l.seed)), sent: newTally()}
	defer os.Remove(r.path)
	if err := r.write(ctx); err != nil {
		return err
	}
	if l.forSatdump {
		_, cadus, err := peerSatdump().run(ctx, b.scratch, r.path)
		if err != nil {
			return err
		}
		l.satdumps = r.scoreCADUs(cadus)
	}
	if !l.shared {
		return nil
	}
	out := r.path + ".vcdu"
	if _, err := measure(ctx, nil, slices.Concat(b.peerHRIT, []string{r.path, fmt.Sprint(sampleRate), out})...); err != nil {
		return fmt.Errorf("PEER_HRIT: %w", err)
	}
	l.theirs, err = r.score(out, 1)
	return err
}

// crossing finds where a falling curve passes a percentage for the last time, on a straight
// line in the logarithm. If the point beyond is only a bound, the answer is a range.
func (c chartCurve) crossing(percent float64) (from, to float64, found bool) {
	for i := len(c.points) - 1; i >= 0; i-- {
		above := c.points[i]
		if above.percent <= percent {
			continue
		}
		if above.bound || i == len(c.points)-1 {
			break
		}
		below := c.points[i+1]
		x := above.x + (below.x-above.x)*math.Log(above.percent/percent)/math.Log(above.percent/below.percent)
		if below.bound {
			return above.x, x, true
		}
		return x, x, true
	}
	return 0, 0, false
}

func distanceText(ours, peer chartCurve, percent float64) string {
	span := func(from, to float64) string {
		if from == to {
			return fmt.Sprintf("%.2f dB", from)
		}
		return fmt.Sprintf("%.2f to %.2f dB", from, to)
	}
	const outside = "outside the levels tried"
	from, to, found := ours.crossing(percent)
	if !found {
		return outside
	}
	if len(peer.points) == 0 {
		return span(from, to)
	}
	peerFrom, peerTo, found := peer.crossing(percent)
	if !found {
		return span(from, to) + "; peer " + outside
	}
	return fmt.Sprintf("%s; peer %s, which is %s more", span(from, to), span(peerFrom, peerTo), span(peerFrom-to, peerTo-from))
}
