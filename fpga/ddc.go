package fpga

import (
	"fmt"
	"math"
	"math/bits"
)

const (
	// Clock is the nominal ADC rate in Hz.
	Clock = 64e6
	// ADCFullScale is the 12-bit ADC's largest peak, in counts.
	ADCFullScale = 2048

	// fixedGain is the input's scaling by 8, the CORDIC's 1.647/2, and the
	// half of a real tone that the mixer moves out of band.
	fixedGain = 8 * 1.64676 / 2 / 2
)

// TuningWord returns the value of RegTuning that brings a signal at frequency
// to 0 Hz, upright, behind a mixer at lo (0 for none, and on either side).
// All three are in Hz; clock is the true ADC rate.
func TuningWord(frequency, lo, clock float64) uint32 {
	turns := math.Remainder(lo-frequency, clock) / clock
	return uint32(int64(math.Round(turns * (1 << 32))))
}

// MixerFrequency is the signed shift in Hz that a tuning word applies.
func MixerFrequency(word uint32, clock float64) float64 {
	return float64(int32(word)) / (1 << 32) * clock
}

// Folds reports whether a band at the ADC's input straddles a multiple of half
// the clock, and so lands on its own mirror image.
func Folds(center, width, clock float64) bool {
	return math.Abs(math.Remainder(center, clock/2)) < width/2
}

// Decimation is a setting of the filter chain.
type Decimation struct {
	// CIC is the CIC filter's ratio.
	CIC int
	// HalfBand is true if the bitstream then halves the rate again.
	HalfBand bool
}

// The CIC ratios that carry a signal.
const (
	minCIC = 4
	maxCIC = 128
)

// DecimationFor returns the setting nearest to a wanted output rate.
func DecimationFor(rate float64, halfBand bool) (Decimation, error) {
	fastest, slowest := Decimation{minCIC, halfBand}.Rate(Clock), Decimation{maxCIC, halfBand}.Rate(Clock)
	if !(rate >= slowest && rate <= fastest) {
		return Decimation{}, fmt.Errorf("a rate of %.0f samples/s is outside the down-converter's %.0f to %.0f", rate, slowest, fastest)
	}
	return Decimation{int(math.Round(fastest * minCIC / rate)), halfBand}, nil
}

// Valid reports whether the chain works at this setting.
func (d Decimation) Valid() bool { return d.CIC >= minCIC && d.CIC <= maxCIC }

// factor is the whole chain's ratio, M.
func (d Decimation) factor() int {
	if d.HalfBand {
		return 2 * d.CIC
	}
	return d.CIC
}

// Register is the value of RegDecimation.
func (d Decimation) Register() uint32 { return uint32(d.CIC - 1) }

// Rate is the output rate for an ADC rate.
func (d Decimation) Rate(clock float64) float64 { return clock / float64(d.factor()) }

// Gain is the output magnitude for a real tone at the tuned frequency with a
// peak of one ADC count. It varies twofold, since the CIC scales by a shift.
func (d Decimation) Gain() float64 {
	return fixedGain * math.Ldexp(float64(d.growth()), -d.shift())
}

func (d Decimation) growth() uint64 {
	r := uint64(d.CIC)
	return r * r * r * r
}

// shift is the least that takes the CIC's gain to 1 or below.
func (d Decimation) shift() int { return bits.Len64(d.growth() - 1) }

// Response is the chain's amplitude response relative to Gain, at an offset
// from the tuned frequency given as a share of the output rate.
func (d Decimation) Response(offset float64) float64 {
	response := 1.0
	x, r := math.Pi*offset/float64(d.factor()), float64(d.CIC)
	if math.Abs(math.Sin(x)) > 1e-12 {
		response = math.Pow(math.Sin(r*x)/(r*math.Sin(x)), 4)
	}
	if !d.HalfBand {
		return response
	}
	sum := 32768.0
	for i, tap := range halfBandTaps() {
		sum += 2 * float64(tap) * math.Cos(math.Pi*offset*float64(2*i+1))
	}
	return response * sum / 65536
}
