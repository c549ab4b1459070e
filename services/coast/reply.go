package coast

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"masthead/services/alert"
	"masthead/services/transmit"
)

const (
	busyPoll  = 50 * time.Millisecond
	clockPoll = time.Second // for expiry, and for the clock to be set
	idle      = time.Hour

	// VHF may have a radio of its own, whose success says nothing of the other.
	causeHF  = "coast_transmitter"
	causeVHF = "coast_vhf_transmitter"
)

// reply sends what is queued, one call at a time, until ctx ends.
func (s *Station) reply(ctx context.Context) {
	for ctx.Err() == nil {
		r, wait := s.next()
		if r == nil {
			s.sleep(ctx, wait, s.queued)
		} else if s.staysFree(ctx, r.hz) {
			s.send(ctx, r)
		}
	}
}

// next returns the first request that is due and whose channel is free, or else how long to wait.
func (s *Station) next() (*request, time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.resume()
	now, wait := s.clock.Elapsed(), idle
	if len(s.undated) > 0 {
		wait = clockPoll
	}
	s.expire()
	for _, r := range s.queue {
		if early := max(r.due, s.resting) - now; early > 0 {
			wait = min(wait, early, clockPoll)
		} else if busy, _ := s.busy(r.hz); busy {
			wait = min(wait, busyPoll)
		} else {
			return r, 0
		}
	}
	return nil, wait
}

func (s *Station) expire() {
	now := s.clock.Elapsed()
	s.withdraw(OutcomeExpired, "the channel or the transmitter was not free in time", func(r *request) bool { return now-r.made > s.opts.Expiry })
}

func (s *Station) busy(hz channel) (busy, known bool) {
	if s.opts.Busy == nil {
		return false, false
	}
	busy, known = s.opts.Busy(float64(hz))
	return busy && known, known
}

// staysFree waits as M.493 Annex 4 asks of a routine call, four units and a random part
// of a fifth, and listens again. A channel that no receiver watches is taken to be free.
func (s *Station) staysFree(ctx context.Context, hz channel) bool {
	if busy, known := s.busy(hz); busy || !known {
		return !busy
	}
	unit := 100 * time.Millisecond
	if hz == vhfChannel {
		unit /= 2
	}
	if !s.sleep(ctx, 4*unit+rand.N(unit).Round(time.Millisecond), nil) {
		return false
	}
	busy, _ := s.busy(hz)
	return !busy
}

// claim moves a request from the queue to the air, unless it has been withdrawn meanwhile.
func (s *Station) claim(r *request, abort context.CancelCauseFunc) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.expire()
	i := slices.Index(s.queue, r)
	if i < 0 {
		return false
	}
	s.queue, s.sending, s.abort = slices.Delete(s.queue, i, i+1), r, abort
	return true
}

// send makes one attempt. A failed call may have been heard, and its caller can call again.
func (s *Station) send(ctx context.Context, r *request) {
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	if !s.claim(r, abort) {
		return
	}
	s.saveCalls() // before keying, so that a crash cannot bring a second reply
	err := s.key(ctx, r)

	s.mu.Lock()
	defer s.mu.Unlock()
	s.sending = nil
	cause := causeHF
	if r.hz == vhfChannel {
		cause = causeVHF
	}
	var duty *transmit.DutyError
	switch {
	case err == nil:
		delete(s.faults, cause)
		s.logTX(r, OutcomeSent, "")
		s.alerts.Settle(cause, "The coast station is transmitting again")
	case errors.Is(err, transmit.ErrStuck):
		s.faults[cause] = alert.Plain(err.Error(), maxDetail)
		s.logTX(r, OutcomeFailed, s.faults[cause])
		s.alerts.Raise(cause, alert.Severe, "The coast station's radio may be stuck transmitting: "+s.faults[cause],
			"Switch the radio off, and check its PTT wiring. This alert ends with the next call sent.")
	case ctx.Err() != nil:
		s.logTX(r, OutcomeCancelled, context.Cause(ctx).Error())
	case errors.Is(err, transmit.ErrDisabled), errors.Is(err, transmit.ErrClosed), errors.Is(err, transmit.ErrReleased):
		s.logTX(r, OutcomeCancelled, err.Error())
	case errors.As(err, &duty):
		// Nothing was sent, so the request goes back to the head of the queue.
		s.resting = s.clock.Elapsed() + max(duty.RetryAfter, time.Second)
		if r.user != "" || s.waiting(r.caller) == nil {
			s.queue = slices.Insert(s.queue, 0, r)
			s.trim()
			signal(s.changed)
		}
	default:
		s.faults[cause] = alert.Plain(err.Error(), maxDetail)
		s.logTX(r, OutcomeFailed, s.faults[cause])
		s.alerts.Raise(cause, alert.Moderate, "The coast station could not transmit: "+s.faults[cause],
			"Test calls are going unanswered. When the cause is mended, send a test call: this alert ends with the next call sent.")
	}
}

func (s *Station) key(ctx context.Context, r *request) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v", p)
		}
	}()
	symbols, err := r.symbols(s.opts.MMSI)
	if err != nil {
		return err
	}
	burst, err := s.modulate(symbols, r.hz)
	if err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.opts.Transmitter.Send(ctx, burst)
}
