package site

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"masthead/services/account"
	"masthead/services/coast/admin"
	"masthead/services/coast/aprsfi"
	"masthead/services/coast/w2w"
	"masthead/services/console"
)

const (
	// accountsWait keeps a hanging disk from holding up the console.
	accountsWait = 10 * time.Second
	consoleRetry = 2 * time.Second
)

func (s *Site) openConsole() {
	config := s.settings.Web
	var err error
	if config.CertFile != "" {
		s.webTLS, err = console.LoadTLS(config.CertFile, config.KeyFile)
	}
	if err == nil && config.Listen != "" {
		s.web, err = net.Listen("tcp", config.Listen)
	}
	if err != nil {
		s.log.Error("running without the console", "error", err)
	}
}

// wantsConsole is false if it is off, or lacks the certificate without which it must not open.
func (s *Site) wantsConsole() bool {
	return s.settings.Web.Listen != "" && (s.settings.Web.CertFile == "" || s.webTLS != nil)
}

// awaitConsole returns the console's listener, or nil if ctx ends first. Its address may come up after the site.
func (s *Site) awaitConsole(ctx context.Context) net.Listener {
	if s.web != nil || !s.wantsConsole() {
		return s.web
	}
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(consoleRetry):
		}
		if listener, err := net.Listen("tcp", s.settings.Web.Listen); err == nil {
			s.log.Warn("the console is open now", "console", listener.Addr())
			return listener
		}
	}
}

// administered is a service with routes, and a log of its own that shows who logged in.
type administered interface {
	Routes() []console.Route
	LogAttempt(account.Attempt)
}

// webPart is one subject of the console.
type webPart struct {
	routes []console.Route
	run    func(context.Context) // may be nil
}

func (s *Site) webParts() []webPart {
	return []webPart{
		{routes: []console.Route{s.live.Route()}},
		s.alertsPart(), s.alignPart(), s.machinePart(), s.marinePart(), s.shellPart(), s.systemPart(), s.updatePart(), s.weatherPart(),
	}
}

// startConsole runs the parts even with no listener, since some also serve MQTT or the panel.
func (s *Site) startConsole(on *stage) {
	for _, part := range s.parts {
		if part.run != nil {
			on.start(part.run)
		}
	}
	on.start(s.runConsole)
}

// served is all that the console serves.
func (s *Site) served() console.Site {
	view := console.Site{Health: func() any { return s.Health() }, Active: s.dispatcher.Active, Accounts: s.accounts, TLS: s.webTLS, Logger: s.log}
	view.ViewLogin, view.Sessions = s.settings.Web.ViewLogin, &s.keeper.sessions
	for _, part := range s.parts {
		view.Routes = append(view.Routes, part.routes...)
	}
	var services []administered
	if s.coast != nil {
		services = append(services, s.coast.service())
	}
	if s.p25 != nil {
		services = append(services, s.p25.service())
	}
	for _, service := range services {
		view.Routes = append(view.Routes, service.Routes()...)
	}
	view.Audit = func(attempt account.Attempt) {
		s.audit(attempt.User, attempt.Action, "from "+attempt.Address)
		for _, service := range services {
			service.LogAttempt(attempt)
		}
	}
	return view
}

func (s *Site) runConsole(ctx context.Context) {
	if ctx.Err() != nil { // settings that are being undone must not set a password
		if s.web != nil {
			_ = s.web.Close()
		}
		return
	}
	finishesWithin(accountsWait, s.prepareAccounts)
	listener := s.awaitConsole(ctx)
	if listener == nil {
		return
	}
	if err := console.Serve(ctx, listener, s.served()); err != nil && !errors.Is(err, net.ErrClosed) {
		s.log.Error("the console stopped", "error", err)
	}
}

// order makes Run end with why. The first order stands.
func (s *Site) order(why error) {
	select {
	case s.orders <- why:
	default:
	}
}

func (c *coastStation) service() admin.Service {
	return admin.Service{Station: c.Station, History: c.site.dispatcher.History, Shutdown: func() { c.site.order(ErrShutDown) }}
}

// w2wListener is the state of the original protocol's port.
type w2wListener struct {
	mu             sync.Mutex
	address, fault string
}

func (l *w2wListener) state() (address, fault string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.address, l.fault
}

func (l *w2wListener) note(address string, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.address, l.fault = address, errorText(err)
}

// motd is the only place for a credit in the Wire2waves client.
func (c *coastStation) motd() string {
	if c.vessels == nil {
		return ""
	}
	return "Masthead coast station " + c.site.settings.Coast.MMSI + "\n\n" + aprsfi.Credit + " (" + aprsfi.Link + ")"
}

func (c *coastStation) runW2W(ctx context.Context) {
	s := c.site
	for logged := false; s.settings.Coast.W2WListen != ""; logged = true {
		listener, err := net.Listen("tcp", s.settings.Coast.W2WListen)
		if err == nil {
			c.w2w.note(listener.Addr().String(), nil)
			w2w.Serve(ctx, listener, w2w.Options{Service: c.service(), Accounts: s.accounts, Restart: func() { s.order(ErrRestart) }, MOTD: c.motd(), Logger: s.log})
			return
		}
		if c.w2w.note("", err); !logged {
			s.log.Error("the port for the Wire2waves client cannot be opened, and will be tried again", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(outputRetry):
		}
	}
}
