package psk

import (
	"math"
	"slices"

	"masthead/dsp/kernel"
)

// A burst from a strong neighbour clips the converter until the AGC has turned
// the gain down, all within one block. Left alone, the clipped symbols would
// count in full and the good ones after them for nothing.

const (
	blockParts  = 8
	partSymbols = blockSymbols / blockParts
	// Once the power has changed between blocks by jumpRatio, which noise does not
	// do, the next watchBlocks are examined part by part.
	jumpRatio   = 1.5
	watchBlocks = 2048
	// unevenRatio between the parts' powers is seldom chance.
	unevenRatio = 3
	// leastShare of the mean is what the least of them has by chance.
	leastShare = 0.77
	// splatter is the power that clipping adds, as a share of full scale, for each share of samples clipped.
	splatter = 0.18
)

// watch reports whether the level has lately been unsteady. It takes a block's
// power before the mixer's shift.
func (l *loops) watch(power float64) bool {
	if power > jumpRatio*l.power || power*jumpRatio < l.power {
		l.watching = watchBlocks
	}
	l.watching = max(0, l.watching-1)
	return l.watching > 0
}

func (d *Demodulator) partPowers() (powers [blockParts]float64, uneven bool) {
	least, most := math.Inf(1), 0.0
	for k := range powers {
		y := d.symbols.Slice(k*partSymbols, (k+1)*partSymbols)
		powers[k] = float64(kernel.Dot(y.I, y.I)+kernel.Dot(y.Q, y.Q))/partSymbols + 1
		least, most = min(least, powers[k]), max(most, powers[k])
	}
	return powers, most > unevenRatio*least
}

// evenOut weighs each part of d.symbols by what it is worth, on a scale where an
// undamaged part has the given power. It reports whether there was any need.
func (d *Demodulator) evenOut(power float64) bool {
	l, f := &d.loops, &d.front
	powers, uneven := d.partPowers()
	// A DC that moves with the gain adds to some parts' power, so the least is the best guide.
	if f.dc.wandering && f.mixInParts(d.iq, l.pos, slices.Min(powers[:])/leastShare) {
		f.filter(d.symbols, f.pulse, 0, l.step)
		powers, _ = d.partPowers()
		uneven = true
	}
	if !uneven && !f.clipped {
		return false
	}
	samples := f.samples(d.iq, l.pos)[len(f.pulse)/kernel.Phases:] // from the first symbol's centre
	length := 2 * int(partSymbols*l.step)
	fullScale := 32768 * mixerGain * f.gain
	for k, p := range powers {
		damage := splatter * clippedShare(samples[k*length:][:length]) * fullScale * fullScale / l.step
		if !uneven {
			p = power
		}
		// A symbol is worth its amplitude over the noise's power.
		scale(d.symbols.Slice(k*partSymbols, (k+1)*partSymbols), math.Sqrt(power/p/(1+damage/p)))
	}
	return true
}

func clippedShare(iq []int16) float64 {
	var clipped uint32
	for _, v := range iq {
		clipped += uint32(clipLevel-int32(v))>>31 + uint32(clipLevel+int32(v))>>31
	}
	return 2 * float64(clipped) / float64(len(iq))
}

func scale(y kernel.Planar, gain float64) {
	const bits = 10
	g := int32(min(gain, 32) * (1 << bits))
	if g == 1<<bits {
		return
	}
	for _, rail := range [...][]int16{y.I, y.Q} {
		for k, v := range rail {
			rail[k] = int16(max(-math.MaxInt16, min(math.MaxInt16, (int32(v)*g+1<<(bits-1))>>bits)))
		}
	}
}
