package psk

import (
	"math"

	"masthead/dsp/filter"
	"masthead/dsp/kernel"
)

const (
	blockSymbols = 256
	// filterSymbols is the shortest matched filter.
	filterSymbols = 8
	// slopeScale keeps the matched filter's slope, per symbol, within 16 bits.
	slopeScale = 0.25
	// mixerGain leaves room for a sample that is at full scale on both rails.
	mixerGain = 0.7
	// targetLevel is the most that the mixer's shift may bring the RMS magnitude to.
	targetLevel = 9000
	maxShift    = 14
	// clipLevel is low enough to count the extremes of an 8-bit converter.
	clipLevel = 32500
	// levelSamples of each block are measured.
	levelSamples = 16
	// The mixer leaves room for the strongest recent block, up to headroom times the present power.
	headroom  = 64
	peakDecay = 0.995
)

// frontEnd turns one block of raw samples into matched-filter outputs.
//
// Each block is mixed afresh from oscillator phase zero, with the few samples
// that it shares with its neighbours. So one short table serves as the
// oscillator, gain and tuning may change between blocks without a glitch, and
// blocks can be taken in any order.
type frontEnd struct {
	pulse, slope []int16
	span         int // samples that a block needs
	tuning       float64
	osc, mixed   kernel.Planar
	fraction     uint64 // of the mixed block's position
	shift        uint8
	gain         float64 // of the shift and unit
	unit         float64 // the scale of the samples being mixed

	parts           partition
	dc              dcMeter
	power, peak     float64 // quick, for the gain
	level, clipping float64 // slow, for Status
	measured        int     // blocks behind the steady DC, level and clipping
}

func newFrontEnd(s Signal) frontEnd {
	sps := s.samplesPerSymbol()
	period := sps * s.rails()
	taps := kernel.TapMultiple * int(math.Ceil(filterSymbols*period/kernel.TapMultiple))
	pulse := func(t float64) float64 {
		return filter.RootRaisedCosine(t/period, s.RollOff) * filter.Taper(t/float64(taps/2), 0.7) / period
	}
	const h = 0.01
	// One more symbol covers the fastest clock and the clock search's offsets.
	span := int((blockSymbols+1)*sps) + taps + 1
	span += -span & 15
	return frontEnd{
		dc:     newDCMeter(sps, span),
		parts:  newPartition(sps, taps, span),
		pulse:  filter.Bank(taps, pulse),
		slope:  filter.Bank(taps, func(t float64) float64 { return (pulse(t-h) - pulse(t+h)) / (2 * h) * sps * slopeScale }),
		span:   span,
		tuning: math.NaN(),
		osc:    kernel.MakePlanar(span),
		mixed:  kernel.MakePlanar(span),
	}
}

// tune sets the frequency, in cycles per sample, that is mixed down to zero.
func (f *frontEnd) tune(frequency float64) {
	if frequency != f.tuning {
		f.tuning = frequency
		filter.Oscillator(f.osc, -frequency, mixerGain)
	}
}

// measure updates the DC, power and clipping from a part of the block at pos in iq.
func (f *frontEnd) measure(iq []int16, pos int64) {
	iq = f.samples(iq, pos)
	mean := f.dc.head.mean(iq)

	var squares, clipped int64
	meanI, meanQ, stride := int64(real(mean)), int64(imag(mean)), 2*(f.span/levelSamples)
	for k := range levelSamples {
		i, q := int64(iq[k*stride]), int64(iq[k*stride+1])
		squares += (i-meanI)*(i-meanI) + (q-meanQ)*(q-meanQ)
		if uint64(i+clipLevel) > 2*clipLevel || uint64(q+clipLevel) > 2*clipLevel {
			clipped++
		}
	}
	power := float64(squares) / levelSamples
	if power < f.power/2048 || norm(mean-f.dc.steady) > 4*power {
		f.measured = 0 // the old DC is far out, or too rough for so weak an input
	}
	f.measured = min(f.measured+1, dcBlocks)
	weight := 1 / float64(f.measured)
	f.dc.update(mean, weight)
	f.clipping += weight * (float64(clipped)/levelSamples - f.clipping)
	f.level += weight * (power - f.level)
	f.power = follow(f.power, power+norm(mean-f.dc.steady))
	f.peak = max(f.power, min(f.peak*peakDecay, headroom*f.power))
}

// follow smooths a power, but keeps up with a step of gain or a pulse of interference.
func follow(old, power float64) float64 {
	if power > 4*old || power < old/4 {
		return power
	}
	return old + (power-old)/4
}

// prepare sets the shift and the delay for the block at pos.
func (f *frontEnd) prepare(pos int64) {
	f.shift = 0
	for p := 4 * f.peak; p < targetLevel*targetLevel && f.shift < maxShift; p *= 4 {
		f.shift++
	}
	f.gain, f.fraction, f.unit = float64(int(1)<<f.shift), uint64(pos%one), 1
}

// prepareRestored changes the shift to suit a declipper's samples.
func (f *frontEnd) prepareRestored(peak int32) {
	f.shift, f.unit = 0, 1.0/(1<<declipBits)
	for peak<<(f.shift+1) < math.MaxInt16 {
		f.shift++
	}
	f.gain = f.unit * float64(int(1)<<f.shift)
}

// mixAt takes the block at pos in iq.
func (f *frontEnd) mixAt(iq []int16, pos int64) {
	f.prepare(pos)
	iq = f.samples(iq, pos)
	f.mix(iq, f.dc.of(iq))
}

// mix takes the samples of the block that is prepared.
func (f *frontEnd) mix(iq []int16, dc complex128) {
	kernel.Mix(f.mixed, iq, f.osc, f.conditioning(dc))
}

// mixParts is mix with a DC for each part.
func (f *frontEnd) mixParts(iq []int16, dcs *[blockParts]complex128) {
	for k, dc := range dcs {
		from, to := f.parts.edges[k], f.parts.edges[k+1]
		kernel.Mix(f.mixed.Slice(from, to), iq[2*from:], f.osc.Slice(from, to), f.conditioning(dc))
	}
}

func (f *frontEnd) conditioning(dc complex128) kernel.Conditioning {
	return kernel.Conditioning{DCI: nearest(real(dc) * f.unit), DCQ: nearest(imag(dc) * f.unit), Shift: f.shift}
}

func nearest(v float64) int16 {
	return int16(max(0, min(math.MaxUint16, int64(v+32768.5))) - 32768)
}

func (f *frontEnd) samples(iq []int16, pos int64) []int16 {
	first := int(pos >> fractionBits)
	return iq[2*first : 2*(first+f.span) : len(iq)]
}

// filter fills dst from the mixed block, starting delay samples in, with step samples to a symbol.
func (f *frontEnd) filter(dst kernel.Planar, bank []int16, delay, step float64) {
	kernel.Polyphase(dst, f.mixed, bank, f.fraction+uint64(delay*one), uint64(step*one))
}

func norm(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func turn(cycles float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * cycles)
	return complex(cos, sin)
}

// wrap brings a phase in cycles within ±0.5.
func wrap(cycles float64) float64 { return cycles - math.Floor(cycles+0.5) }
