package site

import (
	"context"
	"time"

	"masthead/firmware/source"
	"masthead/services/alert"
	"masthead/services/console/machine"
	"masthead/services/homeassistant"
)

func (s *Site) machinePart() webPart {
	faults := func() []string { return reasonsUnfit(s.Health(), s.dispatcher.Active()) }
	return webPart{
		routes: append(machine.CAP(s.settings.Site, s.dispatcher, time.Now), machine.Metrics(s.readMetrics), machine.Healthz(faults)),
		run:    s.runHomeAssistant,
	}
}

// reasonsUnfit says why the site might miss an alert, or fail to deliver one.
func reasonsUnfit(health Health, active []alert.Alert) (reasons []string) {
	if !health.Delivery.Connected {
		reasons = append(reasons, "The MQTT broker is not connected")
	}
	down := map[string]bool{}
	for _, a := range active {
		past := a.Details["cause"] == causeDataLost // news for the owner, which no repair would end
		if a.Kind == alert.System && !a.Test && !past && a.Severity.Rank() >= alert.Severe.Rank() {
			reasons = append(reasons, a.Headline)
			down[a.Details["receiver"]] = true
		}
	}
	for _, r := range health.Receivers {
		if r.Error != "" && !down[r.Name] {
			reasons = append(reasons, r.Name+": "+r.Error)
		}
	}
	return reasons
}

func (s *Site) runHomeAssistant(ctx context.Context) {
	var err error
	if s.settings.MQTT.HomeAssistant {
		options := homeassistant.Options{Site: s.settings.Site, Version: programVersion()}
		for _, r := range s.Health().Receivers {
			options.Receivers = append(options.Receivers, homeassistant.Receiver{Name: r.Name, Satellite: r.payload != 0 && r.Input == source.Samples})
		}
		err = homeassistant.Run(ctx, s.dispatcher, options)
	} else {
		err = homeassistant.Withdraw(s.dispatcher)
	}
	if err != nil {
		s.log.Error("Home Assistant discovery has stopped", "error", err)
	}
}
