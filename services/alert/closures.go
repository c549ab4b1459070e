package alert

import (
	"maps"
	"time"
)

// closuresRemembered is how long an incident with closures is kept while it is not active.
const closuresRemembered = 24 * time.Hour

// close notes when parts of the incident were closed, and reports whether any of that is news.
// It replaces the map, which a copy of the incident may share.
func (in *incident) close(parts map[string]time.Time) (changed bool) {
	for part, at := range parts {
		part, at = cut(part, maxName), writable(at)
		last, known := in.closed[part]
		if !at.After(last) || !known && len(in.closed) >= maxAreas {
			continue
		}
		if !changed {
			own := map[string]time.Time{}
			maps.Copy(own, in.closed)
			in.closed, changed = own, true
		}
		in.closed[part] = at
	}
	return changed
}

// memory is how long the incident is kept once it has ended.
func (in *incident) memory() time.Duration {
	if len(in.closed) > 0 {
		return closuresRemembered
	}
	return remembered
}

// keepClosures stores closures that came with no alert, for an incident that is not
// active. One that never was has no kind, and so displaces only others like it.
func (t *Tracker) keepClosures(id string, parts map[string]time.Time, now time.Duration) {
	next := incident{alert: Alert{State: Ended, Incident: id}}
	if old := t.incidents[id]; old != nil {
		next = *old
	}
	if next.close(parts) {
		t.setDeadline(&next, now, next.memory())
		t.store(&next, now, false)
	}
}
