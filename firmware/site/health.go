package site

import (
	"context"
	"sync/atomic"
	"time"

	"masthead/board/host"
	"masthead/firmware/transmitter"
	"masthead/services/dispatch"
	"masthead/services/goes/picture"
)

// Health is the JSON of the health topic.
type Health struct {
	Site         string               `json:"site"`
	Time         time.Time            `json:"time"`
	Receivers    []ReceiverHealth     `json:"receivers"`
	Host         host.Status          `json:"host"`
	Storage      StorageHealth        `json:"storage"`
	Voice        *StorageHealth       `json:"voice,omitempty"`
	Levels       *StorageHealth       `json:"levels,omitempty"`
	DSC          *DSCHealth           `json:"dsc,omitempty"`
	Coast        *CoastHealth         `json:"coast,omitempty"`
	P25          *P25Health           `json:"p25,omitempty"`
	Transmitters []transmitter.Health `json:"transmitters,omitempty"`
	Pictures     *picture.Stats       `json:"pictures,omitempty"`
	Delivery     dispatch.Stats       `json:"delivery"`
}

// Health is the site's state now. It touches only memory.
func (s *Site) Health() Health {
	health := Health{
		Site: s.settings.Site, Time: time.Now().UTC().Truncate(time.Millisecond), Receivers: []ReceiverHealth{},
		Host: *s.health.host.Load(), Storage: s.archive.health(), Pictures: s.pictures.health(), Delivery: s.dispatcher.Stats(),
		Voice: s.shelves.voice.healthIfAny(), Levels: s.shelves.levels.healthIfAny(), DSC: s.calls.health(), Coast: s.coast.health(),
		P25: s.p25.health(),
	}
	for _, radio := range s.radios {
		health.Transmitters = append(health.Transmitters, radio.Health())
	}
	for _, r := range s.receivers {
		health.Receivers = append(health.Receivers, r.health())
	}
	return health
}

// healthKeeper publishes health and raises the system alerts.
type healthKeeper struct {
	site  *Site
	host  atomic.Pointer[host.Status]
	watch *watch
	// rounds has the state of delivery each time that run has gone round.
	rounds chan dispatch.Stats
}

func newHealthKeeper(s *Site) *healthKeeper {
	keeper := &healthKeeper{site: s, watch: newWatch(s.settings.Site, s.settings.Health, s.dispatcher), rounds: make(chan dispatch.Stats, 1)}
	keeper.host.Store(&host.Status{})
	return keeper
}

func (k *healthKeeper) run(ctx context.Context) {
	interval := time.Duration(k.site.settings.Health.Interval)
	// Nothing waits for this goroutine, since asking a hanging disk for its free space hangs too.
	go k.readHost(ctx, interval)
	go k.site.tellOfLostData(ctx)
	hearing := newHearingWatch(k.site.dispatcher)

	start := time.Now()
	ticks := time.NewTicker(time.Second)
	defer ticks.Stop()
	k.watch.endOrphans(k.site.Health())
	for published := -interval; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks.C:
		}
		running, health := time.Since(start).Round(time.Second), k.site.Health()
		hearing.judge(health.Receivers)
		k.watch.observe(running, health)
		if running-published >= interval {
			published = running
			k.site.dispatcher.SetHealth(health)
		}
		select {
		case k.rounds <- health.Delivery:
		default:
		}
	}
}

func (k *healthKeeper) readHost(ctx context.Context, interval time.Duration) {
	monitor := host.NewMonitor(host.Options{DataDir: k.site.settings.DataDir})
	for wait := time.Second / 2; ; wait = interval {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		status := monitor.Read()
		k.host.Store(&status)
	}
}
