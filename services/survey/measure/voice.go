package measure

import (
	"fmt"
	"math"

	"masthead/dsp/frontend"
)

// The criteria, in dB of SINAD, and the limits, in dBµV or dB.
const (
	usableSINAD, degradedSINAD = 20, 14

	sensitivityLimit     = 6
	imageLimit           = 70
	blockingLimit        = 90
	intermodulationLimit = 68
	proposedInBand       = 75
	proposedOutOfBand    = 78

	pad = 10
	// The report's out-of-band pair for channel 16.
	outOfBandF1, outOfBandF2 = 154.9125e6, 153.025e6
)

// condition is one block of the report's table 1.
type condition struct {
	name   string
	block  int
	model  frontend.Model
	wanted float64
	// obstacle says why no test can be made.
	obstacle string
	// measured are the repeats of which wanted is the mean, or nil if it is a set level.
	measured []float64
}

func (c condition) wantedIn(repeat int) float64 {
	if c.measured == nil {
		return c.wanted
	}
	return c.measured[repeat]
}

// sensitivity is measured once for each model, as the other tests start from it.
func (b *bench) sensitivity(m frontend.Model) Result {
	r, ok := b.usable[m]
	if !ok {
		r = b.search("usable sensitivity", m.Attenuator-5, func(level float64, seed uint64) float64 {
			return b.sinad(m, level, nil, 2*b.seconds, seed).Value - usableSINAD
		})
		b.usable[m] = r
	}
	return r
}

func (b *bench) sinadAtSix(m frontend.Model) Result {
	const name = "SINAD at +6 dBµV"
	return Result{Name: name, Unit: unitRatio, Range: Found, Estimate: b.sinad(m, sensitivityLimit, nil, 4*b.seconds, b.seedFor(name, 0))}
}

// conditions puts the wanted signal at the usable sensitivity, and at +6 dBµV.
func (b *bench) conditions(padded bool) [2]condition {
	m, block := b.model, blockUsable
	if padded {
		m.Attenuator, block = m.Attenuator+pad, blockPadded
	}
	usable := b.sensitivity(m)
	c := [2]condition{
		{name: "wanted at sensitivity", block: block, model: m, wanted: usable.Value, measured: usable.repeats},
		{name: "wanted +6 dBµV", block: block + 1, model: m, wanted: sensitivityLimit},
	}
	if usable.Range != Found {
		c[0].obstacle = "No level gives 20 dB SINAD."
	}
	if b.sinadAtSix(m).Low <= degradedSINAD {
		c[1].obstacle = "The SINAD is not clearly above 14 dB to begin with."
	}
	return c
}

// degrade finds the unwanted level that brings the SINAD down to 14 dB.
func (b *bench) degrade(name string, c condition, start float64, signals unwanted) Result {
	defer b.step(name)
	if c.obstacle != "" {
		return Result{Name: name, Unit: unitLevel, Range: Impossible, Note: c.obstacle}
	}
	return b.searchEach(name, start, func(repeat int) trial {
		return func(level float64, seed uint64) float64 {
			return degradedSINAD - b.sinad(c.model, c.wantedIn(repeat), signals(level), b.seconds, seed).Value
		}
	})
}

// response measures one row of table 1, and draws its curve.
func (b *bench) response(plot *Plot, name string, c condition, signals unwanted) Result {
	r := b.degrade(name+", "+c.name, c, 70, signals)
	plot.add(curve(r, []float64{-12, -8, -5, -3, -2, -1, 0, 1, 2, 4}, func(level float64, point int) Estimate {
		return b.sinad(c.model, c.wanted, signals(level), b.seconds, b.seedFor(r.Name, -1-point))
	}))
	return r
}

// rejection restates an unwanted level as its ratio to the wanted one.
func (b *bench) rejection(r Result, c condition, row int, u uncertainty) Result {
	ratio := Result{Name: r.Name + ", rejection", Unit: unitRatio, Range: r.Range, Note: r.Note}
	if r.Range == Found {
		ratios := make([]float64, len(r.repeats))
		for i, level := range r.repeats {
			ratios[i] = level - c.wantedIn(i)
		}
		ratio.Estimate = levelOf(ratios)
	} else if r.Range != Impossible {
		ratio.Estimate = r.plus(-c.wanted)
	}
	rows := b.record.table[c.block]
	return ratio.beside(rows[row]-rows[rowWanted], u, r.Published != nil && r.Published.Fitted)
}

func sinadPlot(title, signal string, criterion float64) Plot {
	return Plot{Title: title, XLabel: signal + " level (dBµV emf)", YLabel: "SINAD (dB)", Criterion: criterion}
}

func (b *bench) sensitivityTest(m *Measurement)     { b.sensitivityRows(m, b.conditions(false)) }
func (b *bench) imageTest(m *Measurement)           { b.imageRows(m, b.conditions(false)) }
func (b *bench) blockingTest(m *Measurement)        { b.blockingRows(m, b.conditions(false)) }
func (b *bench) intermodulationTest(m *Measurement) { b.intermodulationRows(m, b.conditions(false)) }

func (b *bench) attenuatorTest(m *Measurement) {
	c := b.conditions(true)
	b.sensitivityRows(m, c)
	b.imageRows(m, c)
	b.blockingRows(m, c)
	b.intermodulationRows(m, c)
}

func (b *bench) sensitivityRows(m *Measurement, conditions [2]condition) {
	c := conditions[0]
	r := b.sensitivity(c.model).beside(b.record.table[c.block][rowWanted], sensitivityUncertainty(), c.block == blockUsable)
	if c.block == blockUsable {
		r = r.atMost(SourceETS, sensitivityLimit)
	}
	six := b.sinadAtSix(c.model).beside(b.record.table[c.block+1][rowWanted], sensitivityUncertainty(), false)
	if six.Published != nil {
		six.Note = "The report gives SINAD no uncertainty; that of sensitivity is used."
	}
	m.Results = append(m.Results, r, six)
	plot := sinadPlot("Sensitivity", "Wanted", usableSINAD)
	plot.add(curve(r, []float64{-6, -4, -3, -2, -1, 0, 1, 2, 4, 6, 10, 15}, func(level float64, point int) Estimate {
		return b.sinad(c.model, level, nil, 2*b.seconds, b.seedFor(r.Name, -1-point))
	}))
	m.add(plot)
	b.step(r.Name)
}

func (b *bench) imageRows(m *Measurement, conditions [2]condition) {
	plot := sinadPlot("Image", "Unwanted", degradedSINAD)
	for _, c := range conditions {
		if c.model.ImageOffset == 0 {
			c.obstacle = "The model has no image."
		}
		r := b.response(&plot, "image", c, func(level float64) []frontend.Carrier {
			return []frontend.Carrier{{Frequency: channel16 + c.model.ImageOffset + slip, Level: level, Envelope: b.unwantedTone}}
		}).beside(b.record.table[c.block][rowImage], responseUncertainty(), c.block == blockUsable && b.fittedRest)
		if m.Results = append(m.Results, r); c.block == blockUsable {
			m.Results = append(m.Results, b.rejection(r, c, rowImage, responseUncertainty()).atLeast(SourceETS, imageLimit))
		}
	}
	m.add(plot)
}

func (b *bench) blockingRows(m *Measurement, conditions [2]condition) {
	for _, c := range conditions {
		plot := sinadPlot("Blocking, "+c.name, "Unwanted", degradedSINAD)
		for i, mhz := range []float64{10, 1, -1, -10} {
			r := b.response(&plot, fmt.Sprintf("blocking %+g MHz", mhz), c, func(level float64) []frontend.Carrier {
				return []frontend.Carrier{{Frequency: channel16 + mhz*1e6, Level: level}}
			}).beside(b.record.table[c.block][rowBlocking+i], responseUncertainty(), c.block == blockUsable && b.fittedRest)
			if c.block == blockUsable {
				r = r.atLeast(SourceETS, blockingLimit)
			}
			m.Results = append(m.Results, r)
		}
		m.add(plot)
	}
}

func (b *bench) intermodulationRows(m *Measurement, conditions [2]condition) {
	plot, u := sinadPlot("Intermodulation", "Unwanted", degradedSINAD), intermodulationUncertainty()
	for _, c := range conditions {
		rows, fitted := b.record.table[c.block], c.block == blockUsable
		near := b.response(&plot, "+50/+100 kHz", c, b.pair(channel16+50e3, channel16+100e3)).beside(rows[rowInBand], u, fitted)
		m.Results = append(m.Results, near.atLeast(SourceProposed, proposedInBand))
		if c.block == blockUsable {
			m.Results = append(m.Results, b.rejection(near, c, rowInBand, u).atLeast(SourceETS, intermodulationLimit))
		}
		far := b.response(&plot, "out of band", c, b.pair(outOfBandF1, outOfBandF2)).beside(rows[rowOutBand], u, fitted)
		m.Results = append(m.Results, far.atLeast(SourceProposed, proposedOutOfBand))
	}
	m.add(plot)
}

func (b *bench) sweepTest(m *Measurement) {
	c, start := b.conditions(false)[0], 70.0
	var both comparison
	for i, figure := range sweepOfA() {
		if !b.isA {
			figure = math.NaN()
		}
		f1 := 80.4e6 + 10e6*float64(i)
		f2 := 2*f1 - channel16
		r := b.degrade(fmt.Sprintf("f1 %.1f MHz, f2 %.1f MHz", f1/1e6, f2/1e6), c, start, b.pair(f1, f2))
		r = r.beside(figure, intermodulationUncertainty(), false).atLeast(SourceProposed, proposedOutOfBand)
		if r.Range == Found {
			start = r.Value
		}
		m.Results = append(m.Results, r)
		both.add(f1/1e6, r)
	}
	m.add(both.plot("Unwanted level for 14 dB SINAD", "f1 (MHz)", "Unwanted level (dBµV emf)"))
}

const publishedName = "RTCG 487"

// comparison gathers results as two curves: the model's and the report's.
type comparison struct{ model, published []Point }

func (c *comparison) add(x float64, r Result) {
	if r.Range == Found {
		c.model = append(c.model, r.at(x))
	}
	if r.Published != nil {
		c.published = append(c.published, r.Published.at(x))
	}
}

func (c *comparison) plot(title, x, y string) Plot {
	p := Plot{Title: title, XLabel: x, YLabel: y}
	p.add(Series{Name: "model", Points: c.model})
	p.add(Series{Name: publishedName, Published: true, Points: c.published})
	return p
}
