package psk

import (
	"math"

	"masthead/dsp/filter"
	"masthead/dsp/kernel"
)

// While the DC or the gain is moving, a block is taken in parts. Each of the two is
// a random walk, measured roughly in every part and then smoothed.

const (
	blockParts  = 8
	partSymbols = blockSymbols / blockParts
	// Under clipping, symbols are weighed in smaller groups.
	groupSymbols = 8
	partGroups   = partSymbols / groupSymbols
	blockGroups  = blockParts * partGroups
	// The DC is also measured in partsAhead of the next block.
	partsAhead = 3

	// powerNoise is the variance of the logarithm of a part's power, by chance.
	powerNoise = 0.8 / partSymbols
	// Walks are the variance of a step from one part to the next, over that of a measurement.
	gainWalk = 0.08
	// The DC's is learnt, within these limits.
	firstDCWalk, leastDCWalk, mostDCWalk = 0.1, 0.002, 4
	dcWalkGain                           = 0.016
	// A power that is out by more than gainJump variances has jumped. An AGC then
	// takes a while to settle, so settling of that step's variance is expected in the next.
	gainJump, settling = 11, 0.25
	// A mean that is out by dcJump variances shows a jump too. The DC's step then has dcWithJump of the gain's variance.
	dcJump, dcWithJump = 7, 0.1
	// overlapLikeness is about how alike the errors of successive parts' means are, since their windows overlap.
	overlapLikeness = 0.07
	// unknown is the variance of a value that has not been measured.
	unknown = 1e4
)

// perPart has a value for each part of a block.
type perPart = [blockParts]float64

// walk is a Kalman filter and smoother. Place 0 is the last part of the block before.
type walk struct {
	value    [blockParts + partsAhead + 1]complex128
	variance [blockParts + partsAhead + 1]float64
	pull     [blockParts + partsAhead]float64 // of each place towards the next
}

// observe takes the measurement of part k, after a step of the given variance.
func (w *walk) observe(k int, measured complex128, step float64) {
	prior := w.variance[k] + step
	gain := prior / (prior + 1)
	w.value[k+1] = w.value[k] + times(measured-w.value[k], gain)
	w.variance[k+1], w.pull[k] = gain, w.variance[k]/prior
}

// smooth lets each of so many observed parts gain from those after it.
func (w *walk) smooth(parts int) {
	for k := parts - 1; k >= 0; k-- {
		w.value[k] += times(w.value[k+1]-w.value[k], w.pull[k])
	}
}

func times(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

// gainTrack is what is known of the gain at the end of a block.
type gainTrack struct {
	level, variance float64 // the logarithm of the power, before the mixer's shift
	step            float64 // what is left of a jump
}

// course is the gain through a block.
type course struct {
	before     float64 // the amplitude of the part before it
	amplitudes perPart
	jumps      perPart // the variances of any jumps into the parts
	jumped     bool
}

func steadyCourse(amplitude float64) course {
	c := course{before: amplitude}
	for k := range c.amplitudes {
		c.amplitudes[k] = amplitude
	}
	return c
}

// follow takes the parts' powers.
func (g *gainTrack) follow(powers *perPart) (c course) {
	var w walk
	w.value[0], w.variance[0] = complex(g.level, 0), g.variance
	for k, p := range powers {
		level := math.Log(p)
		off := level - real(w.value[k])
		if g.step *= settling; off*off > powerNoise*gainJump*(1+w.variance[k]+gainWalk) {
			g.step = off * off / powerNoise
		}
		if g.step < gainWalk {
			g.step = 0
		}
		c.jumps[k], c.jumped = g.step, c.jumped || g.step > 0
		w.observe(k, complex(level, 0), gainWalk+g.step)
	}
	w.smooth(blockParts)
	for k := range c.amplitudes {
		c.amplitudes[k] = math.Exp(real(w.value[k+1]) / 2)
	}
	c.before = math.Exp(real(w.value[0]) / 2)
	g.level, g.variance = real(w.value[blockParts]), w.variance[blockParts]
	return c
}

// dcTrack is what is known of a wandering DC at the end of a block.
type dcTrack struct {
	value          complex128
	variance, walk float64
}

// follow finds the parts' DCs from their means. The DC is taken to arise before the
// gain, so it is smoothed as a share of the amplitude. It reports whether the means fit the course.
func (t *dcTrack) follow(dcs *[blockParts]complex128, means *partMeans, c *course) (fits bool) {
	// chance is the variance of a part's mean, for symbols of unit power.
	const chance = 1 / (partSymbols * mixerGain * mixerGain)
	var w walk
	w.value[0], w.variance[0] = times(t.value, 1/c.before), t.variance
	var last complex128
	var alike, all float64
	fits = true
	for k, a := range &c.amplitudes {
		m := times(means[k], 1/a)
		off := m - w.value[k]
		alike, all, last = alike+real(off*conj(last)), all+norm(off), off
		fits = fits && norm(off) < dcJump*chance*(1+w.variance[k]+t.walk)
		w.observe(k, m, t.walk+c.jumps[k]*dcWithJump)
	}
	parts, amplitude := blockParts, c.amplitudes[blockParts-1]
	t.value, t.variance = times(w.value[parts], amplitude), w.variance[parts]
	for ; parts < len(means); parts++ {
		m := times(means[parts], 1/amplitude)
		if norm(m-w.value[parts]) > dcJump*chance*(1+w.variance[parts]+t.walk) {
			break // the gain may have jumped
		}
		w.observe(parts, m, t.walk)
	}
	w.smooth(parts)
	for k, a := range &c.amplitudes {
		dcs[k] = times(w.value[k+1], a)
	}
	// The right filter's successive errors are no more alike than the windows' overlap makes them.
	if !c.jumped && all > 0 {
		t.walk = max(leastDCWalk, min(mostDCWalk, t.walk*(1+dcWalkGain*(alike/all-overlapLikeness))))
	}
	return fits
}

// partition divides a block's samples among its parts.
type partition struct {
	edges [blockParts + 1]int
	// The window for a part's mean overlaps its neighbours', and is tapered to keep a strong signal out.
	starts  [blockParts + partsAhead]int
	reach   int     // samples that the windows need
	weights []int16 // with a zero before and after each, to pick out I or Q
	scale   float64
}

func newPartition(samplesPerSymbol float64, taps, span int) partition {
	length := partSymbols * samplesPerSymbol
	width := int(length) + taps
	padded := width + -width&(kernel.DecimateBlock/2-1)
	p := partition{weights: make([]int16, 2*padded+1)}
	var sum float64
	for k := range width {
		taper := filter.Taper(float64(2*k+1)/float64(width)-1, max(0, 1-2*float64(taps)/float64(width)))
		p.weights[2*k+1] = int16(math.Round(taper * 50000 / length)) // their sum must stay under 65536
		sum += float64(p.weights[2*k+1])
	}
	p.scale = 1 / sum
	for k := range p.starts {
		p.starts[k] = int(float64(k) * length)
	}
	p.reach = max(span, p.starts[len(p.starts)-1]+padded)
	for k := range p.edges {
		p.edges[k] = (p.starts[k] + taps/2 + 8) &^ 15 // whole vectors mix fastest
	}
	p.edges[0], p.edges[blockParts] = 0, span
	return p
}

type partMeans = [blockParts + partsAhead]complex128

// measure fills means from a block and the samples after it.
func (p *partition) measure(means []complex128, iq []int16) {
	for k := range means {
		start := p.starts[k]
		i, q := kernel.DecimateDots(iq[2*start:], p.weights[1:], p.weights[:len(p.weights)-1])
		means[k] = complex(float64(i)*p.scale, float64(q)*p.scale)
	}
}
