package channel

import (
	"fmt"
	"math"
)

// Faults describes a cheap 8-bit radio and the handset beside it. Each fault is
// off at zero. Powers are relative to a signal of unit power.
type Faults struct {
	// DC is the power of a steady offset, and Wander that of a 1/f skirt around it,
	// from 0.1 to 100 Hz. Both come before the AGC, as a mixer's do.
	DC, Wander float64
	// GainError is Q's excess over I in dB, and PhaseError its skew in degrees.
	GainError, PhaseError float64
	// CloseNoise is the oscillator's phase noise at 1 kHz, where it falls by 20 dB
	// a decade. LoopNoise is its synthesiser's, flat to 50 kHz. Both are in dBc/Hz.
	CloseNoise, LoopNoise float64
	// Uplink is the power of an LTE handset's bursts within the sampled band. They
	// fill a share Duty of the subframes, from UplinkEdge Hz above the centre upwards.
	Uplink, Duty, UplinkEdge float64
	// Attack and Release are the AGC's time constants in seconds. Without them
	// the gain is fixed, and leaves room for the bursts.
	Attack, Release float64
}

const (
	radioLevel = 11000 // RMS magnitude that the gain aims at: -9.5 dB of full scale
	loopWidth  = 50e3  // Hz
	// The AGC and the DC move once in so many samples.
	radioStep = 16
	// detectorTime smooths the power that the AGC sees, in seconds.
	detectorTime = 20e-6
)

// Radio turns what a Channel delivers into 8-bit samples, with Faults.
type Radio struct {
	faults Faults
	rate   float64
	random gaussian
	uplink *uplink

	wander     [4]complex128 // one for each decade
	closePhase float64
	loopPhase  float32

	detected, gain float64 // a power, and nepers
	energy         float32
	left           int // samples in this step
	dc, carrier    complex64
	scale          float32
}

// NewRadio returns a radio whose gain suits an input of the given power, signal and noise together.
func NewRadio(f Faults, sampleRate, power float64, seed uint64) (*Radio, error) {
	for _, v := range []float64{f.DC, f.Wander, f.Uplink, f.Duty, f.Attack, f.Release, -f.CloseNoise, -f.LoopNoise} {
		if !(v >= 0) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("channel: faults %+v must be finite, with no negative power or time and no positive dBc", f)
		}
	}
	if !(sampleRate >= 1e5 && sampleRate <= 1e8 && power > 0) {
		return nil, fmt.Errorf("channel: a radio needs 1e5 to 1e8 samples per second and some power, not %g and %g", sampleRate, power)
	}
	r := &Radio{faults: f, rate: sampleRate, random: newGaussian(seed ^ 0x5d7), detected: power + f.DC + f.Wander}
	if f.Uplink > 0 {
		if !(f.UplinkEdge >= 0 && f.UplinkEdge < sampleRate/2) {
			return nil, fmt.Errorf("channel: the uplink's edge %g must be from 0 to %g Hz", f.UplinkEdge, sampleRate/2)
		}
		r.uplink = newUplink(f, sampleRate, seed)
	}
	if f.Attack == 0 || f.Release == 0 {
		r.detected += f.Uplink
	}
	r.gain = math.Log(radioLevel / math.Sqrt(r.detected))
	for k := range r.wander {
		r.wander[k] = r.draw(f.Wander / float64(len(r.wander)))
	}
	return r, nil
}

// draw returns complex Gaussian noise of a given power.
func (r *Radio) draw(power float64) complex128 {
	i, q := r.random.pair()
	return complex(float64(i), float64(q)) * complex(math.Sqrt(power/2), 0)
}

// Sample appends x to dst as I,Q pairs on a scale of 16 bits, and overwrites x.
func (r *Radio) Sample(dst []int16, x []complex64) []int16 {
	f := r.faults
	if r.uplink != nil {
		r.uplink.add(x)
	}
	sin, cos := math.Sincos(f.PhaseError * math.Pi / 180)
	excess := math.Pow(10, f.GainError/20)
	fromI, fromQ := float32(excess*sin), float32(excess*cos)
	keep := math.Exp(-2 * math.Pi * loopWidth / r.rate)
	kick := float32(math.Sqrt(density(f.LoopNoise) * math.Pi * loopWidth * (1 - keep*keep)))
	for k, v := range x {
		if r.left == 0 {
			r.step()
		}
		r.left--
		i, q := real(v), imag(v)
		if kick > 0 {
			n, _ := r.random.pair()
			r.loopPhase = float32(keep)*r.loopPhase + kick*n
			sin, cos := r.loopPhase, 1-r.loopPhase*r.loopPhase/2 // the angle is small
			i, q = i*cos-q*sin, i*sin+q*cos
		}
		i, q = i*real(r.carrier)-q*imag(r.carrier)+real(r.dc), i*imag(r.carrier)+q*real(r.carrier)+imag(r.dc)
		q = fromI*i + fromQ*q
		r.energy += i*i + q*q
		x[k] = complex(i*r.scale, q*r.scale)
	}
	start := len(dst)
	dst = Quantise(dst, x, 1)
	Coarsen(dst[start:], 8)
	return dst
}

func density(dBc float64) float64 {
	if dBc == 0 {
		return 0
	}
	return math.Pow(10, dBc/10)
}

// step moves everything that is slow.
func (r *Radio) step() {
	f, dt := &r.faults, radioStep/r.rate
	dc := complex(0.8, -0.6) * complex(math.Sqrt(f.DC), 0)
	for k, corner := 0, 0.1; f.Wander > 0 && k < len(r.wander); k, corner = k+1, corner*10 {
		keep := 1 - 2*math.Pi*corner*dt
		r.wander[k] = r.wander[k]*complex(keep, 0) + r.draw(f.Wander/float64(len(r.wander))*(1-keep*keep))
		dc += r.wander[k]
	}
	r.carrier = 1
	if f.CloseNoise != 0 {
		n, _ := r.random.pair()
		r.closePhase += float64(n) * 2 * math.Pi * 1e3 * math.Sqrt(math.Exp(f.CloseNoise*math.Ln10/10)*dt)
		r.carrier = complex64(unit(r.closePhase))
	}
	if f.Attack > 0 && f.Release > 0 && r.energy > 0 {
		r.detected += (float64(r.energy)/radioStep - r.detected) * min(1, dt/detectorTime)
		wrong, time := math.Log(radioLevel/math.Sqrt(r.detected))-r.gain, f.Release
		if wrong < 0 {
			time = f.Attack
		}
		r.gain += wrong * min(1, dt/time)
	}
	r.dc, r.scale, r.energy, r.left = complex64(dc), float32(math.Exp(r.gain)), 0, radioStep
}
