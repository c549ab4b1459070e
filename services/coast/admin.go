package coast

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"masthead/services/alert"
	"masthead/services/dsc/yaddnet"
)

const maxExcluded = 256

var (
	// errNotAllowed refuses to turn transmission on against the settings.
	errNotAllowed = errors.New("the settings do not allow transmission: set transmit = true under [coast] and restart")
	// ErrNotSaved marks a change that is in force but may not outlast a restart.
	ErrNotSaved = errors.New("the change is in force, but is not yet saved and may not outlast a restart")
)

// choices are what administrators have changed. Anything not mentioned follows the settings.
type choices struct {
	Version     int              `json:"version"`
	TransmitOff bool             `json:"transmit_off"`
	Channels    map[channel]bool `json:"channels"`
	Excluded    map[string]bool  `json:"excluded"`
}

func (s *Station) transmitting() bool { return s.opts.Transmit && !s.choices.TransmitOff }

func (s *Station) enabled(hz channel) bool {
	if on, chosen := s.choices.Channels[hz]; chosen && slices.Contains(s.permitted, hz) {
		return on
	}
	return slices.ContainsFunc(s.opts.Channels, func(frequency float64) bool { return channelOf(frequency) == hz })
}

// receiverKey makes the spellings of a receiver's name that feeds and people use compare equal.
func receiverKey(name string) string { return strings.ToUpper(yaddnet.ReceiverName(name)) }

// SetTransmit turns replies on or off. Off stops a transmission under way and empties
// the queue. On gives errNotAllowed unless Options.Transmit is set.
func (s *Station) SetTransmit(user string, on bool) error {
	action := "transmit-off"
	if on {
		action = "transmit-on"
	}
	return s.change(user, action, "", func() error {
		if on && !s.opts.Transmit {
			return errNotAllowed
		}
		s.choices.TransmitOff = !on
		if !on {
			s.cancel("transmission was turned off", func(channel) bool { return true })
		}
		if s.opts.Transmitter != nil {
			s.opts.Transmitter.SetEnabled(on)
		}
		return nil
	})
}

// EnableFrequency allows replies on a frequency in hertz: a standard DSC channel, or one of Options.Channels.
func (s *Station) EnableFrequency(user string, frequency float64) error {
	return s.change(user, "enable-frequency", kHz(frequency), func() error { return s.setFrequency(frequency, true) })
}

// DisableFrequency stops replies on a frequency in hertz, including any waiting or under way.
func (s *Station) DisableFrequency(user string, frequency float64) error {
	return s.change(user, "disable-frequency", kHz(frequency), func() error { return s.setFrequency(frequency, false) })
}

func (s *Station) setFrequency(frequency float64, on bool) error {
	hz := channelOf(frequency)
	if !slices.Contains(s.permitted, hz) {
		var known []string
		for _, hz := range s.permitted {
			known = append(known, kHz(float64(hz)))
		}
		return fmt.Errorf("%.40s is neither a standard DSC channel nor in the settings: want one of %s", kHz(frequency), strings.Join(known, ", "))
	}
	s.choices.Channels[hz] = on
	if !on {
		s.cancel("the frequency was disabled", func(other channel) bool { return other == hz })
	}
	return nil
}

// ExcludeReceiver discards all that a receiver or site reports. Case, brackets, # and + do not count in its name.
func (s *Station) ExcludeReceiver(user, receiver string) error {
	key := receiverKey(receiver)
	return s.change(user, "exclude-receiver", key, func() error {
		if key == "" {
			return errors.New("no receiver is named")
		}
		if len(s.choices.Excluded) >= maxExcluded && !s.choices.Excluded[key] {
			return fmt.Errorf("%d receivers are excluded already, which is the limit", maxExcluded)
		}
		s.choices.Excluded[key] = true
		return nil
	})
}

// IncludeReceiver undoes ExcludeReceiver.
func (s *Station) IncludeReceiver(user, receiver string) error {
	key := receiverKey(receiver)
	return s.change(user, "include-receiver", key, func() error {
		if !s.choices.Excluded[key] {
			return fmt.Errorf("receiver %q is not excluded", key)
		}
		delete(s.choices.Excluded, key)
		return nil
	})
}

// SendTest queues a test call to an MMSI on an enabled frequency in hertz. Its TX entry says how it went.
func (s *Station) SendTest(user, to string, frequency float64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	hz, err := channelOf(frequency), checkMMSI(to)
	switch {
	case err != nil:
	case !s.opts.Transmit:
		err = errNotAllowed
	case !s.transmitting():
		err = errors.New("transmission is off")
	case s.stopped:
		err = errors.New("the station has stopped")
	case !s.enabled(hz):
		err = fmt.Errorf("%.40s is not enabled", kHz(frequency))
	case len(s.queue) >= maxQueue:
		err = fmt.Errorf("the queue is full, with %d calls", maxQueue)
	case slices.ContainsFunc(s.queue, func(r *request) bool { return r.user != "" && r.caller == caller{to, hz} }):
		err = errors.New("that test call is in the queue already")
	}
	s.audit(user, "send-test", to+" on "+kHz(frequency), err)
	if err == nil {
		now := s.clock.Elapsed()
		s.enqueue(&request{caller: caller{to, hz}, made: now, due: now, user: userName(user)})
	}
	return err
}

// ClearCounters sets the counts to zero. The log is untouched.
func (s *Station) ClearCounters(user string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts, s.cleared = Counts{}, s.clock.Elapsed()
	clear(s.bands)
	s.audit(user, "clear-counters", "", nil)
}

// Audit logs an action that is carried out elsewhere, such as a login or a shutdown.
func (s *Station) Audit(user, action, detail string) { s.audit(user, action, detail, nil) }

func (s *Station) audit(user, action, detail string, err error) {
	entry := AdminEntry{User: userName(user), Action: alert.Plain(action, maxName), Detail: alert.Plain(detail, maxDetail)}
	if err != nil {
		entry.Error = alert.Plain(err.Error(), maxDetail)
	}
	s.opts.Events.Emit(entry)
}

func userName(user string) string {
	if name := alert.Plain(user, maxName); name != "" {
		return name
	}
	return "unknown"
}

// change applies, saves and logs a choice. It takes effect before it waits for the
// disk or for another administrator, so that nothing can delay "transmit off".
func (s *Station) change(user, action, detail string, apply func() error) error {
	s.mu.Lock()
	err := apply()
	s.audit(user, action, detail, err)
	s.mu.Unlock()
	if err != nil {
		return err
	}
	if err = s.saveChoices(); err != nil {
		err = fmt.Errorf("%w: %w", ErrNotSaved, err)
		s.audit(user, action, detail, err)
	}
	return err
}
