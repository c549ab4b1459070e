package alert

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"unicode"

	"masthead/services/event"
)

// Sink takes a service's events and alerts. Neither method may block or call the service.
type Sink interface {
	Emit(event.Body)
	Report(Report)
}

// Store keeps a service's small named states. SaveSync returns once the data is on the
// disk, or ctx has ended. For a name never saved, Load returns no data and no error.
type Store interface {
	SaveSync(ctx context.Context, name string, data []byte) error
	Load(name string) ([]byte, error)
}

// maxFaultHeadline is in characters.
const maxFaultHeadline = 300

// Faults raises and ends a service's system alerts: one incident for each cause at a site.
type Faults struct {
	Site   string
	Sink   Sink
	Logger *slog.Logger
}

// Raise logs the headline, and starts or updates the alert for a cause.
func (f Faults) Raise(cause string, severity Severity, headline, text string) {
	f.Logger.Error(headline)
	f.Sink.Report(Report{Incident: f.incident(cause), Revise: func(*Alert) Revision {
		return Revision{Alert: &Alert{
			Kind: System, Severity: severity, Headline: Plain(headline, maxFaultHeadline), Text: text,
			Details: map[string]string{"cause": cause},
		}}
	}})
}

// Settle ends the alert for a cause, if this run or an earlier one raised it.
func (f Faults) Settle(cause, headline string) {
	f.Sink.Report(Report{Incident: f.incident(cause), Revise: func(current *Alert) Revision {
		if current == nil {
			return Revision{}
		}
		ended := *current
		ended.State, ended.Headline, ended.Text = Ended, headline, ""
		return Revision{Alert: &ended}
	}})
}

func (f Faults) incident(cause string) string { return SafeID("system-" + f.Site + "-" + cause) }

// Plain returns up to limit characters of text, with a space for each that is not printable.
func Plain(text string, limit int) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, fmt.Sprintf("%.*s", limit, text)))
}
