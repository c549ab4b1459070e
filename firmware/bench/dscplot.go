package main

import (
	"fmt"

	"gonum.org/v1/plot/vg/draw"
)

// The quoted curves are not measured by this bench. They come from an earlier run
// with another transmitter, and from simulations that were given the timing.

func dscVHFChart() chart {
	return chart{
		file: "dsc-vhf.svg", title: "DSC calls decoded on channel 70, from IQ", from: 6, to: 21,
		curves: []chartCurve{
			{"A discriminator and PA2OHH's decoder, 40 calls a point (quoted)", inkRed, draw.SquareGlyph{}, true, decodedOf40(16, 0, 31, 40)},
			{"Correlation with each tone's waveform, perfect timing (quoted)", inkGrey, draw.SquareGlyph{}, true, []chartPoint{{x: 10, percent: 96}}},
			{"Correlation and the ECC as a code, perfect timing (quoted)", inkBlack, draw.RingGlyph{}, true, []chartPoint{{x: 9, percent: 99}}},
		},
	}
}

func dscHFChart() chart {
	return chart{
		file: "dsc-hf.svg", title: "DSC calls decoded on MF/HF, without fading", from: 4, to: 15,
		curves: []chartCurve{
			{"SDRangel's demodulator, 40 calls a point (quoted)", inkRed, draw.SquareGlyph{}, true, decodedOf40(10, 0, 29, 40)},
			{"Soft combining of both copies, perfect timing (quoted)", inkGrey, draw.SquareGlyph{}, true, []chartPoint{{x: 7, percent: 93}}},
			{"Soft combining and the ECC as a code, perfect timing (quoted)", inkBlack, draw.RingGlyph{}, true, []chartPoint{{x: 6, percent: 95}}},
		},
	}
}

// decodedOf40 takes counts at steps of 2 dB.
func decodedOf40(from float64, decoded ...int) (points []chartPoint) {
	for i, n := range decoded {
		points = append(points, chartPoint{x: from + 2*float64(i), percent: 100 * float64(n) / 40})
	}
	return points
}

// dscPlot adds Masthead's curve to a chart of quoted ones.
func (b *bench) dscPlot(t *table, c chart, points []dscPoint) error {
	for _, quoted := range c.curves {
		t.note(quoted.figures())
	}
	ours := chartCurve{name: fmt.Sprintf("Masthead, %d calls a point (measured)", points[0].calls), ink: inkBlue, shape: draw.CircleGlyph{}}
	for _, p := range points {
		ours.points = append(ours.points, chartPoint{x: p.ebN0, percent: p.percentRight()})
	}
	c.x, c.y, c.step, c.curves = "Eb/N0 per bit on the air, dB", "Calls decoded, %", 1, append([]chartCurve{ours}, c.curves...)
	return b.plot(t, c)
}
