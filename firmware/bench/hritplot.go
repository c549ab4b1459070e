package main

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg/draw"
)

const satdumpMeasured = "SatDump (measured on the same samples)"

func hritChart(measured ...chartCurve) chart {
	return chart{
		file: "hrit-loss.svg", title: "HRIT frames lost in white noise",
		x: "Eb/N0, dB", y: "Frames lost, %", from: 1.7, to: 6.1, step: 0.5, floor: 0.002,
		curves: slices.Concat(measured, hritQuoted(measured)),
	}
}

// hritQuoted are figures that this bench does not measure. The receivers' come from
// an earlier run with the same impairments, but another transmitter. The ideal one
// was simulated with a perfect carrier and clock. SatDump's are left out if it was measured.
func hritQuoted(measured []chartCurve) []chartCurve {
	lostOf := func(frames int, levels []float64, lost ...int) (points []chartPoint) {
		for i, n := range lost {
			points = append(points, lossPoint(levels[i], n, frames))
		}
		return points
	}
	ideal, peers := []float64{2.1, 2.2, 2.3, 2.4, 2.5}, []float64{2.3, 2.6, 2.9, 3.3, 5, 5.5, 6}
	quoted := []chartCurve{
		{"Ideal receiver, Viterbi repeated with the corrected codewords (quoted)", inkBlack, draw.RingGlyph{}, true, lostOf(20000, ideal, 93, 11, 1, 0, 0)},
		{"Ideal receiver, one pass (quoted)", inkGrey, draw.SquareGlyph{}, true, lostOf(20000, ideal, 1304, 317, 74, 3, 0)},
		{"goestools with its soft symbols corrected (quoted)", inkOrange, draw.SquareGlyph{}, true, lostOf(1000, peers, 466, 62, 3, 0, 0, 0, 0)},
		// The paper's section 5.1.3 says that HRIT gave the results of Table 12's signal generator.
		{"The 2009 prototype, from its paper's Table 12 (quoted)", inkGreen, draw.TriangleGlyph{}, true, []chartPoint{{2.7, 16, false}, {3.2, 0.14, false}, {3.7, 0.01, true}}},
	}
	if slices.ContainsFunc(measured, func(c chartCurve) bool { return c.name == satdumpMeasured }) {
		return quoted
	}
	return append(quoted, chartCurve{"SatDump 1.2.2 (quoted)", inkPurple, draw.CrossGlyph{}, true, lostOf(1000, peers, 1000, 953, 569, 208, 0, 1, 0)})
}

// figures gives a curve as text, so that the table holds all that the plot does.
func (c chartCurve) figures() string {
	var parts []string
	for _, p := range c.points {
		under := ""
		if p.bound {
			under = "under "
		}
		parts = append(parts, fmt.Sprintf("%s%.3g %% at %g dB", under, p.percent, p.x))
	}
	return c.name + ": " + strings.Join(parts, ", ")
}
