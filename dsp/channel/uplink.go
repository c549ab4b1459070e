package channel

import (
	"math"
	"math/rand/v2"
)

// LTE's numerology, with the normal cyclic prefix.
const (
	subcarrierSpacing = 15e3
	blockSubcarriers  = 12
	subframeTime      = 1e-3
	subframeSymbols   = 14
	symbolTime        = subframeTime / subframeSymbols // prefix included
	// Symbols overlap by a raised cosine within the prefix, as a handset's do to meet its mask.
	overlapTime = 4e-6

	// The radio's anti-alias filter falls along a cosine between these shares of
	// its sample rate, so what lies a little beyond the band folds into its other end.
	aliasPass, aliasStop = 0.42, 0.62

	// subframeKinds are made beforehand, and sent in random order.
	subframeKinds = 24
)

// uplink is OFDM in bursts of whole subframes.
type uplink struct {
	duty      float64
	random    *rand.Rand
	subframes [subframeKinds][]complex64
	length    int
	left      int         // samples until the next subframe
	now, tail []complex64 // what is left of this subframe, and of the last one's overlap
}

func newUplink(f Faults, rate float64, seed uint64) *uplink {
	u := &uplink{duty: f.Duty, random: rand.New(rand.NewPCG(seed, 36211)), length: int(math.Round(subframeTime * rate))}
	heard := int((aliasStop*rate - f.UplinkEdge) / subcarrierSpacing)
	for k := range u.subframes {
		// The handset is given from one resource block, the lowest, to all that can be heard.
		width := min(heard, blockSubcarriers*(1+u.random.IntN(heard/blockSubcarriers+1)))
		u.subframes[k] = u.subframe(f, rate, width)
	}
	return u
}

func (u *uplink) subframe(f Faults, rate float64, subcarriers int) []complex64 {
	x := make([]complex128, u.length+int(overlapTime*rate)+2)
	amplitudes, power := make([]float64, subcarriers), 0.0
	frequency := func(k int) float64 { return f.UplinkEdge + (float64(k)+0.5)*subcarrierSpacing }
	for k := range amplitudes {
		amplitudes[k] = 1 - rise((frequency(k)/rate-aliasPass)/(aliasStop-aliasPass))
		power += amplitudes[k] * amplitudes[k]
	}
	for s := range subframeSymbols {
		start := float64(s) * symbolTime
		first := int(math.Ceil(start * rate))
		symbol := make([]complex128, min(len(x), int((start+symbolTime+overlapTime)*rate)+1)-first)
		for k, a := range amplitudes {
			qpsk := math.Pi / 2 * float64(u.random.IntN(4))
			phasor := unit(qpsk+2*math.Pi*frequency(k)*(float64(first)/rate-start)) * complex(a*math.Sqrt(f.Uplink/power), 0)
			per := unit(2 * math.Pi * frequency(k) / rate)
			for n := range symbol {
				symbol[n] += phasor
				phasor *= per
			}
		}
		for n, v := range symbol {
			t := float64(first+n)/rate - start
			x[first+n] += v * complex(rise(t/overlapTime)-rise((t-symbolTime)/overlapTime), 0)
		}
	}
	out := make([]complex64, len(x))
	for n, v := range x {
		out[n] = complex64(v)
	}
	return out
}

// rise goes from 0 to 1 along a cosine as t does.
func rise(t float64) float64 { return (1 - math.Cos(math.Pi*max(0, min(1, t)))) / 2 }

func (u *uplink) add(x []complex64) {
	for len(x) > 0 {
		if u.left == 0 {
			u.left, u.tail, u.now = u.length, u.now, nil
			if u.random.Float64() < u.duty {
				u.now = u.subframes[u.random.IntN(subframeKinds)]
			}
		}
		part := x[:min(len(x), u.left)]
		u.tail, u.now = addSome(part, u.tail), addSome(part, u.now)
		x, u.left = x[len(part):], u.left-len(part)
	}
}

// addSome adds the start of from to x, and returns the rest.
func addSome(x, from []complex64) []complex64 {
	n := min(len(x), len(from))
	for k, v := range from[:n] {
		x[k] += v
	}
	return from[n:]
}
