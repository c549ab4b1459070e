package site

import (
	"context"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"masthead/board/tun"
	"masthead/services/p25/ipnet"
)

// assignedBits is the network that a mobile assumes, since registration gives only an address.
const assignedBits = 24

// PortHealth is the state of the TUN device or the reflector. Counts run from its last opening.
type PortHealth struct {
	Address string `json:"address,omitempty"`
	Error   string `json:"error,omitempty"`
	ipnet.Stats
}

func (h *PortHealth) fault() string {
	if h == nil {
		return ""
	}
	return h.Error
}

// ipPort keeps one way to the host's network open. Each has its own gateway, so that one's fault costs the other nothing.
type ipPort struct {
	open  func() (_ ipnet.Config, address string, _ error)
	log   *slog.Logger
	state atomic.Pointer[portState]

	mu      sync.Mutex
	serving *stage
	ended   bool
}

type portState struct {
	gateway        *ipnet.Gateway // nil unless it is open
	address, fault string
}

func newIPPort(log *slog.Logger, open func() (ipnet.Config, string, error)) *ipPort {
	port := &ipPort{open: open, log: log, serving: newStage()}
	port.state.Store(&portState{})
	return port
}

func (p *ipPort) reopen() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ended {
		return
	}
	p.serving.stop()
	config, address, err := p.open()
	var gateway *ipnet.Gateway
	if err == nil {
		gateway, err = ipnet.NewGateway(config)
	}
	if err != nil {
		p.fail(err)
		return
	}
	p.state.Store(&portState{gateway: gateway, address: address})
	p.log.Info("P25 port open", "address", address)
	p.serving = newStage()
	p.serving.start(func(ctx context.Context) {
		if err := gateway.Run(ctx); err != nil {
			p.fail(err)
		}
	})
}

func (p *ipPort) fail(err error) {
	if p.state.Swap(&portState{fault: err.Error()}).fault == "" {
		p.log.Error("a P25 port is not open, and will be tried again", "error", err)
	}
}

func (p *ipPort) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			p.mu.Lock()
			defer p.mu.Unlock()
			p.ended = true
			p.serving.stop()
			return
		case <-time.After(outputRetry):
		}
		if p.state.Load().gateway == nil {
			p.reopen()
		}
	}
}

func (p *ipPort) health() *PortHealth {
	if p == nil {
		return nil
	}
	state := p.state.Load()
	health := &PortHealth{Address: state.address, Error: state.fault}
	if state.gateway != nil {
		health.Stats = state.gateway.Stats()
	}
	return health
}

// network is the station's address as it now is. A mobile may have none yet.
func (p *p25Station) network() netip.Prefix {
	network := p.site.settings.P25.Link().Address
	switch assigned := p.assigned.Load(); {
	case assigned == nil:
		return network
	case network.IsValid():
		return netip.PrefixFrom(*assigned, network.Bits())
	default:
		return netip.PrefixFrom(*assigned, assignedBits)
	}
}

func (p *p25Station) preparePorts() {
	config, log := p.site.settings.P25, p.site.log
	gateway := func() ipnet.Config {
		return ipnet.Config{Link: p.Station, Address: p.network(), MTU: config.MTU, Broadcast: config.Broadcast}
	}
	if config.TUN != "" {
		p.tun = newIPPort(log.With("port", "tun"), func() (ipnet.Config, string, error) {
			c := gateway()
			device, err := tun.Open(config.Device(c.Address))
			if c.Device = device; !c.Address.IsValid() {
				return c, "", err
			}
			return c, c.Address.String(), err
		})
	}
	if config.Reflector.Listen != "" {
		p.reflector = newIPPort(log.With("port", "reflector"), func() (c ipnet.Config, address string, err error) {
			c = gateway()
			if c.Reflector, err = ipnet.ListenReflector(config.Reflector.Config()); err != nil {
				return c, "", err
			}
			return c, c.Reflector.Addr().String(), nil
		})
	}
}

func (p *p25Station) ports() (all []*ipPort) {
	for _, port := range []*ipPort{p.tun, p.reflector} {
		if port != nil {
			all = append(all, port)
		}
	}
	return all
}

func (p *p25Station) deliver(packet []byte) {
	for _, port := range p.ports() {
		if gateway := port.state.Load().gateway; gateway != nil {
			gateway.Deliver(packet)
		}
	}
}

func (p *p25Station) unanswered(packet []byte) {
	for _, port := range p.ports() {
		if gateway := port.state.Load().gateway; gateway != nil {
			gateway.NoResponse(packet)
		}
	}
}

// readdress gives the TUN device the address that the base has assigned.
func (p *p25Station) readdress(address netip.Addr) {
	if !address.IsValid() || address == p.network().Addr() {
		return
	}
	p.assigned.Store(&address)
	if p.tun != nil {
		p.tun.reopen()
	}
}
