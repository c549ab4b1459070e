package alert

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

const stateVersion = 1

// state is the stored form of an incident.
type state struct {
	Version      int                  `json:"version"`
	Alert        Alert                `json:"alert"`
	Fingerprints []string             `json:"fingerprints,omitempty"`
	Closed       map[string]time.Time `json:"closed,omitempty"`
	Acknowledged *Acknowledgement     `json:"acknowledged,omitempty"`
	RemainingMS  *int64               `json:"remaining_ms,omitempty"`
	Until        time.Time            `json:"until,omitzero"`
}

func (in *incident) encode(now time.Duration) []byte {
	s := state{Version: stateVersion, Alert: in.alert, Fingerprints: in.fingerprints, Closed: in.closed, Acknowledged: in.acknowledged, Until: writable(in.until)}
	if in.timed {
		s.RemainingMS = new((in.deadline - now).Milliseconds())
	}
	data, _ := json.Marshal(s) // bounded alerts always marshal
	return data
}

// Restore takes up an incident from the State of its last Change, made age ago
// in running time. It raises nothing. If the incident has been reported since
// the Tracker was made, that stands, and only the fingerprints and closures are added.
func (t *Tracker) Restore(data []byte, age time.Duration) error {
	var s state
	if err := json.Unmarshal(data, &s); err != nil {
		return fmt.Errorf("stored incident: %w", err)
	}
	if s.Version != stateVersion {
		return fmt.Errorf("stored incident has version %d; this program reads version %d", s.Version, stateVersion)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.clock.Elapsed()
	s.Alert.Incident = SafeID(s.Alert.Incident)
	if live := t.incidents[s.Alert.Incident]; live != nil {
		older := slices.DeleteFunc(s.Fingerprints, func(f string) bool { return slices.Contains(live.fingerprints, f) })
		live.fingerprints = newest(append(older, live.fingerprints...))
		live.close(s.Closed)
		t.record(Change{Incident: s.Alert.Incident, State: live.encode(now)})
		return nil
	}
	t.order++
	in := &incident{alert: s.Alert.bounded(), fingerprints: newest(s.Fingerprints), acknowledged: s.Acknowledged, order: t.order}
	in.close(s.Closed)
	if s.RemainingMS != nil {
		remaining := time.Duration(min(max(*s.RemainingMS, 0), maxLifetime.Milliseconds())) * time.Millisecond
		in.timed, in.deadline = true, now+remaining-max(age, 0)
		in.until, in.restored = s.Until, !s.Until.IsZero()
	}
	t.incidents[s.Alert.Incident] = in
	t.counts[in.pool()]++
	if in.timed && t.clock.Trusted() {
		t.reconcile(in, now)
	}
	return nil
}

// reconcile ties a deadline to a trusted clock: once to note when it falls, and
// once after a restart to take off the time spent stopped. Later steps of the
// clock change nothing.
func (t *Tracker) reconcile(in *incident, now time.Duration) {
	switch {
	case in.restored:
		in.restored = false
		in.deadline = now + min(in.deadline-now, max(in.until.Sub(t.clock.Now()), 0))
	case in.until.IsZero():
		in.until = t.clock.Now().UTC().Add(in.deadline - now)
		t.record(Change{Incident: in.alert.Incident, State: in.encode(now)})
	}
}

// RecordAll records every incident again, for a store that has lost them.
func (t *Tracker) RecordAll() {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.clock.Elapsed()
	for id, in := range t.incidents {
		t.record(Change{Incident: id, State: in.encode(now)})
	}
}
