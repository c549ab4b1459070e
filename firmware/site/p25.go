package site

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync/atomic"
	"time"

	"masthead/firmware/chain"
	"masthead/firmware/settings"
	"masthead/firmware/transmitter"
	"masthead/services/alert"
	"masthead/services/p25"
	"masthead/services/p25/admin"
	"masthead/services/p25/air"
	"masthead/services/p25/ipnet"
	"masthead/services/p25/modem"
	"masthead/services/transmit"
)

// P25Health is the state of the P25 station.
type P25Health struct {
	p25.Status
	TUN       *PortHealth      `json:"tun,omitempty"`
	Reflector *PortHealth      `json:"reflector,omitempty"`
	Texts     *ipnet.TextStats `json:"texts,omitempty"`
}

// p25Station is the station with its receiver, radio and network.
type p25Station struct {
	*p25.Station
	site  *Site
	ear   string             // the receiver's name
	radio *transmitter.Radio // nil unless it may transmit
	modem modem.Transmitter
	// busyAt is when the receiver last said that the channel was in use, or nil if it then said otherwise.
	busyAt         atomic.Pointer[time.Time]
	toning         atomic.Bool
	assigned       atomic.Pointer[netip.Addr]
	tun, reflector *ipPort      // nil if off
	texts          *ipnet.Texts // nil with no radios to send them to
}

func (s *Site) openP25() (err error) {
	config := s.settings.P25
	if config.Role == "" {
		return nil
	}
	// The radio has the level and the inversion.
	p := &p25Station{site: s, radio: s.radioNamed(settings.P25Radio), modem: modem.Transmitter{LeadIn: time.Duration(config.LeadIn), Level: 1}}
	if ears := s.settings.P25Receivers(); len(ears) > 0 {
		p.ear = ears[0].Name
	}
	options := p25.Options{
		Config: config.Link(), Site: s.settings.Site, Transmit: config.Transmit, Events: s.dispatcher, Store: s.dispatcher, Logger: s.log,
		Modulate: func(packet air.Packet) ([]int16, error) { return p.modem.Audio(packet) },
		Deliver:  p.deliver, OnAddress: p.readdress, Busy: p.busy,
	}
	options.OnNoResponse = p.unanswered
	if p.radio != nil {
		options.Transmitter = p25Radio{p.radio, s.senders}
	}
	if p.Station, err = p25.New(options); err != nil {
		return fmt.Errorf("[p25]: %w", err)
	}
	if len(config.Texts.Radios) > 0 {
		if p.texts, err = ipnet.NewTexts(config.TextConfig(p.Station, p.addressOf)); err != nil {
			return fmt.Errorf("[p25.texts]: %w", err)
		}
	}
	p.preparePorts()
	s.p25 = p
	return nil
}

// start must come before the receivers', so that no alert passes unseen.
func (p *p25Station) start(senders, derived *stage) {
	if p == nil {
		return
	}
	for _, port := range p.ports() {
		port.reopen() // before the station can acknowledge a packet for it
		derived.start(port.run)
	}
	senders.start(p.Run)
	if p.texts == nil {
		return
	}
	events, cancel := p.site.dispatcher.Subscribe()
	context.AfterFunc(senders.ctx, cancel)
	// The last run may have ended before these were sent, and twice is better than never.
	for _, active := range p.site.dispatcher.Active() {
		p.texts.Offer(active)
	}
	senders.start(p.texts.Run)
	senders.start(func(context.Context) {
		for e := range events {
			if a, isAlert := e.Body.(alert.Alert); isAlert {
				p.texts.Offer(a)
			}
		}
	})
}

// listen joins the station to a receiver, if that is its own.
func (p *p25Station) listen(receiver string, tap *chain.Tap) {
	if p == nil || receiver != p.ear {
		return
	}
	tap.P25 = p.Hear
	tap.P25Busy = func(busy bool) {
		if busy {
			p.busyAt.Store(new(time.Now()))
		} else {
			p.busyAt.Store(nil)
		}
	}
}

// busy does not let a receiver that died during a call hold the channel for ever.
func (p *p25Station) busy() bool {
	at := p.busyAt.Load()
	return at != nil && time.Since(*at) < busyBacklog
}

func (p *p25Station) addressOf(llid uint32) (netip.Addr, bool) {
	for _, radio := range p.Radios() {
		if radio.LLID == llid {
			return radio.Address, radio.Address.IsValid()
		}
	}
	return netip.Addr{}, false
}

// tone sends the deviation test tone, if the channel is free.
func (p *p25Station) tone(ctx context.Context, length time.Duration) error {
	if p.radio == nil {
		return p25.ErrNotAllowed
	}
	if !p.toning.CompareAndSwap(false, true) {
		return errors.New("a tone is on the air already")
	}
	defer p.toning.Store(false)
	if p.busy() {
		return errors.New("the channel is in use: try again when it is free")
	}
	audio, err := p.modem.TestTone(length)
	if err != nil {
		return err
	}
	return p.radio.Send(ctx, transmit.Burst{Audio: audio})
}

func (p *p25Station) service() admin.Service {
	events := p.site.dispatcher
	return admin.Service{Station: p.Station, Status: func() any { return p.health() }, Tone: p.tone, Emit: events.Emit, History: events.History}
}

func (p *p25Station) health() *P25Health {
	if p == nil {
		return nil
	}
	health := &P25Health{Status: p.Status(), TUN: p.tun.health(), Reflector: p.reflector.health()}
	if p.texts != nil {
		health.Texts = new(p.texts.Stats())
	}
	return health
}

// p25Radio refuses a mobile's farewell without a fault: a stopping site releases PTT first, and for good.
type p25Radio struct {
	*transmitter.Radio
	senders *stage
}

func (r p25Radio) Send(ctx context.Context, b transmit.Burst) error {
	if r.senders.ctx.Err() != nil {
		return transmit.ErrDisabled
	}
	return r.Radio.Send(ctx, b)
}

// p25Conditions are listed even when the station is off, so that an earlier run's alerts end.
func p25Conditions(now Health) []condition {
	var device, reflector string
	if now.P25 != nil {
		device, reflector = now.P25.TUN.fault(), now.P25.Reflector.fault()
	}
	return []condition{{
		cause: "p25_tun", present: device != "", severity: alert.Moderate,
		headline: "The P25 network interface cannot be opened", recovered: "The P25 network interface is in order",
		text: device + `. Set tun = "" in [p25] if it is not wanted. Texts and the reflector are not affected.`,
	}, {
		cause: "p25_reflector", present: reflector != "", severity: alert.Moderate,
		headline: "The P25 reflector's port cannot be opened", recovered: "The P25 reflector is in order",
		text: reflector + ". Texts and the network interface are not affected.",
	}}
}
