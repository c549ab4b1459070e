package aprsfi

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

const (
	cacheVersion = 1
	maxEntries   = 4096
	nameLife     = 30 * 24 * time.Hour
	unknownLife  = 6 * time.Hour
	saveEvery    = 10 * time.Minute
)

// entry has no Name if aprs.fi had none.
type entry struct {
	Vessel
	Asked int64 `json:"asked"` // Unix time
	used  uint64
}

// stale takes a time in the future for a clock that has been set back.
func (e *entry) stale(now time.Time) bool {
	life := nameLife
	if e.Name == "" {
		life = unknownLife
	}
	age := now.Sub(time.Unix(e.Asked, 0))
	return age < 0 || age >= life
}

// cache forgets what was used least recently.
type cache struct {
	entries map[string]*entry
	uses    uint64
}

func (c *cache) get(mmsi string) *entry {
	e := c.entries[mmsi]
	if e != nil {
		c.uses++
		e.used = c.uses
	}
	return e
}

func (c *cache) put(e entry) {
	c.uses++
	e.used = c.uses
	c.entries[e.MMSI] = &e
	if len(c.entries) <= maxEntries {
		return
	}
	least := &e
	for _, other := range c.entries {
		if other.used < least.used {
			least = other
		}
	}
	delete(c.entries, least.MMSI)
}

type stored struct {
	Version int     `json:"version"`
	Vessels []entry `json:"vessels"` // least recently used first
}

// Snapshot returns the cache, for Restore.
func (r *Resolver) Snapshot() []byte {
	s := stored{Version: cacheVersion}
	r.mu.Lock()
	for _, e := range r.cache.entries {
		s.Vessels = append(s.Vessels, *e)
	}
	r.mu.Unlock()
	slices.SortFunc(s.Vessels, func(a, b entry) int { return cmp.Compare(a.used, b.used) })
	data, _ := json.Marshal(s) // strings and numbers always marshal
	return data
}

// Restore adds a Snapshot to the cache. Empty data is an empty cache.
func (r *Resolver) Restore(data []byte) error {
	if len(data) == 0 {
		return nil
	}
	var s stored
	if err := json.Unmarshal(data, &s); err != nil {
		return fmt.Errorf("stored vessel names: %w", err)
	}
	if s.Version != cacheVersion {
		return fmt.Errorf("stored vessel names have version %d; this program reads version %d", s.Version, cacheVersion)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, e := range s.Vessels[max(0, len(s.Vessels)-maxEntries):] {
		if isVessel(e.MMSI) && r.cache.entries[e.MMSI] == nil {
			e.Name, e.Callsign = printable(e.Name, maxName), printable(e.Callsign, maxCallsign)
			r.cache.put(e)
		}
	}
	return nil
}

// saver spaces out calls to Options.Save, to spare an SD card.
type saver struct {
	*Resolver
	due <-chan time.Time // nil while there is nothing to save
}

func (s *saver) changed() {
	if s.due == nil && s.options.Save != nil {
		s.due = s.options.after(saveEvery)
	}
}

func (s *saver) save() {
	if s.due != nil {
		s.due = nil
		s.options.Save(s.Snapshot())
	}
}
