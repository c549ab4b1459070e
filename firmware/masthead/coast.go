package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"masthead/firmware/readable"
	"masthead/services/coast"
	"masthead/services/coast/aprsfi"
)

type coastCommand struct {
	Login coastLogin `embed:""`

	Status    coastStatus    `cmd:"" help:"Show the station's state and counts."`
	Log       coastLog       `cmd:"" help:"Show the latest of the log."`
	Export    coastExport    `cmd:"" help:"Write the log as CSV."`
	Transmit  coastTransmit  `cmd:"" help:"Turn transmission on or off."`
	Frequency coastFrequency `cmd:"" help:"Turn replies on a frequency on or off."`
	Exclude   coastExclude   `cmd:"" help:"Discard what a receiver reports."`
	Include   coastInclude   `cmd:"" help:"Take an excluded receiver's reports again."`
	Call      coastCall      `cmd:"" help:"Send a test call."`
	Clear     coastClear     `cmd:"" help:"Set the counts to zero."`
	Shutdown  coastShutdown  `cmd:"" help:"Stop the whole site, receivers included."`
}

// kilohertz is typed in kHz, as DSC channels are, and held in hertz.
type kilohertz int

func (k *kilohertz) UnmarshalText(text []byte) error {
	if string(text) == "70" { // as in the settings
		text = []byte("156525")
	}
	kHz, err := strconv.ParseFloat(string(text), 64)
	if err != nil || !(kHz >= 1 && kHz < 1e6) {
		return fmt.Errorf("%q is not a frequency in kHz, such as 2187.5, or 70 for VHF", text)
	}
	*k = kilohertz(math.Round(kHz * 1e3))
	return nil
}

func (k kilohertz) String() string { return strconv.FormatFloat(float64(k)/1e3, 'f', -1, 64) + " kHz" }

func (c *coastCommand) request(in invocation, method, path string, body map[string]any, done string) error {
	return c.Login.request(in, method, "/api/coast/"+path, body, done)
}

// request prints done once the site has agreed or, with --json, its reply.
func (l coastLogin) request(in invocation, method, path string, body map[string]any, done string) error {
	return l.session(in, func(site *consoleClient) error {
		var reply json.RawMessage
		if err := site.call(method, path, body, &reply); err != nil {
			return err
		}
		if l.JSON {
			return json.NewEncoder(in.stdout).Encode(reply)
		}
		_, err := fmt.Fprintln(in.stdout, readable.Plain(done))
		return err
	})
}

type coastTransmit struct {
	State string `arg:"" enum:"on,off" help:"on or off."`
}

func (c coastTransmit) Run(in invocation, parent *coastCommand) error {
	return parent.request(in, http.MethodPut, "transmit", map[string]any{"enabled": c.State == "on"}, "Transmission is "+c.State+".")
}

type coastFrequency struct {
	Frequency kilohertz `arg:"" name:"khz" help:"The channel in kHz, or 70 for VHF."`
	State     string    `arg:"" enum:"on,off" help:"on or off."`
}

func (c coastFrequency) Run(in invocation, parent *coastCommand) error {
	return parent.request(in, http.MethodPut, fmt.Sprintf("frequencies/%d", c.Frequency),
		map[string]any{"enabled": c.State == "on"}, fmt.Sprintf("%v is %s.", c.Frequency, c.State))
}

type coastExclude struct {
	Receiver string `arg:"" help:"The receiver or site, as the log names it."`
}

func (c coastExclude) Run(in invocation, parent *coastCommand) error {
	return parent.request(in, http.MethodPost, "exclude", map[string]any{"receiver": c.Receiver}, c.Receiver+" is excluded.")
}

type coastInclude coastExclude

func (c coastInclude) Run(in invocation, parent *coastCommand) error {
	return parent.request(in, http.MethodPost, "include", map[string]any{"receiver": c.Receiver}, c.Receiver+" is included.")
}

type coastCall struct {
	MMSI      string    `arg:"" name:"mmsi" help:"The station to call."`
	Frequency kilohertz `arg:"" name:"khz" help:"The channel in kHz, or 70 for VHF."`
}

func (c coastCall) Run(in invocation, parent *coastCommand) error {
	return parent.request(in, http.MethodPost, "calls", map[string]any{"to": c.MMSI, "frequency": c.Frequency},
		fmt.Sprintf("A test call to %s on %v is queued. `masthead coast log tx` will say how it went.", c.MMSI, c.Frequency))
}

type coastClear struct{}

func (coastClear) Run(in invocation, parent *coastCommand) error {
	return parent.request(in, http.MethodDelete, "counters", nil, "The counts are zero.")
}

type coastShutdown struct {
	Reason []string `arg:"" help:"Why, for the log."`
}

func (c coastShutdown) Run(in invocation, parent *coastCommand) error {
	return parent.request(in, http.MethodPost, "shutdown", map[string]any{"reason": strings.Join(c.Reason, " ")}, "The site is shutting down.")
}

// showingNames is session for work whose output may name vessels. The credit that
// aprs.fi asks for goes to standard error, so that JSON and CSV stay whole.
func (l coastLogin) showingNames(in invocation, work func(*consoleClient) error) error {
	return l.session(in, func(site *consoleClient) error {
		var health struct{ Coast struct{ APRSFi bool } }
		if site.call(http.MethodGet, "/api/health", nil, &health) == nil && health.Coast.APRSFi {
			fmt.Fprintf(in.stderr, "%s (%s)\n", aprsfi.Credit, aprsfi.Link)
		}
		return work(site)
	})
}

type coastStatus struct{}

func (coastStatus) Run(in invocation, parent *coastCommand) error {
	if parent.Login.JSON {
		return parent.request(in, http.MethodGet, "status", nil, "")
	}
	return parent.Login.showingNames(in, func(site *consoleClient) error {
		var status struct {
			coast.Status
			Radio json.RawMessage `json:"radio"` // not shown, so its form may change
		}
		if err := site.call(http.MethodGet, "/api/coast/status", nil, &status); err != nil {
			return err
		}
		printCoastStatus(in.stdout, status.Status)
		return nil
	})
}

func printCoastStatus(w io.Writer, s coast.Status) {
	line := func(label, format string, args ...any) {
		fmt.Fprintf(w, "%-14s %s\n", label, readable.Plain(fmt.Sprintf(format, args...)))
	}
	state := map[bool]string{true: "on", false: "off"}
	line("Station", "%s, up %v", s.MMSI, time.Duration(s.Uptime)*time.Second)
	if s.TransmitAllowed {
		line("Transmit", "%s, PTT %s", state[s.Transmit], state[s.PTT])
	} else {
		line("Transmit", "off in the settings")
	}
	if s.Fault != "" {
		line("Fault", "%s", s.Fault)
	}
	for _, waiting := range s.Queue {
		line("Waiting", "%s on %v, for %.0f s", waiting.To, kilohertz(waiting.Frequency), waiting.Age)
	}
	last := func(label string, call *coast.TimedCall) {
		if call != nil {
			line(label, "%s %v", call.Time.UTC().Format(time.RFC3339), call.CallEntry)
		}
	}
	last("Last received", s.LastReceived)
	last("Last sent", s.LastSent)
	if len(s.Excluded) > 0 {
		line("Excluded", "%s", strings.Join(s.Excluded, ", "))
	}
	n, d := s.Counts, s.Counts.Discarded
	line("Counts since", "%s", s.Since.UTC().Format(time.RFC3339))
	line("Reports", "%d, of which %d accepted, %d duplicates, %d alerts", n.Reports, n.Accepted, n.Duplicates, n.Alerts)
	line("Discarded", "sender %d, receiver %d, frequency %d, ECC %d, parity %d, MMSI %d, malformed %d, stale %d, clock %d",
		d.Sender, d.Receiver, d.Frequency, d.ECC, d.Parity, d.MMSI, d.Malformed, d.Stale, d.Clock)
	line("Our calls", "%d sent, %d failed, %d expired, %d cancelled, %d dropped", n.Sent, n.Failed, n.Expired, n.Cancelled, n.Dropped)
	for _, band := range s.Bands {
		line(kilohertz(band.Frequency).String(), "%-3s  %d received, %d sent, %d checked", state[band.Enabled], band.Received, band.Sent, band.Checked)
	}
}
