package site

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"masthead/board/radio"
	"masthead/firmware/chain"
	"masthead/firmware/settings"
	"masthead/firmware/source"
	"masthead/services/alert"
)

const (
	hotCelsius = 80 // where a Pi starts to slow itself down
	// A signal this far above the noise is there to be seen, even if it cannot be read.
	visibleDB      = 1.0
	overloadedPart = 0.02
)

// Slow broadcasts are judged over this many readings, since one second may hold no frame or packet.
const (
	bitStreamWindow = 5
	packetWindow    = 10
)

// history is the last readings of health, a second apart, oldest first.
type history []Health

// receiver returns one as it was some readings ago, or as near to that as is known.
func (h history) receiver(i, ago int) ReceiverHealth {
	if len(h) == 0 {
		return ReceiverHealth{}
	}
	return h[max(0, len(h)-ago)].Receivers[i]
}

// conditions judges what has happened lately.
func conditions(past history, now Health, limits settings.Health) []condition {
	all := slices.Concat(hostConditions(now), marineConditions(now), transmitConditions(now), p25Conditions(now))
	for i, r := range now.Receivers {
		own := append(sourceConditions(past.receiver(i, 1), r, limits), outletConditions(past.receiver(i, 1), r)...)
		if r.payload != 0 {
			window := map[chain.Payload]int{chain.Files: 1, chain.BitStream: bitStreamWindow, chain.Packets: packetWindow}[r.payload]
			own = append(own, signalConditions(past.receiver(i, window), r, limits)...)
		}
		if r.isGuarded || r.isBand {
			own = append(own, overloadCondition(r))
		}
		if isMarine(r) {
			own = append(own, deafCondition(r))
		}
		if r.isBand {
			own = append(own, bandConditions(r)...)
		}
		for _, c := range own {
			c.receiver = r.Name
			c.headline, c.recovered = r.Name+": "+c.headline, r.Name+": "+c.recovered
			all = append(all, c)
		}
	}
	return all
}

func sourceConditions(before, now ReceiverHealth, limits settings.Health) []condition {
	losses := func(r ReceiverHealth) uint64 { return r.DroppedSamples + r.MissingSamples + r.Overruns }
	down, back := "the radio gives no samples", "the radio is back"
	if now.Input != source.Samples {
		down, back = "the feed gives no data", "the feed is back"
	}
	return []condition{{
		cause: "source_down", present: now.Error != "", after: time.Duration(limits.SourceDown), severity: alert.Severe,
		headline: down, recovered: back, text: now.Error,
	}, {
		cause: "dropped_samples", present: losses(now) > losses(before), severity: alert.Moderate,
		headline: "samples are being dropped", recovered: "samples are no longer dropped", text: now.lastLoss.String(),
	}, {
		cause: "decoder_crash", present: now.Crashes > before.Crashes, severity: alert.Moderate,
		headline: "the decoder crashed and was started again", recovered: "the decoder runs normally",
		text: "This is a fault in Masthead. The log has the details.",
	}}
}

// outletConditions are those of a receiver's outputs and recorders.
func outletConditions(before, now ReceiverHealth) []condition {
	var closed, unrecorded []string
	for _, name := range slices.Sorted(maps.Keys(now.Outputs)) {
		if fault := now.Outputs[name].Error; fault != "" {
			closed = append(closed, fault)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(now.Recording)) {
		if recorder := now.Recording[name]; recorder.Error != "" {
			unrecorded = append(unrecorded, recorder.Error)
		} else if recorder.Dropped > before.Recording[name].Dropped {
			unrecorded = append(unrecorded, "The disk does not keep up with the "+name)
		}
	}
	return []condition{{
		cause: "output", present: len(closed) > 0, severity: alert.Moderate,
		headline: "a network output cannot be opened", recovered: "the network outputs are open",
		text: strings.Join(closed, "; ") + ". Alerts are not affected.",
	}, {
		cause: "recording", present: len(unrecorded) > 0, severity: alert.Minor,
		headline: "recording is interrupted", recovered: "recording goes on",
		text: strings.Join(unrecorded, "; ") + ". Alerts are not affected.",
	}}
}

func signalConditions(before, now ReceiverHealth, limits settings.Health) []condition {
	was, is := satellite(before), satellite(now)
	// With no frames to send, a line may idle between packets, and a feed that stays quiet is down.
	idle := now.payload == chain.Packets && (now.Input == source.QBT || is.Locked && is.Margin >= 0)
	hearing := is.Frames != was.Frames || idle
	streaming := now.State == radio.Streaming
	lost := condition{
		// A link that loses most of its frames loses most of its warnings too.
		cause: "signal_lost", present: !hearing || is.LostFrames > was.LostFrames+(is.Frames-was.Frames), masked: !streaming,
		after: time.Duration(limits.SignalLost), severity: alert.Severe,
		headline: "the satellite signal is lost", recovered: "the satellite signal is back", text: whyNoFrames(is),
	}
	fill := condition{
		cause: "fill_only", present: is.Data == was.Data, masked: !hearing || !streaming, after: time.Duration(limits.FillOnly), severity: alert.Severe,
		headline: "the satellite sends only fill", recovered: "the satellite sends data again",
		text: "The signal is good but carries no data. The dish may be aimed at a spare satellite, or the broadcast is interrupted.",
	}
	if now.Input != source.Samples {
		lost.headline, lost.recovered = "most of the feed is lost", "the feed is whole again"
		lost.text = "Check the receiver at the other end, and the network."
		fill.headline, fill.recovered = "the feed sends only fill", "the feed sends data again"
		fill.text = "The feed is connected but carries no data. Check the receiver or server at the other end."
	}
	return []condition{lost, fill}
}

func satellite(r ReceiverHealth) chain.GOESStatus {
	if r.GOES == nil {
		return chain.GOESStatus{}
	}
	return *r.GOES
}

func whyNoFrames(signal chain.GOESStatus) string {
	switch {
	case signal.Clipping > overloadedPart:
		return fmt.Sprintf("The radio is overloaded: %.0f %% of its samples clip. Lower the gain.", 100*signal.Clipping)
	case signal.Locked && signal.Margin < 0:
		return fmt.Sprintf("The signal is %.1f dB too weak. Check the aim, and the dish for snow or water.", -signal.Margin)
	case signal.AboveNoise > visibleDB:
		return "Something is above the noise, but it cannot be read. Check the aim, the mode, and for interference."
	}
	return "Nothing is above the noise. Check the aim, the cable, and the amplifier's power (bias_tee)."
}

func hostConditions(now Health) []condition {
	machine := now.Host
	return []condition{{
		cause: "storage", present: now.Storage.Error != "", severity: alert.Moderate,
		headline: "Products cannot be stored", recovered: "Products are being stored again",
		text: now.Storage.Error + ". Alerts are not affected.",
	}, {
		cause: "under_voltage", present: machine.UnderVoltage != nil && *machine.UnderVoltage, severity: alert.Moderate,
		headline: "The supply voltage is too low", recovered: "The supply voltage is normal",
		text: "The radio may drop out. Use a stronger supply, or a shorter or thicker cable.",
	}, {
		cause: "overheating", present: machine.Temperature != nil && *machine.Temperature >= hotCelsius,
		after: time.Minute, severity: alert.Minor,
		headline: "The box is too hot", recovered: "The box has cooled",
		text: "The processor is slowing itself down. Shade the box or give it air.",
	}}
}
