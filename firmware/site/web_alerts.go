package site

import (
	"context"
	"net/http"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"masthead/firmware/source"
	"masthead/services/console"
	"masthead/services/console/alerts"
	"masthead/services/event"
)

// alertsPart also holds what every page needs: the site's description and live health.
func (s *Site) alertsPart() webPart {
	desk := alerts.New(s.settings.Site, s.dispatcher, s.live)
	return webPart{
		routes: append(desk.Routes(), console.Public("/api/site", s.serveDescription)),
		run: func(ctx context.Context) {
			var feed sync.WaitGroup
			feed.Go(func() { desk.Run(ctx) })
			s.publishLiveHealth(ctx)
			feed.Wait()
		},
	}
}

// isAcknowledged reports whether someone has seen an active incident as it now stands.
func (s *Site) isAcknowledged(incident string) bool { return s.dispatcher.Acknowledged(incident) }

func (s *Site) publishLiveHealth(ctx context.Context) {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			if s.live.Wanted("health") {
				s.live.Publish("health", s.Health())
			}
		}
	}
}

// servicesSetUp says which pages have anything to show.
type servicesSetUp struct {
	Align   bool `json:"align"`
	Weather bool `json:"weather"`
	Marine  bool `json:"marine"`
	VHF     bool `json:"vhf"`
	Coast   bool `json:"coast"`
	P25     bool `json:"p25"`
}

type siteDescription struct {
	Name     string          `json:"name"`
	Position *event.Position `json:"position,omitempty"`
	Version  string          `json:"version"`
	Services servicesSetUp   `json:"services"`
	Accounts bool            `json:"accounts"`
	User     string          `json:"user,omitempty"`
}

func (s *Site) serveDescription(w http.ResponseWriter, r *console.Request) error {
	// A file of accounts that cannot be read must not look like a first run.
	users, err := s.accounts.List()
	return console.Reply(w, siteDescription{
		Name: s.settings.Site, Position: s.settings.Position(), Version: programVersion(),
		Services: s.servicesSetUp(), Accounts: err != nil || len(users) > 0, User: r.User,
	})
}

func (s *Site) servicesSetUp() servicesSetUp {
	set := servicesSetUp{Coast: s.coast != nil, P25: s.p25 != nil}
	for _, receiver := range s.receivers {
		r := receiver.health()
		set.Weather = set.Weather || r.payload != 0
		set.Align = set.Align || r.payload != 0 && r.Input == source.Samples
		set.VHF = set.VHF || r.isBand
		set.Marine = set.Marine || r.isBand || strings.HasPrefix(r.Mode, "dsc-")
	}
	return set
}

func programVersion() string {
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}
