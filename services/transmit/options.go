// Package transmit sends bursts of audio through a radio, and makes sure that
// the radio never stays keyed.
//
// It reads only the monotonic clock, so a wrong date changes no limit, and it
// runs on simulated time under testing/synctest.
package transmit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"
)

// Rate is the sample rate of all audio, in Hz.
const Rate = 48000

// Sender is what a service needs of a Transmitter. Send sends one burst at a time, returns
// when PTT is released, and stops early if ctx ends. The other methods must not wait for it.
type Sender interface {
	Send(ctx context.Context, b Burst) error
	SetEnabled(on bool)
	Status() Status
}

// Player is a sound card.
type Player interface {
	// Play opens the card and calls ready once it could start at once. If that
	// succeeds it plays the audio, and returns when the last sample has left.
	Play(ctx context.Context, audio []int16, ready func() error) error
}

// Key is a push-to-talk line. Set may be called again while an earlier call hangs.
type Key interface {
	Set(ctx context.Context, keyed bool) error
}

// Tuner is a radio that can be tuned.
type Tuner interface {
	// Tune succeeds only if the radio confirms the setting. An empty mode is left alone.
	Tune(ctx context.Context, hz float64, mode string) error
}

// Burst is one transmission.
type Burst struct {
	// Audio is mono, at Rate. It must not change until Send returns.
	Audio []int16
	// Frequency is the dial frequency in Hz; 0 leaves the radio as it is.
	Frequency float64
	// Mode is Hamlib's name, such as USB or FM. It is set only with a Frequency.
	Mode string
}

// Options describe a Transmitter. Zero values take the defaults.
type Options struct {
	Player Player
	Key    Key
	// Tuner may be nil; a burst with a frequency is then refused.
	Tuner Tuner
	// Lead is from PTT to the audio (150 ms), and Tail from the end of the audio to release (50 ms).
	Lead, Tail time.Duration
	// MaxKeyed is the hard limit on one transmission (30 s; at most 5 min).
	MaxKeyed time.Duration
	// Duty is the share of any DutyWindow that may be keyed (0.5 of 10 min); 1 is no limit.
	Duty       float64
	DutyWindow time.Duration
	// OnFault is told of each failure of the equipment, after PTT has been dealt
	// with. One that wraps ErrStuck needs a person. It runs in a goroutine of its own.
	OnFault func(error)
}

// Status is the transmitter's state.
type Status struct {
	Enabled bool `json:"enabled"`
	// Keyed lasts from the order to key until release is confirmed.
	Keyed bool `json:"keyed"`
	// Stuck is latched from a failed release until one succeeds.
	Stuck bool `json:"stuck"`
	// DutyUsed is the share of the last DutyWindow that was keyed, and DutyLimit the most allowed.
	DutyUsed  float64 `json:"duty_used"`
	DutyLimit float64 `json:"duty_limit"`
	Sent      uint64  `json:"sent"`
	Faults    uint64  `json:"faults"`
	// LastFault is left out of the JSON, where its users give its text.
	LastFault   error     `json:"-"`
	LastFaultAt time.Time `json:"last_fault_at,omitzero"`
}

// Errors that Send wraps.
var (
	ErrDisabled  = errors.New("transmitting is switched off")
	ErrClosed    = errors.New("the transmitter is shut down")
	ErrReleased  = errors.New("PTT was released on request")
	errBadBurst  = errors.New("this burst cannot be sent")
	ErrHung      = errors.New("no answer in time")
	errTimeLimit = errors.New("the transmit time limit was reached")
	ErrStuck     = errors.New("PTT cannot be released, so the radio may be transmitting")
)

// DutyError refuses a burst that would pass the duty limit. Nothing was sent.
type DutyError struct {
	// RetryAfter is how long until the same burst fits.
	RetryAfter time.Duration
}

func (e *DutyError) Error() string {
	return fmt.Sprintf("the duty limit is reached: try again in %v", (e.RetryAfter + time.Second - 1).Truncate(time.Second))
}

const longestLimit = 5 * time.Minute

func (o Options) complete() (Options, error) {
	o.Lead = cmp.Or(o.Lead, 150*time.Millisecond)
	o.Tail = cmp.Or(o.Tail, 50*time.Millisecond)
	o.MaxKeyed = cmp.Or(o.MaxKeyed, 30*time.Second)
	o.Duty = cmp.Or(o.Duty, 0.5)
	o.DutyWindow = cmp.Or(o.DutyWindow, 10*time.Minute)
	switch {
	case o.Player == nil || o.Key == nil:
		return o, errors.New("a transmitter needs an audio output and a PTT")
	case o.MaxKeyed < 0 || o.MaxKeyed > longestLimit:
		return o, fmt.Errorf("the transmit time limit is %v: it must be above zero and at most %v", o.MaxKeyed, longestLimit)
	case o.Lead < 0 || o.Tail < 0 || o.Lead >= o.MaxKeyed-o.Tail:
		return o, fmt.Errorf("the lead (%v) and tail (%v) must be positive and leave room for audio within %v", o.Lead, o.Tail, o.MaxKeyed)
	case !(o.Duty > 0 && o.Duty <= 1):
		return o, fmt.Errorf("the duty limit is %g: it must be above 0 and at most 1", o.Duty)
	case o.DutyWindow < time.Second || o.DutyWindow > 24*time.Hour:
		return o, fmt.Errorf("the duty window is %v: it must be from 1s to 24h", o.DutyWindow)
	}
	return o, nil
}
