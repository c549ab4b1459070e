package main

import (
	"fmt"

	"gonum.org/v1/plot/vg/draw"

	p25air "masthead/services/p25/air"
)

func p25Chart(points []p25Point, withPeer bool) chart {
	c := chart{
		file: "p25-loss.svg", title: fmt.Sprintf("P25 packets of %d octets over simulated FM, without retries", p25Octets),
		x: "SNR in 12.5 kHz, dB", y: "Packets lost, %", from: 3, to: 30, step: 2,
	}
	add := func(name string, colour ink, shape draw.GlyphDrawer, lost func(p25Point) int) {
		for _, format := range []p25air.Format{p25air.Unconfirmed, p25air.Confirmed} {
			curve := chartCurve{name: fmt.Sprintf("%s, %v", name, format), ink: colour, shape: shape, dashed: format == p25air.Confirmed}
			for _, p := range points {
				if p.format == format {
					curve.points = append(curve.points, chartPoint{x: p.snr, percent: p25Percent(lost(p))})
				}
			}
			c.curves = append(c.curves, curve)
		}
	}
	add("Masthead", inkBlue, draw.CircleGlyph{}, func(p p25Point) int { return p.lost })
	if withPeer {
		add("dsd-fme", inkRed, draw.BoxGlyph{}, func(p p25Point) int { return p.peerLost })
	}
	return c
}
