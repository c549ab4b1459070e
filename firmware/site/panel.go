package site

import (
	"context"
	"errors"
	"time"

	"masthead/board/panel"
	"masthead/firmware/source"
	"masthead/services/alert"
)

const (
	panelRetry = 30 * time.Second
	// fillOnlyHint warns someone at the dish of a spare satellite long before the alert does.
	fillOnlyHint = 5 * time.Second
	// testShow is how long a test heard on the air, which may last for hours, takes over the LEDs.
	testShow = 10 * time.Second
	// panelUser stands for whoever pressed the button.
	panelUser = "(panel button)"
)

// runPanel keeps the LEDs going. A site works without them.
func (s *Site) runPanel(ctx context.Context) {
	if !s.settings.Panel.Enabled {
		return
	}
	reader := panelReader{start: time.Now(), acknowledged: s.isAcknowledged}
	read := func() panel.Reading {
		return reader.read(time.Since(reader.start), s.Health().Receivers, s.dispatcher.Active())
	}
	for logged := false; ; logged = true {
		leds, err := s.hardware.OpenPanel(s.settings.Panel.Config())
		if errors.Is(err, panel.ErrNoGPIO) {
			s.log.Info("running without LEDs", "reason", err)
			return
		}
		if err == nil {
			leds.OnAcknowledge(s.acknowledgeFromPanel)
			err = leds.Run(ctx, read)
		}
		if err != nil && !logged {
			s.log.Warn("the LEDs failed, and will be tried again", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(panelRetry):
		}
	}
}

// buttonEntry puts a press in the same log as the console's acknowledgements.
type buttonEntry struct {
	Action   string `json:"action"`
	Incident string `json:"incident"`
	User     string `json:"user"`
}

func (buttonEntry) EventType() string { return "alert_admin" }

func (s *Site) acknowledgeFromPanel() {
	for _, a := range s.dispatcher.Active() {
		if first, err := s.dispatcher.Acknowledge(a.Incident, panelUser, a.Severity); err != nil {
			s.log.Warn("the button could not acknowledge an alert", "incident", a.Incident, "error", err)
		} else if first {
			s.dispatcher.Emit(buttonEntry{Action: "acknowledge", Incident: a.Incident, User: panelUser})
		}
	}
}

// panelReader shows the first satellite receiver that has a radio, and the gravest live alert.
type panelReader struct {
	start      time.Time
	dataFrames uint64
	lastData   time.Duration

	acknowledged func(incident string) bool
	tests        map[string]time.Duration // when each active test was first seen
}

func (p *panelReader) read(now time.Duration, receivers []ReceiverHealth, active []alert.Alert) panel.Reading {
	var reading panel.Reading
	reading.Alert, reading.Test = p.alerts(now, active)
	for _, r := range receivers {
		if r.GOES == nil || r.Input != source.Samples {
			continue
		}
		signal := r.GOES
		// A signal too weak for any frame says nothing about fill.
		if data := signal.Data; data != p.dataFrames || !signal.Locked || signal.Margin < 0 {
			p.dataFrames, p.lastData = data, now
		}
		reading.Locked, reading.SignalDB, reading.MarginDB = signal.Locked, signal.AboveNoise, signal.Margin
		reading.StrengthDB = signal.AboveNoise
		reading.FillOnly = now-p.lastData > fillOnlyHint
		break
	}
	return reading
}

func (p *panelReader) alerts(now time.Duration, active []alert.Alert) (level panel.Alert, test bool) {
	tests := map[string]time.Duration{}
	for _, a := range active {
		own := ledLevel(a)
		if p.acknowledged(a.Incident) {
			if own >= panel.AlertActive { // it is still in force, so the LED stays lit
				level = max(level, panel.AlertActive)
			}
			continue
		}
		level = max(level, own)
		if a.Test {
			since, known := p.tests[a.Incident]
			if !known {
				since = now
			}
			tests[a.Incident] = since
			test = test || now-since < testShow || a.Details["cause"] == "test"
		}
	}
	p.tests = tests
	return level, test && level != panel.AlertUrgent // a test must not hide the real thing
}

func ledLevel(a alert.Alert) panel.Alert {
	switch {
	case a.Test, a.Kind == alert.System:
		return panel.AlertSystem
	case a.Kind == alert.Distress, a.Severity == alert.Extreme:
		return panel.AlertUrgent
	}
	return panel.AlertActive
}
