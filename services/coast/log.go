package coast

import (
	"fmt"
	"strings"
	"time"

	"masthead/services/alert"
	"masthead/services/dsc/mmsi"
)

// Direction says how a logged call concerns the station.
type Direction string

// The directions.
const (
	RX Direction = "RX" // reported by a receiver
	TX Direction = "TX" // ours to send; the outcome says whether it went
	CK Direction = "CK" // our own call, heard by a receiver
)

// Outcome says what became of a logged call.
type Outcome string

// The outcomes of RX and CK entries.
const (
	OutcomeQueued      Outcome = "queued"
	OutcomeDuplicate   Outcome = "duplicate"    // another report of a call already dealt with
	OutcomeTransmitOff Outcome = "transmit-off" // a test call, while transmission is off
	OutcomeAlert       Outcome = "alert"        // it bears on an incident
	OutcomeHeard       Outcome = "heard"        // it needs no reply from us
)

// The outcomes of TX entries.
const (
	OutcomeSent      Outcome = "sent"
	OutcomeFailed    Outcome = "failed"    // some of it may have gone on the air
	OutcomeExpired   Outcome = "expired"   // it waited too long, or its age is unknown
	OutcomeCancelled Outcome = "cancelled" // by an administrator, or by shutdown
	OutcomeDropped   Outcome = "dropped"   // it was the oldest in a full queue
)

// CallEntry is the body of a `coast_call` event: one row of the station's log.
type CallEntry struct {
	Direction Direction `json:"direction"`
	// Frequency is the channel's, in hertz.
	Frequency float64 `json:"frequency"`
	From      string  `json:"from"`
	To        string  `json:"to"`
	// MMSI, Name and CallSign are the other station's: the sender of an RX entry, else the addressee.
	MMSI     string `json:"mmsi"`
	Name     string `json:"name,omitempty"`
	CallSign string `json:"call_sign,omitempty"`
	// Format, Category, Telecommand and EOS are YaDDNet's words, such as SEL, SAF, TEST and REQ.
	Format      string `json:"format"`
	Category    string `json:"category"`
	Telecommand string `json:"telecommand"`
	EOS         string `json:"eos"`
	// Receiver is a feed's receiver, one of our own, or another site.
	Receiver string  `json:"receiver,omitempty"`
	Outcome  Outcome `json:"outcome"`
	// Detail is why a call was not sent.
	Detail string `json:"detail,omitempty"`
	// User asked for this test call.
	User string `json:"user,omitempty"`
}

// EventType implements event.Body.
func (CallEntry) EventType() string { return "coast_call" }

// String describes the entry in one line.
func (e CallEntry) String() string {
	line := words(string(e.Direction), kHz(e.Frequency), e.MMSI, e.Name, e.CallSign, e.Telecommand, e.EOS)
	if e.Receiver != "" {
		line += " via " + e.Receiver
	}
	line += ": " + string(e.Outcome)
	if e.Detail != "" {
		line += " (" + e.Detail + ")"
	}
	return line
}

// TimedCall is a log entry and when it was made.
type TimedCall struct {
	Time time.Time `json:"time"`
	CallEntry
}

// AdminEntry is the body of a `coast_admin` event.
type AdminEntry struct {
	User string `json:"user"`
	// Action is transmit-on, transmit-off, enable-frequency, disable-frequency, exclude-receiver,
	// include-receiver, send-test, clear-counters, or one given to Audit.
	Action string `json:"action"`
	Detail string `json:"detail,omitempty"`
	// Error is why the action was refused or, in a second entry, why it could not be saved.
	Error string `json:"error,omitempty"`
}

// EventType implements event.Body.
func (AdminEntry) EventType() string { return "coast_admin" }

// String describes the entry in one line.
func (e AdminEntry) String() string {
	line := words(e.User+":", e.Action, e.Detail)
	if e.Error != "" {
		return fmt.Sprintf("%s (%s)", line, e.Error)
	}
	return line
}

func words(parts ...string) string {
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

// Limits on logged text, in characters.
const (
	maxName   = 64
	maxDetail = 300
)

// log names the other station, and records and counts the entry. The caller holds s.mu.
func (s *Station) log(e CallEntry) {
	e.MMSI = e.To
	if e.Direction == RX {
		e.MMSI = e.From
	}
	var other mmsi.Station
	s.name(&other, e.MMSI)
	e.Name, e.CallSign = other.Name, other.CallSign
	e.Detail = alert.Plain(e.Detail, maxDetail)
	s.count(e)
	s.opts.Events.Emit(e)
}

func (s *Station) name(station *mmsi.Station, id string) {
	if s.opts.Names != nil && checkMMSI(id) == nil {
		known := s.opts.Names(id)
		station.Name, station.CallSign = alert.Plain(known.Name, maxName), alert.Plain(known.CallSign, maxName)
	}
}
