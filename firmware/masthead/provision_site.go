package main

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"time"

	"masthead/firmware/provision"
	"masthead/firmware/settings"
	"masthead/firmware/site"
)

// supervisors are what a running site answers to: systemd, and on the SD image its provisioning.
type supervisors struct {
	notifySocket string         // empty without systemd
	box          *provision.Box // nil off the image
}

func findSupervisors(provisioned bool) supervisors {
	s := supervisors{notifySocket: os.Getenv("NOTIFY_SOCKET")}
	_ = os.Unsetenv("NOTIFY_SOCKET") // it is not for the programs that the site starts
	if provisioned {
		s.box = &provision.Box{Root: "/"}
	}
	return s
}

func (s supervisors) open(config settings.Settings, newSite func(settings.Settings, site.Hardware) (*site.Site, error)) (*site.Site, error) {
	if s.box == nil {
		return newSite(config, site.RealHardware())
	}
	config, err := s.box.Adapt(config)
	if err != nil {
		return nil, err
	}
	return newSite(config, site.RealHardware())
}

// failed has the box fall back from settings that pass every check and still do not open.
func (s supervisors) failed(why error) error {
	if s.box != nil && s.box.Ask(provision.Reject, why.Error()) == nil {
		return errors.Join(why, site.ErrRestart)
	}
	return why
}

// run runs the site, and vouches for it only while it is alive.
func (s supervisors) run(ctx context.Context, station *site.Site, log *slog.Logger) {
	if s.box != nil {
		fault := s.box.Fault()
		station.ShowSetupFault(fault.Code, fault.Headline(), fault.Reason)
	}
	watching, stop := context.WithCancel(ctx)
	defer stop()
	ready := false
	go station.WhileAlive(watching, func() {
		s.notify("READY=1\nWATCHDOG=1")
		if !ready && s.box != nil {
			go s.confirm(log)
		}
		ready = true
	})
	station.Run(ctx)
}

func (s supervisors) confirm(log *slog.Logger) {
	if err := s.box.Ask(provision.Confirm, ""); err != nil {
		log.Warn("these settings could not be kept as the last good ones", "error", err)
	}
}

// notify ignores failure: systemd acts on silence.
func (s supervisors) notify(state string) {
	if s.notifySocket == "" {
		return
	}
	if conn, err := net.Dial("unixgram", s.notifySocket); err == nil {
		_ = conn.SetDeadline(time.Now().Add(time.Second))
		_, _ = conn.Write([]byte(state))
		_ = conn.Close()
	}
}
