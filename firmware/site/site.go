// Package site wires a running Masthead together and keeps it running.
package site

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"masthead/board/host"
	"masthead/board/panel"
	"masthead/board/usb"
	"masthead/firmware/chain"
	"masthead/firmware/settings"
	"masthead/firmware/transmitter"
	"masthead/services/account"
	"masthead/services/console/live"
	"masthead/services/dispatch"
	"masthead/services/dsc"
	"masthead/services/event"
	"masthead/services/goes/product"
	"masthead/services/journal"
	"masthead/services/mqtt/broker"
)

// Hardware is the real devices, or emulators of them.
type Hardware struct {
	USB       usb.Bus
	OpenPanel func(panel.Config) (*panel.Panel, error)
}

// RealHardware is that of this machine.
func RealHardware() Hardware { return Hardware{USB: usb.System(), OpenPanel: panel.Open} }

// An administrator's orders, with which Run ends.
var (
	ErrShutDown = errors.New("shut down by an administrator")
	ErrRestart  = errors.New("stopped by an administrator, to be started again")
)

// farewell lets the reply to an order reach its client before the console closes.
const farewell = 500 * time.Millisecond

// Site is one box with its receivers and outputs.
type Site struct {
	settings   settings.Settings
	hardware   Hardware
	log        *slog.Logger
	keeper     *Keeper
	broker     *broker.Broker // nil with a broker elsewhere
	ownBroker  embeddedBroker // unused if a Keeper holds the broker
	web        net.Listener   // nil if off, or if its port was taken
	webTLS     *tls.Config    // nil for plain HTTP
	parts      []webPart
	live       *live.Hub
	dispatcher *dispatch.Dispatcher
	archive    *archive
	pictures   *pictures
	shelves    bandShelves
	calls      *calls
	receivers  []*receiver
	health     *healthKeeper
	accounts   *account.Store
	coast      *coastStation // nil without an MMSI
	p25        *p25Station   // nil without a role

	radios     []*transmitter.Radio
	senders    *stage // the services that transmit
	silencing  sync.Once
	unreleased error
	// orders takes ErrShutDown or ErrRestart.
	orders chan error
	obeyed error
}

// Open prepares a site. It fails only on what no waiting would mend: a missing
// radio, broker or disk is reported and tried again. Run must follow.
func Open(config settings.Settings, hardware Hardware, log *slog.Logger) (*Site, error) {
	return openWith(config, hardware, log, nil)
}

// openWith uses the kept broker, or one of the site's own if that is nil.
func openWith(config settings.Settings, hardware Hardware, log *slog.Logger, kept *embeddedBroker) (*Site, error) {
	s := &Site{settings: config, hardware: hardware, log: log, keeper: standInKeeper(config), live: live.NewHub(), orders: make(chan error, 1)}
	s.senders, s.accounts = s.guardedStage(), account.New(config.DataDir, account.Options{})
	for _, each := range config.Receivers {
		r, err := newReceiver(config, each, hardware.USB, log)
		if err != nil {
			return nil, err
		}
		s.receivers = append(s.receivers, r)
	}
	s.archive = newArchive(config.DataDir, config.Storage, log)
	s.shelves, s.calls = newBandShelves(config, s.receivers), newCalls(config.DSC, log)
	var err error
	if s.pictures, err = newPictures(config, s.archive, log); err != nil {
		return nil, err
	}
	if err := s.openDelivery(cmp.Or(kept, &s.ownBroker)); err != nil {
		return nil, err
	}
	s.archive.sink = s.dispatcher
	s.health = newHealthKeeper(s)
	if err = s.openRadios(); err == nil {
		err = s.openCoast()
	}
	if err == nil {
		err = s.openP25()
	}
	if err != nil {
		return nil, errors.Join(err, s.abandon())
	}
	s.openConsole()
	s.parts = s.webParts()
	for _, caveat := range config.Caveats() {
		log.Warn(caveat)
	}
	return s, nil
}

// abandon frees the radios, the journal and the broker's port, so that another Open can have them.
func (s *Site) abandon() error {
	err := s.Silence("the start failed")
	ended, end := context.WithCancel(context.Background())
	end()
	s.dispatcher.Run(ended) // only Run closes it
	s.ownBroker.close()
	return err
}

func (s *Site) openDelivery(embedded *embeddedBroker) (err error) {
	if s.broker, err = embedded.match(s.settings); err != nil {
		return err
	}
	options := s.settings.MQTT.Options()
	if s.broker != nil {
		options = s.broker.Options()
	}
	options.ClockTrusted = host.ClockTrusted
	s.dispatcher, err = dispatch.Open(dispatch.Options{
		Site: s.settings.Site, DataDir: s.settings.DataDir, MQTT: options, ClockTrusted: host.ClockTrusted, Logger: s.log,
		Retention: journal.Retention{MaxAge: time.Duration(s.settings.Storage.JournalMaxAge), MaxBytes: int64(s.settings.Storage.JournalMaxSize)},
	})
	if err != nil {
		s.ownBroker.close()
	}
	return err
}

// Run receives until ctx ends, or until an administrator's order.
// It then releases PTT and stops the stages in the order of the data, so that
// what was heard last is still stored and delivered.
func (s *Site) Run(ctx context.Context) {
	delivery, storage, derived, reception := s.guardedStage(), s.guardedStage(), s.guardedStage(), s.guardedStage()
	delivery.start(s.dispatcher.Run)
	storage.start(s.archive.run)
	for _, shelf := range []*shelf{s.shelves.voice, s.shelves.levels} {
		if shelf != nil {
			storage.start(func(ctx context.Context) { shelf.tidy(ctx, s.log) })
		}
	}
	derived.start(s.pictures.run)
	s.calls.start(derived)
	for _, radio := range s.radios {
		derived.start(radio.Run)
	}
	s.coast.start(s.senders, derived)
	s.p25.start(s.senders, derived)
	for _, r := range s.receivers {
		for _, o := range r.outputs.all {
			derived.start(func(ctx context.Context) { o.run(ctx, r.log) })
		}
		reception.start(func(ctx context.Context) { r.run(ctx, s.chainConfig(r), s.shelves) })
	}
	reception.start(s.health.run)
	reception.start(s.runPanel)
	s.startConsole(reception)
	s.log.Info("running", "site", s.settings.Site, "broker", s.BrokerAddress(), "console", s.ConsoleAddress())

	select {
	case <-ctx.Done():
		_ = s.Silence("the site is stopping") // it logs a failure
	case s.obeyed = <-s.orders:
		_ = s.Silence(s.obeyed.Error())
		time.Sleep(farewell)
	}
	reception.stop()
	s.senders.stop()
	derived.stop()
	storage.stop()
	delivery.stop()
	s.ownBroker.close()
}

// Order is ErrShutDown or ErrRestart if that is why Run has returned, and otherwise nil.
func (s *Site) Order() error { return s.obeyed }

func (s *Site) chainConfig(r *receiver) chain.Config {
	name := r.health().Name
	heard := func(call dsc.Call) {
		s.calls.send(name, call)
		if s.coast != nil {
			s.coast.HearLocal(name, call)
		}
	}
	tap := chain.Tap{Call: heard}
	s.p25.listen(name, &tap)
	return chain.Config{
		Sink: s.dispatcher, Weather: s.settings.WeatherFilter(), Now: time.Now, Filter: s.settings.Storage.Filter(),
		Live: true, Names: s.calls.table, Tap: tap,
		Product: func(p product.Product) { s.archive.add(p); s.pictures.add(p) },
	}
}

// BrokerAddress is the HOST:PORT of the broker, embedded or not.
func (s *Site) BrokerAddress() string {
	if s.broker == nil {
		return s.settings.MQTT.Options().Address()
	}
	return s.broker.Addr()
}

// ConsoleAddress is the console's HOST:PORT, or empty if there is none.
func (s *Site) ConsoleAddress() string {
	if s.web == nil {
		return ""
	}
	return s.web.Addr().String()
}

// Subscribe returns the site's events from now until Run returns or cancel is called.
func (s *Site) Subscribe() (events <-chan event.Event, cancel func()) {
	return s.dispatcher.Subscribe()
}
