package site

import (
	"masthead/board/host"
	"masthead/board/radio"
	"masthead/firmware/source"
	"masthead/services/alert"
	"masthead/services/console/machine"
	"masthead/services/dispatch"
)

// readMetrics gives the figures that docs/integrations.md lists.
func (s *Site) readMetrics(m machine.Readings) {
	health, consoles := s.Health(), s.live.Stats()
	m.With("site", health.Site).With("version", programVersion()).Gauge("info", "The site's name and the program's version.", 1)
	m.Flag("healthy", "Whether /healthz answers 200.", len(reasonsUnfit(health, s.dispatcher.Active())) == 0)
	m.Gauge("consoles", "Open WebSockets.", float64(consoles.Clients))
	m.Counter("consoles_dropped", "WebSockets cut off for not keeping up.", consoles.Dropped)
	incidentMetrics(m, s.dispatcher.Incidents())
	deliveryMetrics(m, health.Delivery)
	hostMetrics(m, health.Host)
	for _, r := range health.Receivers {
		receiverMetrics(m.With("receiver", r.Name), r)
	}
	for name, folder := range map[string]*StorageHealth{"products": &health.Storage, "voice": health.Voice, "levels": health.Levels} {
		if m := m.With("folder", name); folder != nil {
			m.Gauge("storage_bytes", "Room taken by stored files.", float64(folder.Bytes))
			m.Gauge("storage_files", "Stored files.", float64(folder.Files))
			m.Counter("storage_unstored", "Files that could not be kept.", folder.Unstored)
		}
	}
	for _, t := range health.Transmitters {
		m := m.With("transmitter", t.Name)
		m.Flag("transmitter_keyed", "Whether PTT is on.", t.Keyed)
		m.Flag("transmitter_stuck", "Whether PTT could not be released.", t.Stuck)
		m.Gauge("transmitter_duty_ratio", "Share of the duty window that was keyed.", t.DutyUsed)
		m.Counter("transmitter_sent", "Transmissions made.", t.Sent)
		m.Counter("transmitter_faults", "Transmissions that failed.", t.Faults)
	}
	if c := health.Coast; c != nil {
		m.Gauge("coast_queue", "Calls waiting to be sent.", float64(c.Queue))
		m.Counter("coast_received", "Calls received by the coast station.", c.Counts.Received)
		m.Counter("coast_sent", "Calls sent by the coast station.", c.Counts.Sent)
	}
	if p := health.P25; p != nil {
		m.Gauge("p25_radios", "Radios in the table.", float64(p.Radios))
		m.Gauge("p25_waiting", "Messages and responses queued or in hand.", float64(p.Waiting))
	}
}

func incidentMetrics(m machine.Readings, incidents []dispatch.Incident) {
	for _, kind := range []alert.Kind{alert.Distress, alert.Urgency, alert.Safety, alert.Weather, alert.System} {
		for _, severity := range []alert.Severity{alert.Extreme, alert.Severe, alert.Moderate, alert.Minor} {
			var active, unseen float64
			for _, in := range incidents {
				if a := in.Alert; a.Kind == kind && a.Severity == severity && !a.Test {
					active++
					if in.Acknowledged == nil {
						unseen++
					}
				}
			}
			m := m.With("kind", string(kind)).With("severity", string(severity))
			m.Gauge("incidents_active", "Incidents in force, tests left out.", active)
			m.Gauge("incidents_unacknowledged", "Those that nobody has acknowledged.", unseen)
		}
	}
}

func deliveryMetrics(m machine.Readings, d dispatch.Stats) {
	m.Flag("broker_connected", "Whether the MQTT broker is connected.", d.Connected)
	m.Flag("journal_writable", "Whether the journal is being written.", d.JournalError == "")
	m.Counter("unjournalled", "Events that will never reach the journal.", d.Unjournalled)
	queue := func(name string, backlog int, dropped uint64) {
		m := m.With("queue", name)
		m.Gauge("delivery_backlog", "Messages that the broker has yet to acknowledge.", float64(backlog))
		m.Counter("delivery_dropped", "Messages that will never reach the broker.", dropped)
	}
	queue("alerts", d.AlertBacklog, d.DroppedAlerts)
	queue("events", d.EventBacklog, d.DroppedEvents)
}

func hostMetrics(m machine.Readings, h host.Status) {
	if h.SystemCPU != nil {
		m.Gauge("host_cpu_ratio", "Share of all cores in use.", *h.SystemCPU/100)
	}
	if h.Temperature != nil {
		m.Gauge("host_temperature_celsius", "Temperature of the processor.", *h.Temperature)
	}
	if h.MemoryAvailable != nil {
		m.Gauge("host_memory_available_bytes", "Memory that programs could still take.", float64(*h.MemoryAvailable))
	}
	if h.DiskFree != nil {
		m.Gauge("host_disk_free_bytes", "Free room on the data folder's disk.", float64(*h.DiskFree))
	}
	if h.UnderVoltage != nil {
		m.Flag("host_under_voltage", "Whether the supply is too low now.", *h.UnderVoltage)
	}
	if h.Throttled != nil {
		m.Flag("host_throttled", "Whether the processor is slowing itself down.", *h.Throttled)
	}
	if h.ClockSynced != nil {
		m.Flag("host_clock_synchronised", "Whether the time of day is trusted.", *h.ClockSynced)
	}
}

func receiverMetrics(m machine.Readings, r ReceiverHealth) {
	m.Flag("receiver_up", "Whether the source is streaming.", r.State == radio.Streaming)
	m.Gauge("receiver_level_dbfs", "Input level.", r.Level)
	m.Gauge("receiver_backlog_seconds", "Signal that waits for the CPU.", r.Backlog)
	m.Counter("receiver_dropped_samples", "Samples dropped for want of CPU.", r.DroppedSamples)
	m.Counter("receiver_missing_samples", "Samples that the source did not deliver.", r.MissingSamples)
	m.Counter("receiver_overruns", "Overruns reported by the source.", r.Overruns)
	m.Counter("receiver_source_failures", "Times that the source failed.", r.SourceFailures)
	m.Counter("receiver_crashes", "Times that the decoder was started again.", r.Crashes)
	if g := r.GOES; g != nil {
		m.Counter("goes_frames", "Frames received.", g.Frames)
		m.Counter("goes_fill_frames", "Frames that held only fill.", g.FillFrames)
		m.Counter("goes_lost_frames", "Frames lost.", g.LostFrames)
		for kind, count := range g.Content.Products {
			m.With("kind", string(kind)).Counter("goes_products", "Products received.", count)
		}
		if r.Input == source.Samples {
			m.Flag("goes_locked", "Whether the demodulator is locked.", g.Locked)
			m.Gauge("goes_above_noise_db", "Power in the channel over that of noise.", g.AboveNoise)
			m.Gauge("goes_clipping_ratio", "Share of samples at full scale.", g.Clipping)
		}
		if r.Input == source.Samples && g.Locked {
			m.Gauge("goes_ebn0_db", "Eb/N0.", g.EbN0)
			m.Gauge("goes_margin_db", "Margin over the weakest signal that decodes.", g.Margin)
			m.Gauge("goes_offset_hertz", "Offset of the carrier.", g.Offset)
		}
	}
	if d := r.DSC; d != nil {
		m.Counter("dsc_calls", "DSC calls that passed every check.", d.Calls)
		m.Counter("dsc_doubtful", "Transmissions that looked like calls but failed a check.", d.Doubtful)
	}
	if v := r.VHF; v != nil {
		m.Counter("vhf_transmissions", "Transmissions heard in the band.", v.Transmissions)
		m.Gauge("vhf_noise_dbfs", "Noise floor.", v.Noise)
		m.Gauge("vhf_clipping_ratio", "Share of samples at full scale.", v.Clipping)
	}
	if p := r.P25; p != nil {
		m.Counter("p25_packets", "P25 packets received.", p.Packets)
		m.Counter("p25_damaged_packets", "Packets of which only the header was sound.", p.Damaged)
	}
}
