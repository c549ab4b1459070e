// Package p25 is a P25 Phase 1 conventional packet data station, base or mobile, after
// Ramsey's design. It runs package link in real time, between a receiver, a transmitter
// and an IP network. It reads only the monotonic clock, and runs under testing/synctest.
package p25

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"masthead/services/alert"
	"masthead/services/p25/air"
	"masthead/services/p25/link"
	"masthead/services/transmit"
)

const (
	faultRest     = 5 * time.Second
	leavePatience = 2 * time.Second

	causeTransmitter = "p25_transmitter"
	causeState       = "p25_state"
)

// Station is safe for concurrent use.
type Station struct {
	opts    Options
	alerts  alert.Faults
	started time.Time

	toSend, toDeliver, toSave chan struct{}

	// saveMu is held across disk writes, and is taken before mu.
	saveMu sync.Mutex
	// healthy is false until a frame has gone out, as the last run may have left an alert. It is the sender's.
	healthy bool

	mu          sync.Mutex
	link        *link.Link
	revision    uint64
	transmitOff bool
	stopped     bool
	// deaf is set once delivery has ended, so that nothing is acknowledged and then lost.
	deaf bool
	// unread is set while a saved state that could not be read must not be overwritten.
	unread bool
	fault  string
}

// New takes up what the last run saved. Run must follow.
func New(o Options) (*Station, error) {
	if err := errors.Join(o.Check(), o.complete()); err != nil {
		return nil, err
	}
	if o.Logger == nil {
		o.Logger = slog.New(slog.DiscardHandler)
	}
	if o.Busy == nil {
		o.Busy = func() bool { return false }
	}
	s := &Station{
		opts: o, started: time.Now(), alerts: alert.Faults{Site: o.Site, Sink: o.Events, Logger: o.Logger},
		toSend: make(chan struct{}, 1), toDeliver: make(chan struct{}, 1), toSave: make(chan struct{}, 1),
	}
	var err error
	if s.link, err = link.New(o.Config, s.elapsed); err != nil {
		return nil, err
	}
	s.load()
	s.applyTransmit()
	return s, nil
}

func (s *Station) elapsed() time.Duration { return time.Since(s.started) }

func (s *Station) transmitting() bool { return s.opts.Transmit && !s.transmitOff && !s.stopped }

func (s *Station) applyTransmit() {
	s.link.SetEnabled(s.transmitting())
	if s.opts.Transmitter != nil {
		s.opts.Transmitter.SetEnabled(s.transmitting())
	}
}

// Run works the link until ctx ends, which cuts short any transmission. A registered mobile
// then takes up to two seconds to deregister, so close the Transmitter after Run. Call it once.
func (s *Station) Run(ctx context.Context) {
	var workers sync.WaitGroup
	workers.Go(func() { s.deliver(ctx) })
	workers.Go(func() { s.keepSaved(ctx) })
	s.send(ctx, false)

	s.mu.Lock()
	leaving := s.link.Deregister()
	s.mu.Unlock()
	if leaving {
		last, cancel := context.WithTimeout(context.WithoutCancel(ctx), leavePatience)
		s.send(last, true)
		cancel()
	}
	s.mu.Lock()
	s.stopped = true
	s.link.SetEnabled(false)
	s.mu.Unlock()
	workers.Wait()
	s.saveTable()
}

// Hear takes a packet from the receiver, damaged or not. It does not block, keeps none of
// the packet's memory, and emits no p25_packet event: that is for the receiver to do.
func (s *Station) Hear(p air.Packet) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.deaf {
		return
	}
	s.link.Hear(p)
	if revision := s.link.Revision(); revision != s.revision {
		s.revision = revision
		signal(s.toSave)
	}
	signal(s.toSend)
	signal(s.toDeliver)
}

// SendIP queues a copy of an IPv4 packet, without blocking. Its error is a
// *link.TooBigError or one of link's Err values, such as link.ErrUnknownHost.
func (s *Station) SendIP(packet []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer signal(s.toSend)
	return s.link.SendIP(packet)
}

// send transmits until ctx ends or, with untilIdle, until nothing waits.
func (s *Station) send(ctx context.Context, untilIdle bool) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for ctx.Err() == nil {
		busy := s.opts.Busy()
		s.mu.Lock()
		frame, ready := s.link.Poll(busy)
		wake, waking := s.link.Wake()
		s.mu.Unlock()
		switch {
		case ready:
			s.transmit(ctx, frame)
			continue
		case waking:
			timer.Reset(wake - s.elapsed())
		case untilIdle:
			return
		default:
			timer.Stop()
		}
		select {
		case <-ctx.Done():
		case <-s.toSend:
		case <-timer.C:
		}
	}
}

func (s *Station) transmit(ctx context.Context, frame air.Packet) {
	audio, err := s.opts.Modulate(frame)
	if err != nil {
		err = fmt.Errorf("modulating: %w", err)
	} else {
		err = s.opts.Transmitter.Send(ctx, transmit.Burst{Audio: audio})
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var duty *transmit.DutyError
	stuck := errors.Is(err, transmit.ErrStuck)
	switch {
	case err == nil:
		s.link.Sent()
		if !s.healthy {
			s.healthy, s.fault = true, ""
			s.alerts.Settle(causeTransmitter, "The P25 transmitter works again")
		}
	case errors.As(err, &duty):
		s.link.Postponed(duty.RetryAfter)
	case !stuck && (ctx.Err() != nil || errors.Is(err, transmit.ErrDisabled) || errors.Is(err, transmit.ErrReleased)):
		s.link.Failed(0)
	default:
		s.link.Failed(faultRest)
		if s.fault == err.Error() {
			return
		}
		s.healthy, s.fault = false, err.Error()
		severity, advice := alert.Moderate, "Check the sound card, the PTT line and the radio."
		if stuck {
			severity, advice = alert.Severe, "The radio may be jamming the channel. Switch it off."
		}
		s.alerts.Raise(causeTransmitter, severity, "The P25 transmitter failed: "+s.fault, advice)
	}
}

func (s *Station) deliver(ctx context.Context) {
	known := s.opts.Address.Addr()
	for {
		s.mu.Lock()
		packet, ok := s.link.Receive()
		address := s.link.Address()
		done := !ok && ctx.Err() != nil
		s.deaf = done
		s.mu.Unlock()
		if address != known && s.opts.OnAddress != nil {
			known = address
			s.opts.OnAddress(address)
		}
		if ok {
			if s.opts.Deliver != nil {
				s.opts.Deliver(packet)
			}
			continue
		}
		if done {
			return
		}
		select {
		case <-ctx.Done():
		case <-s.toDeliver:
		}
	}
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
