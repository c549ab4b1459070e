package coast

import (
	"encoding/json"
	"errors"
	"time"

	"masthead/services/alert"
	"masthead/services/dsc"
	"masthead/services/dsc/yaddnet"
)

// Limits on other sites' calls.
const (
	maxSiteEvent = 16 << 10         // bytes
	maxSiteAge   = 30 * time.Second // older is from a backlog
	maxSiteLead  = 5 * time.Second  // their clock may be this far ahead of ours
	maxAlertAge  = time.Hour        // an older distress call's incident is over
)

// report is one receiver's account of a call.
type report struct {
	entry CallEntry
	call  *dsc.Call // nil if a line's fields fit no call
	age   time.Duration
	// alerts is false where the alerts are raised elsewhere, or are out of date.
	alerts bool
	// untimely, if set, is the count of why the call must not be answered.
	untimely *uint64
}

func lineReport(receiver string, l yaddnet.Line) report {
	const maxWord = 32
	return report{call: l.Call, alerts: true, entry: CallEntry{
		Frequency: float64(l.Hz), From: l.From, To: alert.Plain(l.To, maxName), Receiver: alert.Plain(receiver, maxName), Format: l.Format,
		Category: alert.Plain(l.Category, maxWord), Telecommand: alert.Plain(l.Telecommand1, maxWord), EOS: alert.Plain(l.EOS, maxWord),
	}}
}

func callReport(receiver string, c dsc.Call) report {
	r := lineReport(receiver, yaddnet.Describe(c))
	r.entry.Frequency = float64(channelOf(c.Frequency))
	return r
}

func (s *Station) hearLine(datagram []byte) {
	line, err := yaddnet.Parse(datagram)
	switch discarded := &s.counts.Discarded; {
	case err == nil:
		s.hear(lineReport(line.Receiver, line))
	case errors.Is(err, yaddnet.ErrECC):
		s.discard(&discarded.ECC)
	case errors.Is(err, yaddnet.ErrParity):
		s.discard(&discarded.Parity)
	case errors.Is(err, yaddnet.ErrMMSI):
		s.discard(&discarded.MMSI)
	default:
		s.discard(&discarded.Malformed)
	}
}

// HearLocal takes a checked call from one of this site's receivers. It does not block,
// and raises no alert: that is the receiver's job.
func (s *Station) HearLocal(receiver string, c dsc.Call) {
	if c.Kind == dsc.KindATIS {
		return
	}
	r := callReport(receiver, c)
	r.alerts = false
	s.hear(r)
}

// HearSite takes another site's `dsc_call` event as MQTT brought it. It does not block.
// The call is read again from its symbols, and is answered only if its time shows it to
// be fresh. The site in the event names the receiver; this site's own events are ignored.
func (s *Station) HearSite(payload []byte) {
	var e struct {
		Type, Site         string
		Time               time.Time
		Symbols, Expansion []byte
		Frequency          float64
	}
	if len(payload) > maxSiteEvent || json.Unmarshal(payload, &e) != nil ||
		e.Type != (dsc.Call{}).EventType() || receiverKey(e.Site) == "" || e.Time.IsZero() {
		s.discard(&s.counts.Discarded.Malformed)
		return
	}
	c, err := dsc.Parse(e.Symbols)
	if err != nil && !errors.Is(err, dsc.ErrRange) {
		s.discard(&s.counts.Discarded.Malformed)
		return
	}
	if e.Site == s.opts.Site || c.Kind == dsc.KindATIS {
		return
	}
	if len(e.Expansion) > 0 {
		_ = c.Expand(e.Expansion) // the call is good without it
	}
	c.Frequency = e.Frequency
	r := callReport(e.Site, c)
	switch age := s.clock.Now().Sub(e.Time); {
	case !s.clock.Trusted():
		r.untimely = &s.counts.Discarded.Clock
	case age > maxSiteAge || age < -maxSiteLead:
		r.untimely, r.alerts = &s.counts.Discarded.Stale, age < maxAlertAge
	default:
		r.age = max(age, 0)
	}
	s.hear(r)
}

func (s *Station) discard(reason *uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts.Reports++
	*reason++
}

func (s *Station) hear(r report) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts.Reports++
	if s.choices.Excluded[receiverKey(r.entry.Receiver)] {
		s.counts.Discarded.Receiver++
		return
	}
	e := r.entry
	e.Direction, e.Outcome = RX, OutcomeHeard
	if e.From == s.opts.MMSI {
		e.Direction = CK
	}
	// Neither the frequency nor a doubt about the time may cost an alert.
	if r.alerts && r.call != nil && s.raiseAlerts(*r.call) {
		e.Outcome = OutcomeAlert
	}
	hz, refusal := channelOf(e.Frequency), r.untimely
	if refusal == nil && !s.enabled(hz) {
		refusal = &s.counts.Discarded.Frequency
	}
	if refusal != nil && e.Outcome != OutcomeAlert {
		*refusal++
		return
	}
	s.counts.Accepted++
	if refusal == nil && e.Direction == RX && s.wantsReply(r.call) {
		e.Outcome = s.request(caller{e.From, hz}, r)
	}
	if e.Direction == CK || e.To == s.opts.MMSI || e.Outcome == OutcomeAlert {
		s.log(e)
	}
}

func (s *Station) wantsReply(c *dsc.Call) bool {
	return c != nil && c.Kind == dsc.KindTest && c.To == s.opts.MMSI && c.EOS == dsc.EOSRequest && c.Category != dsc.CategoryDistress
}

// raiseAlerts reports whether the call bears on any incident.
func (s *Station) raiseAlerts(c dsc.Call) bool {
	if len(dsc.Reports(c)) == 0 {
		return false // and no names need be looked up
	}
	c.Identify(nil)
	s.name(&c.FromStation, c.From)
	s.name(&c.ToStation, c.To)
	s.name(&c.CasualtyStation, c.Casualty)
	for _, r := range dsc.Reports(c) {
		s.opts.Events.Report(r)
	}
	return true
}
