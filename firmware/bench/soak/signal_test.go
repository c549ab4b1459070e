package soak

import (
	"slices"
	"testing"
	"time"

	"masthead/services/goes/emwin"
	"masthead/services/goes/packet"
)

// The delay is counted from the block that a signal names, so that must be the one with the last sample.
func TestBandNamesTheBlockWithTheLastSample(t *testing.T) {
	s := newCalmSchedule(time.Minute, 1)
	b := newHF(s, 1)
	clear(b.loop)
	want := s.messages[slices.IndexFunc(s.messages, func(m message) bool { return m.part == partHF })]
	var lastSound, named int64
	block := make([]byte, 2*960)
	for at := samplesIn(want.from, hfRate) - 5000; at < samplesIn(want.to, hfRate); at += 960 {
		ended, err := b.fill(at, block)
		if err != nil {
			t.Fatal(err)
		}
		if slices.Max(block) > 0 {
			lastSound = at
		}
		if slices.Equal(ended, []string{want.key()}) {
			named = at
		}
	}
	if named == 0 || named != lastSound {
		t.Errorf("the call ends in the block at %d, not at %d", lastSound, named)
	}
}

func TestSkyNamesTheFrameThatEndsAWarning(t *testing.T) {
	plan := newCalmSchedule(time.Minute, 1)
	s, err := newSky(plan, 1)
	if err != nil {
		t.Fatal(err)
	}
	s.start = time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	var frames [][]byte
	for !s.ending {
		if err := s.nextFrame(); err != nil {
			t.Fatal(err)
		}
		if s.made += skyRate / 50; s.frame[1]&0x3f == emwin.PriorityChannel {
			frames = append(frames, slices.Clone(s.frame))
		}
	}
	// The same file, alone on a link, takes as many frames.
	file, err := emwin.Build(s.text, emwin.BuildOptions{Time: s.start})
	var alone packet.Mux
	if err != nil || alone.AddFile(0, 0, file) != nil {
		t.Fatal("the warning cannot be sent", err)
	}
	want := 0
	for ; alone.Pending(); want++ {
		alone.AppendFrame(nil)
	}
	if len(frames) != want || s.warning != plan.messages[0] {
		t.Errorf("%s ended after %d frames, want %d", s.warning.key(), len(frames), want)
	}
}
