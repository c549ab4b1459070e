package psk

import (
	"math"

	"masthead/dsp/kernel"
)

// What clips the converter is a neighbour that fills only a part of the band, so
// the samples around a clipped one tell how high it really was. The method is that of
// Janssen, Veldhuis and Vries, "Adaptive interpolation of discrete-time signals
// that can be modeled as autoregressive processes" (1986).

const (
	// Restored samples are scaled down by declipBits, to have room above full scale.
	declipBits = 3
	modelOrder = 7
	modelBits  = 14
	// A spectrum that the model predicts by less than this ratio has no neighbour in it.
	minPrediction = 2.5
	// The model is fitted from minFits to maxFits times, with fitSweeps over the clipped samples after each.
	minFits, maxFits, fitSweeps = 2, 4, 3
	// Each step overshoots by half, which converges sooner.
	overshoot = 1.5
	// Above maxClipped of the values, too few are left to go by.
	maxClipped = 0.55
	// Fewer than minClipped values do too little harm to be worth the work.
	minClipped = 4
	// One in probeStride values is looked at for clipping. It is odd, to take I and Q in turn.
	probeStride = 11

	// Work is counted in visits to a sample. Each block earns some, so constant clipping cannot raise the cost far.
	workEarned, workStored = 40, 60000
	workToCount, workToFit = 80, 120
)

// declipper finds the clipped samples of a block, and restores them if it can.
type declipper struct {
	shares   [blockGroups]float64 // of the values that clipped
	at       []int32              // the samples that did
	restored []int16
	turned   []int16 // restored, times j
	peak     int32
	spent    int

	onI, onQ [4 * (modelOrder + 1)]int16 // give what the model cannot explain of a sample
}

func newDeclipper(span int) declipper {
	return declipper{at: make([]int32, 0, span), restored: make([]int16, 2*span), turned: make([]int16, 2*span)}
}

func isClipped(v int16) bool { return uint32(int32(v)+clipLevel) > 2*clipLevel }

// rest is called once for every block.
func (c *declipper) rest() { c.spent = max(0, c.spent-workEarned) }

// suspect looks quickly for clipping, and seldom misses more than a few symbols' worth.
func suspect(iq []int16) bool {
	for k := 0; k < len(iq); k += probeStride {
		if isClipped(iq[k]) {
			return true
		}
	}
	return false
}

// count fills c.shares, for groups of length samples from first on. It reports whether restoring is worth a try.
func (c *declipper) count(iq []int16, first, length float64) bool {
	c.at, c.spent = c.at[:0], min(c.spent+workToCount, 2*workStored)
	clear(c.shares[:])
	total, perSample := 0, 1/length
	for k, v := range iq {
		if !isClipped(v) {
			continue
		}
		n := k / 2
		c.shares[max(0, min(blockGroups-1, int((float64(n)-first)*perSample)))] += perSample / 2
		total++
		inside := n >= modelOrder && 2*(n-modelOrder)+len(c.onI) <= len(iq)
		if inside && (k%2 == 0 || !isClipped(iq[k-1])) {
			c.at = append(c.at, int32(n))
		}
	}
	return total >= minClipped && float64(total) < maxClipped*float64(len(iq)) && c.spent < workStored
}

// restore fills c.restored from the block just counted, and reports whether it could.
func (c *declipper) restore(iq []int16) bool {
	x, turned := c.restored[:len(iq)], c.turned[:len(iq)]
	for k := 1; k < len(iq); k += 2 {
		i, q := iq[k-1]>>declipBits, iq[k]>>declipBits
		x[k-1], x[k], turned[k-1], turned[k] = i, q, -q, i
	}
	c.spent += workToCount
	// Heavy clipping spoils the first models, and leaves unknowns side by side.
	for fit := range min(maxFits, minFits+16*len(c.at)/len(iq)) {
		if c.spent += workToFit; !c.fit() && fit == 0 {
			return false
		}
		for range fitSweeps {
			c.sweep(iq)
		}
		c.spent += fitSweeps * len(c.at)
		c.peak = 32768 >> declipBits
		for _, n := range c.at {
			i, q := x[2*n], x[2*n+1]
			turned[2*n], turned[2*n+1] = -q, i
			c.peak = max(c.peak, int32(i), -int32(i), int32(q), -int32(q))
		}
	}
	return true
}

// fit models c.restored by Levinson's recursion, and reports whether it is predictable.
func (c *declipper) fit() bool {
	var r, a [modelOrder + 1]complex128
	for lag := range r {
		later := c.restored[2*lag:]
		r[lag] = complex(float64(kernel.Dot(later, c.restored)), float64(kernel.Dot(later, c.turned)))
	}
	a[0] = 1
	left := real(r[0])*1.0001 + 1 // a floor, which keeps the recursion stable
	for m := 1; m <= modelOrder; m++ {
		var sum complex128
		for k := range m {
			sum += a[k] * r[m-k]
		}
		reflection, old := sum*complex(-1/left, 0), a
		for k := 1; k <= m; k++ {
			a[k] += reflection * conj(old[m-k])
		}
		left *= 1 - norm(reflection)
	}

	var energy float64
	for _, v := range a {
		energy += norm(v)
	}
	for m := range a {
		var b complex128
		for k := m; k <= modelOrder; k++ {
			b += conj(a[k]) * a[k-m]
		}
		b *= complex(overshoot*(1<<modelBits)/energy, 0)
		re, im := int16(math.Round(real(b))), int16(math.Round(imag(b)))
		after, before := 2*(modelOrder+m), 2*(modelOrder-m)
		c.onI[after], c.onI[after+1], c.onQ[after], c.onQ[after+1] = re, -im, im, re
		c.onI[before], c.onI[before+1], c.onQ[before], c.onQ[before+1] = re, im, -im, re
	}
	return real(r[0]) > minPrediction*left
}

// sweep moves each clipped value to where the model expects it.
func (c *declipper) sweep(iq []int16) {
	x := c.restored
	for _, n := range c.at {
		i, q := kernel.DecimateDots(x[2*(n-modelOrder):], c.onI[:], c.onQ[:])
		x[2*n], x[2*n+1] = beyond(iq[2*n], x[2*n], i), beyond(iq[2*n+1], x[2*n+1], q)
	}
}

// beyond takes an excess from v if raw was clipped, and keeps it outside full scale.
func beyond(raw, v int16, excess int32) int16 {
	moved := int32(v) - (excess+1<<(modelBits-1))>>modelBits
	low, high := int32(raw>>declipBits), int32(raw>>declipBits)
	if raw > clipLevel {
		high = math.MaxInt16
	}
	if raw < -clipLevel {
		low = -math.MaxInt16
	}
	return int16(max(low, min(high, moved)))
}
