package measure

import "math"

// Verdict says how a result stands against a limit.
type Verdict string

// The verdicts. Unjudged is for a result that could not be measured.
const (
	Pass     Verdict = "pass"
	Fail     Verdict = "fail"
	Unjudged Verdict = "unjudged"
)

// Estimate is a value with its 95 % confidence interval. The interval covers
// the noise of the simulation, not the error of the model.
type Estimate struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// Range says what an Estimate means when a sweep did not cross its criterion.
type Range string

// Above and Below mean that the truth lies beyond Value, where the sweep ended.
// Impossible means that the test could not begin; the Note says why.
const (
	Found      Range = "found"
	Above      Range = "above"
	Below      Range = "below"
	Impossible Range = "impossible"
)

// Limit is a requirement on a result, in the result's unit.
type Limit struct {
	// Source is SourceETS or SourceProposed.
	Source string  `json:"source"`
	Value  float64 `json:"value"`
	// Maximum is true if the result must not exceed Value, and false if it must reach it.
	Maximum bool    `json:"maximum"`
	Verdict Verdict `json:"verdict"`
	// Marginal says that the limit lies inside the confidence interval.
	Marginal bool `json:"marginal"`
}

// The sources of limits.
const (
	SourceETS      = "ETS 300 162"
	SourceProposed = "RTCG 487 proposal"
)

// Published is what RTCG report 487 measured on the real receiver.
type Published struct {
	// Low and High are the report's stated uncertainty; for DSC, which has none,
	// they are its generator's 1 dB.
	Estimate
	// Fitted says that the preset was fitted to this figure, so that agreement is no prediction.
	Fitted bool `json:"fitted"`
	// Agrees says that the model's value lies from Low to High.
	Agrees bool `json:"agrees"`
}

// Result is one figure of a test. Every Result comes from a model.
type Result struct {
	// Name is unique within its Measurement, such as "+1 MHz, wanted +6 dBµV".
	Name string `json:"name"`
	// Unit is "dBµV" (emf, at the aerial socket), "dB" or "dB/dB".
	Unit string `json:"unit"`
	Estimate
	Range     Range      `json:"range"`
	Limits    []Limit    `json:"limits,omitempty"`
	Published *Published `json:"published,omitempty"`
	Note      string     `json:"note,omitempty"`

	// repeats are the levels of which a search took the mean.
	repeats []float64
}

// Point is one point of a curve; Low and High bound Y as in an Estimate.
type Point struct {
	X    float64 `json:"x"`
	Y    float64 `json:"y"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Series is one curve, by rising X.
type Series struct {
	Name string `json:"name"`
	// Published is true for the report's own points, and false for the model's.
	Published bool    `json:"published"`
	Points    []Point `json:"points"`
}

// Plot is a set of curves on the same axes. The labels include the units.
type Plot struct {
	Title  string   `json:"title"`
	XLabel string   `json:"x_label"`
	YLabel string   `json:"y_label"`
	Series []Series `json:"series"`
	// Criterion, if not 0, is the Y at which the results are read.
	Criterion float64 `json:"criterion,omitempty"`
}

// Measurement is the outcome of one test.
type Measurement struct {
	Test  Test   `json:"test"`
	Title string `json:"title"`
	// Method says in a sentence or two what was done.
	Method  string   `json:"method"`
	Results []Result `json:"results"`
	Plots   []Plot   `json:"plots"`
}

// Report is the outcome of a run.
type Report struct {
	// Version is that of this layout.
	Version      int           `json:"version"`
	Preset       Preset        `json:"preset"`
	Seed         uint64        `json:"seed"`
	Effort       float64       `json:"effort"`
	Measurements []Measurement `json:"measurements"`
}

// limited returns r with its verdict on one more limit.
func (r Result) limited(source string, value float64, maximum bool) Result {
	l := Limit{Source: source, Value: value, Maximum: maximum, Verdict: Fail}
	if maximum && r.Value <= value || !maximum && r.Value >= value {
		l.Verdict = Pass
	}
	// A bound settles nothing if the limit lies beyond it.
	if r.Range == Impossible || r.Range == Above && r.Value < value || r.Range == Below && r.Value > value {
		l.Verdict = Unjudged
	}
	l.Marginal = r.Range == Found && r.Low <= value && value <= r.High
	r.Limits = append(r.Limits, l)
	return r
}

func (r Result) atLeast(source string, value float64) Result { return r.limited(source, value, false) }
func (r Result) atMost(source string, value float64) Result  { return r.limited(source, value, true) }

// beside returns r with the report's figure, unless that is missing.
func (r Result) beside(figure float64, u uncertainty, fitted bool) Result {
	if !math.IsNaN(figure) {
		e := Estimate{Value: figure, Low: figure - u.below, High: figure + u.above}.rounded()
		r.Published = &Published{Estimate: e, Fitted: fitted, Agrees: r.Range == Found && e.Low <= r.Value && r.Value <= e.High}
	}
	return r
}

func (e Estimate) plus(x float64) Estimate {
	return Estimate{e.Value + x, e.Low + x, e.High + x}.rounded()
}

// rounded keeps thousandths. Adding 0 turns -0 into 0.
func (e Estimate) rounded() Estimate {
	round := func(x float64) float64 { return math.Round(x*1000)/1000 + 0 }
	return Estimate{round(e.Value), round(e.Low), round(e.High)}
}

func (e Estimate) at(x float64) Point { return Point{X: x, Y: e.Value, Low: e.Low, High: e.High} }
