package coast

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"masthead/services/alert"
)

const (
	choicesName  = "coast-admin"
	callsName    = "coast-calls"
	stateVersion = 1
	saveInterval = time.Second // spares the card in a flood
	savePatience = 3 * time.Second

	causeState = "coast_state"
)

// savedCalls are the test calls that a restart must know of.
type savedCalls struct {
	Version int         `json:"version"`
	Station string      `json:"station"`
	Calls   []savedCall `json:"calls"`
}

type savedCall struct {
	MMSI      string   `json:"mmsi"`
	Hz        channel  `json:"hz"`
	Unit      byte     `json:"unit,omitempty"`
	Waiting   bool     `json:"waiting,omitempty"`
	Reporters []string `json:"reporters,omitempty"`
	// Age is as it was when saved, and so the least that it can be.
	Age time.Duration `json:"age"`
	// Time is set if the clock was right, and Boot and Uptime if they were known.
	Time   time.Time     `json:"time,omitzero"`
	Boot   string        `json:"boot,omitempty"`
	Uptime time.Duration `json:"uptime,omitempty"`
}

func (c savedCall) caller() caller { return caller{c.MMSI, c.Hz} }

func (c savedCall) request() *request { return &request{caller: c.caller(), unit: c.Unit} }

// SystemUptime is Linux's answer for Options.Uptime. Elsewhere it names no boot.
func SystemUptime() (boot string, age time.Duration) {
	id, idErr := os.ReadFile("/proc/sys/kernel/random/boot_id")
	uptime, uptimeErr := os.ReadFile("/proc/uptime")
	seconds, _, _ := strings.Cut(string(uptime), " ")
	age, err := time.ParseDuration(seconds + "s")
	if errors.Join(idErr, uptimeErr, err) != nil {
		return "", 0
	}
	return string(bytes.TrimSpace(id)), age
}

func (s *Station) uptime() (string, time.Duration) {
	if s.opts.Uptime == nil {
		return "", 0
	}
	return s.opts.Uptime()
}

// load leaves state alone if nothing was saved. Version points into state.
func (s *Station) load(name string, state any, version *int) error {
	if s.opts.Store == nil {
		return nil
	}
	data, err := s.opts.Store.Load(name)
	if err == nil && len(data) == 0 {
		return nil
	}
	if err == nil {
		err = json.Unmarshal(data, state)
	}
	if err == nil && *version != stateVersion {
		err = fmt.Errorf("its format is version %d, want %d", *version, stateVersion)
	}
	return err
}

// save takes its snapshot in turn, so that an older one never overwrites a newer.
func (s *Station) save(name string, snapshot func() any) error {
	if s.opts.Store == nil {
		return nil
	}
	s.saveMu.Lock()
	defer s.saveMu.Unlock()
	s.mu.Lock()
	data, err := json.Marshal(snapshot())
	s.mu.Unlock()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), savePatience) // the last save follows Run's context
	defer cancel()
	return s.opts.Store.SaveSync(ctx, name, data)
}

func (s *Station) loadChoices() {
	var saved choices
	if err := s.load(choicesName, &saved, &saved.Version); err != nil {
		// Someone may have turned the transmitter off for a reason.
		saved = choices{TransmitOff: true}
		s.alerts.Raise(causeState, alert.Moderate, "The coast station cannot read its administrators' changes, so transmission is off: "+err.Error(),
			"Check the frequencies and the excluded receivers, then turn transmission on.")
	} else {
		s.alerts.Settle(causeState, "The coast station has its administrators' changes again")
	}
	s.choices = choices{Version: stateVersion, TransmitOff: saved.TransmitOff, Channels: map[channel]bool{}, Excluded: map[string]bool{}}
	maps.Copy(s.choices.Channels, saved.Channels)
	maps.Copy(s.choices.Excluded, saved.Excluded)
}

func (s *Station) saveChoices() error {
	err := s.save(choicesName, func() any { return s.choices })
	if err == nil {
		s.alerts.Settle(causeState, "The coast station has its administrators' changes again")
	}
	return err
}

func (s *Station) keepSaved(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.changed:
			s.saveCalls()
			s.sleep(ctx, saveInterval, nil)
		}
	}
}

// saveCalls only warns of a failure: a full card should not silence the station.
func (s *Station) saveCalls() {
	if err := s.save(callsName, s.snapshotCalls); err != nil {
		s.opts.Logger.Warn("cannot save the coast station's queue", "error", err)
	}
}

func (s *Station) snapshotCalls() any {
	now, wall, trusted := s.clock.Elapsed(), s.clock.Now(), s.clock.Trusted()
	boot, uptime := s.uptime()
	stamp := func(from caller, at time.Duration) savedCall {
		c := savedCall{MMSI: from.mmsi, Hz: from.hz, Age: now - at, Boot: boot, Uptime: uptime - (now - at)}
		if trusted {
			c.Time = wall.Add(-c.Age).UTC()
		}
		return c
	}
	saved := savedCalls{Version: stateVersion, Station: s.opts.MMSI, Calls: slices.Clone(s.undated)}
	for _, r := range s.queue {
		if r.user == "" {
			c := stamp(r.caller, r.made)
			c.Waiting, c.Unit = true, r.unit
			saved.Calls = append(saved.Calls, c)
		}
	}
	for from, heard := range s.recent {
		if now-heard.at <= lateReport+maxSiteAge {
			c := stamp(from, heard.at)
			c.Reporters = slices.Sorted(maps.Keys(heard.reporters))
			saved.Calls = append(saved.Calls, c)
		}
	}
	return saved
}

// age returns how old a saved call is or, if that cannot be proved, the least that it can be.
func (s *Station) age(c savedCall) (age time.Duration, proved bool) {
	if boot, uptime := s.uptime(); boot != "" && boot == c.Boot && uptime >= c.Uptime {
		return uptime - c.Uptime, true
	}
	if age := s.clock.Now().Sub(c.Time); !c.Time.IsZero() && s.clock.Trusted() && age >= c.Age {
		return min(age, 24*time.Hour), true
	}
	return c.Age + s.clock.Elapsed() - s.started, false
}

func (s *Station) loadCalls() {
	var saved savedCalls
	if err := s.load(callsName, &saved, &saved.Version); err != nil {
		s.opts.Logger.Warn("cannot read the coast station's saved queue", "error", err)
		return
	}
	if saved.Station != s.opts.MMSI {
		return
	}
	for _, c := range saved.Calls {
		if c.Waiting {
			s.undated = append(s.undated, c)
			continue
		}
		age, _ := s.age(c)
		heard := &heardCall{at: s.clock.Elapsed() - age, reporters: map[string]time.Duration{}}
		for _, receiver := range c.Reporters {
			heard.reporters[receiver] = heard.at
		}
		s.remember(c.caller(), heard)
	}
	s.resume()
}

// resume queues the last run's requests once they are proved fresh. After a reboot
// that must wait until the clock is set. The caller holds s.mu.
func (s *Station) resume() {
	s.undated = slices.DeleteFunc(s.undated, func(c savedCall) bool {
		r := c.request()
		switch age, proved := s.age(c); {
		case !s.transmitting() || !s.enabled(c.Hz):
			s.logTX(r, OutcomeCancelled, "transmission or the frequency is off")
		case age > s.opts.Expiry && proved:
			s.logTX(r, OutcomeExpired, "the station was stopped for too long")
		case age > s.opts.Expiry || !proved && c.Time.IsZero():
			s.logTX(r, OutcomeExpired, "the clock cannot tell how long the station was stopped")
		case proved:
			r.made = s.clock.Elapsed() - age
			r.due = r.made + s.opts.AckDelay
			s.enqueue(r)
		default:
			return false
		}
		signal(s.changed)
		return true
	})
}
