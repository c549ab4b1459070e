package nws

import (
	"fmt"
	"maps"
	"strings"
	"time"

	"masthead/services/alert"
)

// Keys of Alert.Details. The tags are there too.
const (
	keyEvent  = "event"
	keyOffice = "office"
	keyIssuer = "issuer"
	keyAWIPS  = "awips"
	keyVTEC   = "vtec"
	keySent   = "issued"
	keyBegins = "begins"
	keyEnded  = "ended"
)

// Reports returns what a product from Parse means for the incidents that the filter
// wants. Give them all to one Tracker, in order.
func Reports(p Product, f Filter) []alert.Report {
	return append(eventReports(&p, f), bulletinReports(&p, f)...)
}

// incidentID keeps tests apart from live incidents of the same name.
func incidentID(test bool, parts ...string) string {
	if test {
		return "nws-test-" + strings.Join(parts, "-")
	}
	return "nws-" + strings.Join(parts, "-")
}

// newAlert holds all that comes straight from a product and one of its segments.
func (p *Product) newAlert(h hazard, s *Segment, test bool) alert.Alert {
	details := map[string]string{keyEvent: h.name, keyOffice: p.Office}
	maps.Copy(details, s.Tags)
	if p.AWIPS != "" {
		details[keyAWIPS] = p.AWIPS
	}
	if p.issuer != "" {
		details[keyIssuer] = p.issuer
	}
	p.stampDetails(details)
	text := strings.TrimSpace(p.preamble + "\n\n" + s.text)
	return alert.Alert{Kind: alert.Weather, Severity: h.severity, Test: test, Polygon: s.Polygon, Details: details, Text: text}
}

func (p *Product) stampDetails(details map[string]string) {
	if !p.sent.IsZero() {
		details[keySent] = p.sent.Format(time.RFC3339)
	}
}

// olderThan spots a product first heard in its second broadcast, after its successor.
func (p *Product) olderThan(current *alert.Alert) bool {
	return current != nil && !p.sent.IsZero() && p.sent.Before(issuedAt(current))
}

// issuedAt is the time of the newest product applied to a, or zero.
func issuedAt(a *alert.Alert) time.Time {
	sent, _ := time.Parse(time.RFC3339, a.Details[keySent])
	return sent
}

const headlineTime = "2 Jan 15:04 UTC"

// subject is the start of a headline: what, and where.
func subject(a alert.Alert) string {
	const listed = 3
	text := a.Details[keyEvent]
	if a.Test {
		text = "TEST: " + text
	}
	if len(a.Areas) > 0 {
		text += " for " + strings.Join(a.Areas[:min(len(a.Areas), listed)], ", ")
	}
	if more := len(a.Areas) - listed; more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	return text
}

func source(a alert.Alert) string {
	if issuer := a.Details[keyIssuer]; issuer != "" {
		return " (" + issuer + ")"
	}
	return " (" + a.Details[keyOffice] + ")"
}

func headline(a alert.Alert) string {
	text := subject(a)
	if begins, err := time.Parse(time.RFC3339, a.Details[keyBegins]); err == nil {
		text += " from " + begins.Format(headlineTime)
	}
	if !a.Expires.IsZero() {
		text += " until " + a.Expires.Format(headlineTime)
	} else if a.Details[keyVTEC] != "" {
		text += " until further notice"
	}
	return text + source(a)
}

// ending closes an incident, if it is open, with the text that closed it.
func (p *Product) ending(current *alert.Alert, reason, text string) alert.Revision {
	if current == nil {
		return alert.Revision{}
	}
	a := *current
	a.State, a.Text = alert.Ended, text
	a.Details = map[string]string{}
	maps.Copy(a.Details, current.Details)
	a.Details[keyEnded] = reason
	p.stampDetails(a.Details)
	a.Headline = subject(a) + ": " + reason + source(a)
	return alert.Revision{Alert: &a}
}
