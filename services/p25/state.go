package p25

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"masthead/services/alert"
	"masthead/services/p25/link"
)

const (
	stateName    = "p25"
	stateVersion = 1
	saveInterval = 5 * time.Second // spares the card in a flood
	savePatience = 3 * time.Second

	stateRestored = "The P25 station has its table of radios again"
)

type savedState struct {
	Version     int             `json:"version"`
	TransmitOff bool            `json:"transmit_off"`
	Link        json.RawMessage `json:"link"`
}

func (s *Station) load() {
	if s.opts.Store == nil {
		return
	}
	err := s.restore()
	if err == nil {
		s.alerts.Settle(causeState, stateRestored)
		return
	}
	// Someone may have turned the transmitter off, or barred a radio, for a reason.
	s.transmitOff, s.unread = true, true
	s.link, _ = link.New(s.opts.Config, s.elapsed) // New has checked Config
	s.alerts.Raise(causeState, alert.Moderate, "The P25 station cannot read its table of radios, so transmission is off: "+err.Error(),
		"Check which radios are allowed, then turn transmission on.")
}

func (s *Station) restore() error {
	data, err := s.opts.Store.Load(stateName)
	if err != nil {
		return err
	}
	if len(data) == 0 {
		signal(s.toSave) // so that the next run knows that it is not the first
		return s.link.Restore(nil)
	}
	var saved savedState
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	if saved.Version != stateVersion {
		return fmt.Errorf("its format is version %d, want %d", saved.Version, stateVersion)
	}
	s.transmitOff = saved.TransmitOff
	return s.link.Restore(saved.Link)
}

// save takes its snapshot in turn, so that an older one never overwrites a newer.
func (s *Station) save() error {
	s.saveMu.Lock()
	defer s.saveMu.Unlock()
	s.mu.Lock()
	table, err := s.link.State()
	saved, unread := savedState{Version: stateVersion, TransmitOff: s.transmitOff, Link: table}, s.unread
	s.mu.Unlock()
	if err != nil || unread || s.opts.Store == nil {
		return err
	}
	data, err := json.Marshal(saved)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), savePatience) // the last save follows Run's context
	defer cancel()
	return s.opts.Store.SaveSync(ctx, stateName, data)
}

// saveTable only warns of a failure: a full card should not silence the station.
func (s *Station) saveTable() {
	if err := s.save(); err != nil {
		s.opts.Logger.Warn("cannot save the table of P25 radios", "error", err)
		signal(s.toSave)
	}
}

func (s *Station) keepSaved(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.toSave:
			s.saveTable()
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(saveInterval):
		}
	}
}
