package capacity

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"masthead/firmware/chain"
	"masthead/services/dsc"
	"masthead/services/p25/air"
	"masthead/services/vhf"
)

// score compares what a chain gives with what was sent in the timed laps.
type score struct {
	signal *loop
	// lap is the one being played, and played the bytes of it so far.
	lap, played int
	// first and last are the timed laps.
	first, last  int
	heardIn      []int // the last lap of each message
	right, wrong int
	voices       map[string]*voice
}

// voice is the audio of one channel. Its crossings of zero give the tone.
type voice struct {
	samples, crossings int
	negative           bool
}

func newScore(signal *loop) *score {
	return &score{signal: signal, first: math.MaxInt, last: math.MaxInt, heardIn: make([]int, len(signal.starts)), voices: map[string]*voice{}}
}

func (s *score) nextLap()  { s.lap, s.played = s.lap+1, 0 }
func (s *score) open()     { s.first = s.lap + 1 }
func (s *score) close()    { s.last = s.lap }
func (s *score) laps() int { return s.last - s.first + 1 }
func (s *score) sent() int { return s.laps() * len(s.signal.starts) }

func (s *score) timed(lap int) bool { return s.first <= lap && lap <= s.last }

func (s *score) tap(mode chain.Mode) chain.Tap {
	tap := chain.Tap{
		Frame: s.heard, Audio: s.audio,
		Call: func(call dsc.Call) { s.heard(call.Symbols) },
		P25: func(packet air.Packet) {
			if packet.Err == nil {
				s.heard(packet.Payload)
			}
		},
	}
	if mode.Payload == chain.Packets {
		tap.Packet = s.heard
	}
	return tap
}

// heard counts a message that was never sent, or comes twice, as wrong.
func (s *score) heard(message []byte) {
	i, sent := s.signal.messages[string(message)]
	if !sent {
		s.wrong++
		return
	}
	lap := s.lap
	if s.played <= s.signal.starts[i] {
		lap-- // it was held back over the seam
	}
	switch {
	case s.heardIn[i] == lap:
		s.wrong++
	case s.timed(lap):
		s.right++
	}
	s.heardIn[i] = lap
}

func (s *score) audio(channel vhf.Channel, audio []int16) {
	if !s.timed(s.lap) {
		return
	}
	v := s.voices[channel.Name]
	if v == nil {
		v = &voice{}
		s.voices[channel.Name] = v
	}
	v.samples += len(audio)
	for _, x := range audio {
		if x < 0 != v.negative {
			v.negative, v.crossings = !v.negative, v.crossings+1
		}
	}
}

// problem is empty if the signal was decoded as it should be.
func (s *score) problem(mayLose float64) string {
	if s.wrong > 0 {
		return fmt.Sprintf("%d came out that had not been sent", s.wrong)
	}
	if float64(s.right) < (1-mayLose)*float64(s.sent()) {
		return fmt.Sprintf("only %d of %d came out", s.right, s.sent())
	}
	seconds := float64(s.laps()) * s.signal.seconds()
	for _, name := range slices.Sorted(maps.Keys(s.signal.tones)) {
		v, tone := s.voices[name], s.signal.tones[name]
		if v == nil || float64(v.samples) < 0.9*seconds*vhf.AudioRate {
			return fmt.Sprintf("audio is missing from channel %s", name)
		}
		if heard := float64(v.crossings) / 2 / float64(v.samples) * vhf.AudioRate; math.Abs(heard-tone) > 0.02*tone {
			return fmt.Sprintf("channel %s gave %.0f Hz for a tone of %.0f Hz", name, heard, tone)
		}
	}
	if extra := len(s.voices) - len(s.signal.tones); extra > 0 {
		return fmt.Sprintf("the squelch opened on empty channels (%d)", extra)
	}
	return ""
}
