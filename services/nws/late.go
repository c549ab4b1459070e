package nws

import (
	"cmp"
	"slices"
	"time"

	"masthead/services/alert"
)

const (
	// maxLateness bounds how much older than a closure a product can be. Beyond it,
	// one of the two dates is taken to be wrong, and the product alerts.
	maxLateness = 7 * day
	// wholeIncident is the one part of an incident that is not closed area by area.
	wholeIncident = "all"
)

// closesAt is the time to note for what the product closes.
func (p *Product) closesAt() time.Time { return cmp.Or(p.sent, p.Issued) }

// precedes reports whether the product was issued before a closure. Within the same
// minute the order is unknown, and a needless alert is the lesser harm.
func (p *Product) precedes(closed time.Time) bool {
	if closed.IsZero() {
		return false
	}
	sent := p.sent
	if sent.IsZero() {
		sent = nearest(p.stamp, closed)
	}
	return sent.Before(closed) && closed.Sub(sent) <= maxLateness
}

// closes returns the areas in which the product leaves no warning for this site:
// those that it ends, and those in which the polygon has moved off the site.
func (u *eventUpdate) closes() map[string]time.Time {
	f := u.filter
	if len(f.Products) == 0 && !f.wants(hazard{significance: u.significance, severity: alert.Extreme}, "") {
		return nil // it could never alert, so the disk is spared
	}
	parts := map[string]time.Time{}
	var kept []string
	note := func(s *Segment) {
		for _, area := range s.UGC {
			parts[area] = u.product.closesAt()
		}
	}
	for _, m := range u.lapsed {
		note(m.segment)
	}
	for _, m := range u.live {
		if m.Action != "NEW" && f.Position != nil && len(m.segment.Polygon) > 0 && !f.coversSegment(m.segment) {
			note(m.segment)
		} else {
			kept = append(kept, m.segment.UGC...)
		}
	}
	// A county can be both cancelled and continued, so a damaged segment may be what keeps it.
	for _, s := range u.product.Segments {
		if s.lostVTEC {
			kept = append(kept, s.UGC...)
		}
	}
	if slices.ContainsFunc(u.live, func(m mention) bool { return m.segment.lostUGC || len(m.segment.UGC) == 0 }) {
		return nil
	}
	for _, area := range kept {
		delete(parts, area)
	}
	return parts
}

// without returns the update less the areas that later products have closed.
func (u *eventUpdate) without(closed map[string]time.Time) *eventUpdate {
	rest := *u
	rest.live = nil
	for _, m := range u.live {
		s := *m.segment
		s.UGC = slices.DeleteFunc(slices.Clone(s.UGC), func(area string) bool { return u.product.precedes(closed[area]) })
		if len(s.UGC) > 0 || len(m.segment.UGC) == 0 || s.lostUGC {
			rest.live = append(rest.live, mention{m.VTEC, &s})
		}
	}
	return &rest
}
