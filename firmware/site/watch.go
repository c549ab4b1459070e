package site

import (
	"slices"
	"strings"
	"time"

	"masthead/firmware/settings"
	"masthead/services/alert"
)

// condition is one kind of trouble, and whether the site has it at this moment.
type condition struct {
	receiver string // empty for the box as a whole
	cause    string
	present  bool
	// masked means that another fault hides whether this one is present.
	masked bool
	// after is how long it must last before its alert.
	after               time.Duration
	severity            alert.Severity
	headline, recovered string
	text                string
}

type alerter interface {
	Report(alert.Report)
	Active() []alert.Alert
}

// watch raises a system alert for each condition that lasts, and ends it once it has stayed away.
type watch struct {
	site   string
	limits settings.Health
	alerts alerter
	past   history
	spells map[string]*spell
}

// spell is an unbroken time for which a condition was present, or absent.
type spell struct {
	present  bool
	since    time.Duration
	reported string // the headline, once it has been
}

func newWatch(site string, limits settings.Health, alerts alerter) *watch {
	return &watch{site: site, limits: limits, alerts: alerts, spells: map[string]*spell{}}
}

// observe takes the health at a time on a clock that cannot be set.
func (w *watch) observe(now time.Duration, health Health) {
	for _, c := range conditions(w.past, health, w.limits) {
		incident := w.incident(c)
		s := w.spells[incident]
		if s == nil || s.present != c.present || c.masked {
			s = &spell{present: c.present, since: now}
			w.spells[incident] = s
		}
		wait, headline := time.Duration(w.limits.RecoveredTime), c.recovered
		if c.present {
			wait, headline = c.after, c.headline
		}
		if !c.masked && now-s.since >= wait && s.reported != headline {
			s.reported = headline
			w.report(incident, c, headline)
		}
	}
	w.past = append(w.past[max(0, len(w.past)+1-packetWindow):], health)
}

func (w *watch) incident(c condition) string {
	return alert.SafeID(strings.Join(slices.DeleteFunc([]string{"system", w.site, c.receiver, c.cause}, func(s string) bool { return s == "" }), "-"))
}

func (w *watch) report(incident string, c condition, headline string) {
	next := alert.Alert{Kind: alert.System, Severity: c.severity, Headline: headline, Details: map[string]string{"cause": c.cause}}
	if c.receiver != "" {
		next.Details["receiver"] = c.receiver
	}
	if c.present {
		next.Text = c.text
	} else {
		next.State = alert.Ended
	}
	w.alerts.Report(alert.Report{Incident: incident, Revise: func(current *alert.Alert) alert.Revision {
		if c.present && current != nil && current.Headline == headline {
			return alert.Revision{} // a fault that comes and goes is still one alert
		}
		return alert.Revision{Alert: &next}
	}})
}

// endOrphans ends the system alerts of an earlier run that nothing in this one would end: those
// of a receiver or station that is gone, and those raised under another site name.
func (w *watch) endOrphans(health Health) {
	watched, causes := map[string]bool{"system." + w.site + ".journal": true}, map[string]bool{"journal": true}
	for _, c := range conditions(nil, health, w.limits) {
		watched[w.incident(c)], causes[c.cause] = true, true
	}
	for _, active := range w.alerts.Active() {
		if active.Kind != alert.System || active.Test || watched[active.Incident] {
			continue
		}
		orphan := condition{receiver: active.Details["receiver"], cause: active.Details["cause"], severity: active.Severity}
		coast, p25 := strings.HasPrefix(orphan.cause, "coast_"), strings.HasPrefix(orphan.cause, "p25_")
		renamed := active.Incident != w.incident(orphan)
		switch {
		case renamed && (orphan.receiver != "" || causes[orphan.cause] || coast || p25):
			w.report(active.Incident, orphan, "No longer followed, as the site is now "+w.site+": "+active.Headline)
		case orphan.receiver != "":
			w.report(active.Incident, orphan, "Receiver "+orphan.receiver+" is no longer in the settings")
		case coast && health.Coast == nil:
			w.report(active.Incident, orphan, "The coast station is no longer in the settings")
		case p25 && health.P25 == nil:
			w.report(active.Incident, orphan, "The P25 station is no longer in the settings")
		}
	}
}
