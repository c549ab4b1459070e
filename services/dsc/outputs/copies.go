package outputs

import (
	"maps"
	"time"
)

const (
	// copyWindow allows for one receiver's backlog behind another's.
	copyWindow = 10 * time.Second
	maxTallies = 1024
)

// copies tells a call that another receiver has already given from one that was
// transmitted again, as a distress alert is: only a repeat is heard twice by one receiver.
type copies map[string]*tally

type tally struct {
	heard  map[string]int // by receiver
	passed int
	last   time.Time
}

// fresh reports whether receiver is the first to give this transmission of content.
func (c copies) fresh(content, receiver string, now time.Time) bool {
	maps.DeleteFunc(c, func(_ string, t *tally) bool { return now.Sub(t.last).Abs() > copyWindow })
	t := c[content]
	if t == nil {
		if len(c) >= maxTallies {
			return true
		}
		t = &tally{heard: map[string]int{}}
		c[content] = t
	}
	t.last = now
	if t.heard[receiver]++; t.heard[receiver] <= t.passed {
		return false
	}
	t.passed++
	return true
}
