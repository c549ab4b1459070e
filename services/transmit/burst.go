package transmit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	tuneLimit = 15 * time.Second
	openLimit = 10 * time.Second
	// playSlack is how long past the audio's length a card may take before it counts as hung.
	playSlack = 3 * time.Second
)

var errBurstOver = errors.New("the burst is over")

// transmit tunes, opens the card, and only then keys.
func (t *Transmitter) transmit(ctx context.Context, abort context.CancelCauseFunc, b Burst) error {
	// An abandoned call could yet retune the radio, or play, under this burst.
	if t.device.running() {
		if err := t.device.wait(ctx, openLimit); t.device.running() {
			return fmt.Errorf("the sound card or rig is still busy with an earlier burst: %w", err)
		}
	}
	if b.Frequency != 0 {
		t.device = begin(func() error { return t.opts.Tuner.Tune(ctx, b.Frequency, b.Mode) })
		if err := t.device.wait(ctx, tuneLimit); err != nil {
			return fmt.Errorf("tuning to %.0f Hz: %w", b.Frequency, err)
		}
	}
	audio := slices.Clone(b.Audio) // an abandoned player outlives Send
	ready, start := make(chan struct{}), make(chan struct{})
	t.device = begin(func() error {
		return t.opts.Player.Play(ctx, audio, func() error {
			close(ready)
			select {
			case <-start:
			case <-ctx.Done():
			}
			return context.Cause(ctx)
		})
	})
	var err error
	select {
	case <-ready:
		return t.keyed(ctx, abort, start, b.duration())
	case <-t.device.done:
		if err = t.device.err; err == nil {
			err = errors.New("it ended before it was ready")
		}
	case <-time.After(openLimit):
		err = hung(openLimit)
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	return fmt.Errorf("opening the sound card: %w", err)
}

// keyed is the only place where the radio is keyed.
func (t *Transmitter) keyed(ctx context.Context, abort context.CancelCauseFunc, start chan<- struct{}, length time.Duration) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	expired := make(chan struct{})
	limit := time.AfterFunc(t.opts.MaxKeyed, func() {
		defer close(expired)
		abort(fmt.Errorf("%w (%v)", errTimeLimit, t.opts.MaxKeyed))
		_ = t.release() // a failure is latched, here and below
	})
	defer func() {
		abort(errBurstOver)
		if limit.Stop() {
			_ = t.release()
		} else {
			<-expired
		}
	}()
	if err := t.key(ctx); err != nil {
		return fmt.Errorf("keying PTT: %w", err)
	}
	if err := sleep(ctx, t.opts.Lead); err != nil {
		return err
	}
	close(start)
	if err := t.device.wait(ctx, length+playSlack); err != nil {
		return fmt.Errorf("playing through the sound card: %w", err)
	}
	return sleep(ctx, t.opts.Tail)
}
