package main

import (
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg/draw"
)

func lossCurve(from float64, lost ...int) chartCurve {
	c := chartCurve{name: "ours & <theirs>", shape: draw.CircleGlyph{}}
	for i, n := range lost {
		c.points = append(c.points, lossPoint(from+float64(i), n, 1000))
	}
	return c
}

func TestNoLossIsAnUpperBound(t *testing.T) {
	if p := lossPoint(2, 0, 30000); !p.bound || math.Abs(p.percent-0.01) > 0.0001 {
		t.Errorf("none of 30,000: %+v", p)
	}
	if p := lossPoint(2, 3, 1000); p.bound || p.percent != 0.3 {
		t.Errorf("3 of 1000: %+v", p)
	}
}

func TestDistanceBetweenCurves(t *testing.T) {
	ours := lossCurve(1, 1000, 10, 0)
	for want, peer := range map[string]chartCurve{
		"1.50 dB": {},
		"1.50 dB; peer 5.50 dB, which is 4.00 dB more":                 lossCurve(4, 1000, 1000, 10),
		"1.50 dB; peer 6.50 dB, which is 5.00 dB more":                 lossCurve(4, 1000, 0, 1000, 10),
		"1.50 dB; peer 4.00 to 4.40 dB, which is 2.50 to 2.90 dB more": lossCurve(4, 1000, 0),
		"1.50 dB; peer outside the levels tried":                       lossCurve(4, 1000, 500),
	} {
		if got := distanceText(ours, peer, 10); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestChartsAreSmallAndNameEveryCurve(t *testing.T) {
	b := &bench{plots: filepath.Join(t.TempDir(), "new")}
	calls := []dscPoint{{ebN0: 7, calls: 10, right: 2}, {ebN0: 9, calls: 10, right: 10}}
	hrit := hritChart(lossCurve(2, 500, 0, 1), lossCurve(3, 0, 0))
	for _, err := range []error{b.plot(new(table), hrit), b.dscPlot(new(table), dscVHFChart(), calls), b.dscPlot(new(table), dscHFChart(), calls)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []chart{hrit, dscVHFChart(), dscHFChart()} {
		data, err := os.ReadFile(filepath.Join(b.plots, c.file))
		if err != nil || len(data) > 40000 {
			t.Fatalf("%s has %d bytes: %v", c.file, len(data), err)
		}
		var svg struct {
			Text []string `xml:"g>text"`
		}
		if err := xml.Unmarshal(data, &svg); err != nil {
			t.Fatal(err)
		}
		for _, curve := range c.curves {
			if !strings.Contains(strings.Join(svg.Text, "\n"), curve.name) {
				t.Errorf("%s does not name %q", c.file, curve.name)
			}
		}
	}
}
