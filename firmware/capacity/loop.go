package capacity

import (
	"math"

	"masthead/board/radio"
	"masthead/dsp/channel"
	"masthead/firmware/chain"
	"masthead/firmware/synth"
)

// piece is how many samples a generator works on at once.
const piece = 1 << 14

// A loop is a short signal, as an RTL-SDR's bytes, whose end joins its start.
type loop struct {
	info      radio.Info
	frequency float64 // of the channel
	// lead is played once, before the first lap.
	lead, samples []byte
	// messages gives the index in starts of each frame, packet or call.
	messages map[string]int
	starts   []int              // in bytes
	tones    map[string]float64 // in hertz, by voice channel
}

// newLoop has room for so many samples, and is filled by a path.
func newLoop(mode chain.Mode, frequency float64, samples int) *loop {
	return &loop{info: tuned(mode, frequency), frequency: frequency, samples: make([]byte, 0, 2*samples), messages: map[string]int{}}
}

func (l *loop) seconds() float64 { return float64(len(l.samples)/2) / l.info.Rate }

func (l *loop) room() int { return (cap(l.samples) - len(l.samples)) / 2 }

// expect notes a message that starts at about the next sample.
func (l *loop) expect(message []byte) {
	l.messages[string(message)] = len(l.starts)
	l.starts = append(l.starts, len(l.samples))
}

func appendCU8(dst []byte, iq []int16) []byte {
	for _, x := range iq {
		dst = append(dst, byte(x>>8+128))
	}
	return dst
}

// A path carries a transmitter's baseband into a loop.
type path struct {
	to      *loop
	channel *channel.Channel
	iq      []int16
}

// path puts the carrier slightly off its channel, and a whole number of cycles into the loop.
func (l *loop) path(noise float64) (*path, error) {
	const carrierError = 300 // Hz
	seconds := float64(l.room()) / l.info.Rate
	offset := math.Round((l.frequency-l.info.Center+carrierError)*seconds) / seconds
	through, err := channel.New(channel.Config{SampleRate: l.info.Rate, Offset: offset, Noise: noise, Seed: 1})
	return &path{to: l, channel: through}, err
}

// send overwrites x, and drops what the loop has no room for.
func (p *path) send(x []complex64) {
	x = x[:min(len(x), p.to.room())]
	p.channel.Apply(x)
	p.iq = channel.Quantise(p.iq[:0], x, p.channel.Gain(synth.Level))
	p.to.samples = appendCU8(p.to.samples, p.iq)
}

// sendNarrow takes a signal at 1/factor of the rate. Straight lines between its
// samples leave images that lie under the noise.
func (p *path) sendNarrow(narrow []complex64, factor int) {
	x := make([]complex64, 0, piece+factor)
	var last complex64
	for i, next := range narrow {
		step := (next - last) * complex(1/float32(factor), 0)
		for range factor {
			last += step
			x = append(x, last)
		}
		if last = next; len(x) >= piece || i == len(narrow)-1 {
			p.send(x)
			x = x[:0]
		}
	}
}

// finish fills the rest of the loop with noise.
func (p *path) finish() {
	for x := make([]complex64, piece); p.to.room() > 0; clear(x) {
		p.send(x)
	}
}
