package measure

import (
	"math"
	"slices"

	"masthead/dsp/frontend"
	"masthead/services/dsc"
	"masthead/services/dsc/modem"
	"masthead/services/vhf"
)

const (
	// sampleSize calls must all be decoded, as in the report.
	sampleSize = 10
	// gapSeconds follow each call, which is long enough for it to be emitted.
	gapSeconds = 0.25
	// dscMargin keeps the wanted signal from failing on noise alone, in dB.
	dscMargin = 2

	dscLimit             = 0
	proposedDSCInBand    = 73
	proposedDSCOutOfBand = 75
	outOfBandDSCF2       = 153.3e6
)

// caller sends one distress alert again and again.
type caller struct {
	*bench
	symbols []byte
	burst   []complex64
}

// send returns how many of the calls a Watch decodes. With untilLoss it stops at
// the first that is lost.
func (c caller) send(wanted float64, others []frontend.Carrier, calls int, untilLoss bool, seed uint64) (decoded int) {
	f := c.tune(c.model, modem.VHFFrequency, seed)
	w, err := vhf.NewWatch(vhf.Config{Rate: rate, Center: modem.VHFFrequency, Channels: []string{"70"}, FixedPPM: true, OnCall: func(call dsc.Call) {
		if slices.Equal([]byte(call.Symbols), c.symbols) {
			decoded++
		}
	}})
	if !c.ok(err) || !c.play(f, gapSeconds*rate, w.Process) ||
		!c.ok(f.SetCarriers(append(others, frontend.Carrier{Frequency: modem.VHFFrequency, Level: wanted, Envelope: c.burst})...)) {
		return 0
	}
	for sent := 0; sent < calls && (!untilLoss || decoded == sent); sent++ {
		if !c.play(f, len(c.burst), w.Process) {
			return 0
		}
	}
	return min(decoded, calls)
}

// rate measures a point of a curve.
func (c caller) rate(wanted float64, others []frontend.Carrier, seed uint64) Estimate {
	calls := max(sampleSize, int(50*c.effort))
	return percentOf(c.send(wanted, others, calls, false, seed), calls)
}

func (b *bench) newCaller() caller {
	alert, err := dsc.Distress{MMSI: "235999999", Nature: dsc.Fire}.Alert()
	if !b.ok(err) {
		return caller{bench: b}
	}
	return caller{b, alert.Symbols, append(modem.VHFIQ(alert.Symbols, nil, rate), make([]complex64, gapSeconds*rate)...)}
}

func (b *bench) dscTest(m *Measurement) {
	c, graphs := b.newCaller(), dscOfA()
	if !b.isA {
		graphs = [3]dscGraph{{threshold: math.NaN()}, {threshold: math.NaN()}, {threshold: math.NaN()}}
	}
	usable := b.search("DSC sensitivity", b.model.Attenuator-10, func(level float64, seed uint64) float64 {
		return sign(c.send(level, nil, sampleSize, true, seed) == sampleSize)
	}).beside(graphs[0].threshold, generatorUncertainty(), false).atMost(SourceETS, dscLimit)
	if usable.Published != nil {
		usable.Note = "The report's figure is for receiver A's own decoder, and this one for Masthead's."
	}
	m.Results = append(m.Results, usable)
	plot := dscPlot("DSC sensitivity", "Wanted")
	plot.add(curve(usable, []float64{-3, -2, -1.5, -1, -0.5, 0, 1, 2}, func(level float64, point int) Estimate {
		return c.rate(level, nil, b.seedFor(usable.Name, -1-point))
	}))
	plot.add(graphs[0].series())
	m.add(plot)
	b.step(usable.Name)

	c.intermodulation(m, "+50/+100 kHz", b.pair(modem.VHFFrequency+50e3, modem.VHFFrequency+100e3), usable, proposedDSCInBand, graphs[1])
	c.intermodulation(m, "out of band", b.pair(outOfBandF1, outOfBandDSCF2), usable, proposedDSCOutOfBand, graphs[2])
}

func (c caller) intermodulation(m *Measurement, name string, signals unwanted, usable Result, limit float64, graph dscGraph) {
	threshold := func(name string, wanted float64, followsUsable bool) Result {
		defer c.step(name)
		if usable.Range != Found || wanted < usable.Value {
			return Result{Name: name, Unit: unitLevel, Range: Impossible, Note: "Calls are lost with no unwanted signal."}
		}
		return c.searchEach(name, 70, func(repeat int) trial {
			wanted := wanted
			if followsUsable {
				wanted += usable.repeats[repeat] - usable.Value
			}
			return func(level float64, seed uint64) float64 {
				return sign(c.send(wanted, signals(level), sampleSize, true, seed) < sampleSize)
			}
		})
	}
	weak := threshold(name+", wanted 2 dB above sensitivity", usable.Value+dscMargin, true)
	r := threshold(name+", wanted 0 dBµV", dscLimit, false).beside(graph.threshold, generatorUncertainty(), false)
	if r.Published != nil {
		r.Note = "The report does not state its wanted level, and used receiver A's own decoder."
	}
	m.Results = append(m.Results, weak.atLeast(SourceProposed, limit), r.atLeast(SourceProposed, limit))
	plot := dscPlot("DSC intermodulation, "+name, "Unwanted")
	plot.add(curve(r, []float64{-2, -1, -0.5, 0, 0.5, 1, 2}, func(level float64, point int) Estimate {
		return c.rate(dscLimit, signals(level), c.seedFor(r.Name, -1-point))
	}))
	plot.add(graph.series())
	m.add(plot)
}

func dscPlot(title, signal string) Plot {
	return Plot{Title: title, XLabel: signal + " level (dBµV emf)", YLabel: "Calls decoded (%)"}
}

func (g dscGraph) series() Series {
	s := Series{Name: publishedName, Published: true}
	for i, level := range g.levels {
		s.Points = append(s.Points, percentOf(g.decoded[i], sampleSize).at(level))
	}
	return s
}
