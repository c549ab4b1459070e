package resample

import "math"

// The table's size puts the oscillator's spurs 72 dB down.
const mixerBits = 12

// Mixer shifts I,Q samples in frequency, keeping its phase between calls.
type Mixer struct {
	table       [1 << mixerBits][2]int16
	phase, step uint32
}

// NewMixer returns a mixer that shifts by nothing until it is tuned.
func NewMixer() *Mixer {
	m := new(Mixer)
	for i := range m.table {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(m.table)))
		m.table[i] = [2]int16{int16(math.Round(32767 * cos)), int16(math.Round(32767 * sin))}
	}
	return m
}

// Tune sets the shift in cycles per sample; a positive one moves signals up.
func (m *Mixer) Tune(cycles float64) {
	m.step = uint32(int64(math.Round((cycles - math.Floor(cycles)) * (1 << 32))))
}

// Mix shifts the I,Q pairs of src into dst, which may be the same slice.
func (m *Mixer) Mix(dst, src []int16) {
	dst = dst[:len(src)&^1]
	src, phase, step := src[:len(dst)], m.phase, m.step
	for i := 0; i < len(dst)-1; i, phase = i+2, phase+step {
		cos, sin := m.at(phase)
		re, im := int32(src[i]), int32(src[i+1])
		dst[i], dst[i+1] = narrow(re*cos-im*sin, 15), narrow(re*sin+im*cos, 15)
	}
	m.phase = phase
}

func (m *Mixer) at(phase uint32) (cos, sin int32) {
	w := &m.table[phase>>(32-mixerBits)]
	return int32(w[0]), int32(w[1])
}

// Notch removes a steady tone of known frequency, such as a tuner's DC spike,
// from I,Q samples.
type Notch struct {
	tone   *Mixer
	re, im int64 // the tone's amplitude, in Q15
	memory uint  // the notch follows the tone over 2^memory samples
}

// NewNotch returns a notch at a frequency in cycles per sample.
func NewNotch(cycles float64) *Notch {
	n := &Notch{tone: NewMixer(), memory: 11}
	n.Tune(cycles)
	return n
}

// NewWideNotch returns a notch for a tone whose frequency is only measured. It is
// 1/400 of the sample rate wide, and at 0 Hz until it is tuned.
func NewWideNotch() *Notch { return &Notch{tone: NewMixer(), memory: 7} }

// Tune moves the notch to a frequency in cycles per sample.
func (n *Notch) Tune(cycles float64) { n.tone.Tune(cycles) }

// Filter removes the tone in place.
func (n *Notch) Filter(iq []int16) {
	tone, toneRe, toneIm, memory := n.tone, n.re, n.im, n.memory&63
	phase, step := tone.phase, tone.step
	for i := 0; i < len(iq)-1; i, phase = i+2, phase+step {
		c, s := tone.at(phase)
		cos, sin := int64(c), int64(s)
		re := int64(iq[i]) - (toneRe*cos-toneIm*sin+1<<29)>>30
		im := int64(iq[i+1]) - (toneRe*sin+toneIm*cos+1<<29)>>30
		toneRe += (re*cos + im*sin) >> memory
		toneIm += (im*cos - re*sin) >> memory
		iq[i], iq[i+1] = saturate(int32(re)), saturate(int32(im))
	}
	n.re, n.im, tone.phase = toneRe, toneIm, phase
}

// narrow rounds away the low bits of v.
func narrow(v int32, bits uint) int16 { return saturate((v>>(bits-1) + 1) >> 1) }

func saturate(v int32) int16 { return int16(min(max(v, math.MinInt16), math.MaxInt16)) }
