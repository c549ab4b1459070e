package measure

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// The generators' range, in dBµV.
	lowestLevel, highestLevel = -40, 130
	// A search steps by firstStep dB, doubling up to widestStep, and then halves
	// its bracket down to resolution.
	firstStep, widestStep, resolution = 0.25, 8, 0.25

	unitLevel = "dBµV"
	unitRatio = "dB"
)

// trial is negative below the level that is sought, and positive above it. A
// given seed gives the same noise at every level.
type trial func(level float64, seed uint64) float64

// search finds where a trial changes sign. It does so several times with fresh
// noise, which gives an interval that assumes nothing about the curve's shape.
func (b *bench) search(name string, start float64, try trial) Result {
	return b.searchEach(name, start, func(int) trial { return try })
}

// searchEach is search with a trial of its own for each repeat. A test that starts from
// a measured level takes that from the same repeat, so that its interval covers both errors.
func (b *bench) searchEach(name string, start float64, trialOf func(repeat int) trial) Result {
	r := Result{Name: name, Unit: unitLevel, Range: Found}
	levels := make([]float64, b.repeats)
	for i := range levels {
		seed, try := b.seedFor(name, i), trialOf(i)
		start, r.Range = b.cross(start, func(level float64) float64 { return try(level, seed) })
		if r.Range != Found {
			r.Estimate, r.Note = Estimate{start, start, start}, "The sweep ended at the limit of the generators."
			return r
		}
		levels[i] = start
	}
	r.Estimate, r.repeats = levelOf(levels), levels
	return r
}

func levelOf(repeats []float64) Estimate {
	e := meanOf(repeats)
	// Trials that only pass or fail can agree exactly, yet place nothing closer than this.
	e.Low, e.High = min(e.Low, e.Value-resolution/4), max(e.High, e.Value+resolution/4)
	return e.rounded()
}

func (b *bench) cross(x0 float64, f func(float64) float64) (float64, Range) {
	y0 := f(x0)
	x1, y1 := x0, y0
	for step := firstStep; (y0 < 0) == (y1 < 0); step = min(2*step, widestStep) {
		switch x0, y0 = x1, y1; {
		case b.err != nil:
			return x0, Impossible
		case y0 < 0 && x0 >= highestLevel:
			return x0, Above
		case y0 >= 0 && x0 <= lowestLevel:
			return x0, Below
		case y0 < 0:
			x1 = min(x0+step, highestLevel)
		default:
			x1 = max(x0-step, lowestLevel)
		}
		y1 = f(x1)
	}
	for math.Abs(x1-x0) > 1.01*resolution {
		x := (x0 + x1) / 2
		if y := f(x); (y < 0) == (y0 < 0) {
			x0, y0 = x, y
		} else {
			x1, y1 = x, y
		}
	}
	return x0 + (x1-x0)*y0/(y0-y1), Found
}

// sign makes a trial's value from a yes or no.
func sign(above bool) float64 {
	if above {
		return 1
	}
	return -1
}

// meanOf uses Student's t, and needs two values.
func meanOf(values []float64) Estimate {
	mean, deviation := stat.MeanStdDev(values, nil)
	n := float64(len(values))
	half := student(n-1) * deviation / math.Sqrt(n)
	return Estimate{mean, mean - half, mean + half}
}

func student(freedom float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975)
}

// percentOf uses Wilson's interval, which stays honest at none and at all.
func percentOf(successes, trials int) Estimate {
	const z = 1.96
	k, n := float64(successes), float64(trials)
	centre, half := (k+z*z/2)/(n+z*z), z*math.Sqrt(k*(n-k)/n+z*z/4)/(n+z*z)
	return Estimate{100 * k / n, 100 * max(centre-half, 0), 100 * min(centre+half, 1)}.rounded()
}

// curve measures at offsets from a result, if that was found.
func curve(r Result, offsets []float64, measure func(level float64, point int) Estimate) Series {
	s := Series{Name: r.Name}
	if r.Range == Found {
		for i, offset := range offsets {
			level := math.Round(2*r.Value)/2 + offset
			s.Points = append(s.Points, measure(level, i).at(level))
		}
	}
	return s
}

// add leaves out a series with no points.
func (p *Plot) add(s Series) {
	if len(s.Points) > 0 {
		p.Series = append(p.Series, s)
	}
}

// add leaves out a plot with no series.
func (m *Measurement) add(p Plot) {
	if len(p.Series) > 0 {
		m.Plots = append(m.Plots, p)
	}
}
