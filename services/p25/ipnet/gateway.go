package ipnet

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"sync"
	"time"

	"masthead/services/p25/link"
)

// Link queues an IPv4 packet for the air. It neither blocks nor keeps the slice,
// and refuses with the errors of package link.
type Link interface {
	SendIP(packet []byte) error
}

// Config describes a Gateway.
type Config struct {
	Link Link
	// Device is a TUN device, or nil. Close must interrupt Read.
	Device io.ReadWriteCloser
	// Reflector may be nil.
	Reflector *Reflector
	// Address is this station's, with the radios' subnet. If it is unset, the
	// subnet's broadcast address is not known as one.
	Address netip.Prefix
	// MTU is the longest packet given to the link: at least 68, or zero for 512.
	MTU int
	// Broadcast lets broadcasts on the air. Multicast never goes there.
	Broadcast bool
	// now defaults to time.Now.
	now func() time.Time
}

// Stats counts a Gateway's packets.
type Stats struct {
	Sent        uint64 `json:"sent"`        // taken by the link, whole or in fragments
	Fragmented  uint64 `json:"fragmented"`  // of those, in fragments
	TooLong     uint64 `json:"too_long"`    // and marked "don't fragment"
	Unreachable uint64 `json:"unreachable"` // no radio has the address, or it is not allowed
	Dropped     uint64 `json:"dropped"`     // refused by the link for another reason, such as a full queue
	IPv6        uint64 `json:"ipv6"`
	Multicast   uint64 `json:"multicast"` // and broadcast
	Invalid     uint64 `json:"invalid"`   // from either side
	Strangers   uint64 `json:"strangers"` // datagrams from senders that the reflector does not allow
	ICMP        uint64 `json:"icmp"`      // errors returned
	Received    uint64 `json:"received"`  // from the air, and handed on
	Undelivered uint64 `json:"undelivered"`
}

// A Gateway joins a TUN device and a reflector to a link. It is safe for concurrent use.
type Gateway struct {
	config     Config
	icmp       limiter
	senders    senders
	unanswered chan packet

	mu    sync.Mutex
	stats Stats
}

// NewGateway checks c. Give the Gateway's Deliver and NoResponse to the link, and call Run.
func NewGateway(c Config) (*Gateway, error) {
	if c.MTU == 0 {
		c.MTU = link.DefaultMTU
	}
	if c.now == nil {
		c.now = time.Now
	}
	switch {
	case c.Link == nil:
		return nil, errors.New("the IP gateway has no link")
	case c.MTU < minMTU || c.MTU > maxPacket:
		return nil, fmt.Errorf("the MTU is %d, but must be %d to %d", c.MTU, minMTU, maxPacket)
	case c.Address.IsValid() && !c.Address.Addr().Is4():
		return nil, fmt.Errorf("%v is not an IPv4 address with its subnet, such as 10.25.0.1/24", c.Address)
	}
	return &Gateway{config: c, icmp: limiter{interval: 100 * time.Millisecond, burst: 20}, unanswered: make(chan packet, maxUnanswered)}, nil
}

// Run carries packets to the link until ctx is cancelled, when it returns nil, or
// the device or the reflector fails. Either way it closes both.
func (g *Gateway) Run(ctx context.Context) (err error) {
	var readers sync.WaitGroup
	defer readers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	readers.Go(func() { g.serveUnanswered(ctx) })
	failed := make(chan error, 2)
	if device := g.config.Device; device != nil {
		defer device.Close()
		readers.Go(func() { failed <- g.serveDevice() })
	}
	if reflector := g.config.Reflector; reflector != nil {
		defer reflector.Close()
		readers.Go(func() { failed <- reflector.serve(g.send) })
	}
	select {
	case <-ctx.Done():
		return nil
	case err := <-failed:
		return err
	}
}

func (g *Gateway) serveDevice() error {
	buffer := make([]byte, maxPacket)
	for {
		n, err := g.config.Device.Read(buffer)
		if err != nil {
			return fmt.Errorf("TUN device: %w", err)
		}
		g.send(buffer[:n], g.writeDevice)
	}
}

func (g *Gateway) writeDevice(b []byte) error {
	_, err := g.config.Device.Write(b)
	return err
}

// send takes a packet from the host. An ICMP error about it goes to answer.
func (g *Gateway) send(b []byte, answer func([]byte) error) {
	p, err := parse(b)
	switch {
	case errors.Is(err, errIPv6):
		g.count(&g.stats.IPv6)
	case err != nil:
		g.count(&g.stats.Invalid)
	case p.destination().IsMulticast(), g.isBroadcast(p.destination()) && !g.config.Broadcast:
		g.count(&g.stats.Multicast)
	case !g.isHost(p.source()), !g.isHost(p.destination()) && !g.isBroadcast(p.destination()):
		g.count(&g.stats.Invalid)
	default:
		g.transmit(p, g.config.MTU, answer)
	}
}

func (g *Gateway) transmit(p packet, mtu int, answer func([]byte) error) {
	if len(p) > mtu && p.flags()&dontFragment != 0 {
		g.count(&g.stats.TooLong)
		g.refuse(p, fragmentationNeeded, mtu, answer)
		return
	}
	var err error
	for _, piece := range p.fragment(mtu) {
		if err = g.config.Link.SendIP(piece); err != nil {
			break // the other pieces would only waste air time
		}
		g.senders.note(piece, answer)
	}
	var tooBig *link.TooBigError
	switch {
	case err == nil:
		if len(p) > mtu {
			g.count(&g.stats.Fragmented)
		}
		g.count(&g.stats.Sent)
	case errors.As(err, &tooBig) && tooBig.MTU >= minMTU && tooBig.MTU < mtu:
		g.transmit(p, tooBig.MTU, answer)
	case errors.Is(err, link.ErrUnknownHost), errors.Is(err, link.ErrNotRegistered):
		g.count(&g.stats.Unreachable)
		g.refuse(p, hostUnreachable, 0, answer)
	case errors.Is(err, link.ErrOff), errors.Is(err, link.ErrWrongSource):
		g.count(&g.stats.Unreachable)
		g.refuse(p, prohibited, 0, answer)
	default:
		g.count(&g.stats.Dropped)
	}
}

func (g *Gateway) refuse(p packet, code byte, mtu int, answer func([]byte) error) {
	if !p.mayAnswer() || !g.isHost(p.destination()) || !g.icmp.allow(g.config.now()) {
		return
	}
	if answer(p.unreachable(code, mtu)) == nil {
		g.count(&g.stats.ICMP)
	}
}

// Deliver hands a packet heard on the air to the device and the reflector. It does not keep b.
func (g *Gateway) Deliver(b []byte) {
	p, err := parse(b)
	if err != nil || !g.isHost(p.source()) || p.source() == g.config.Address.Addr() || p.destination().IsLoopback() {
		g.count(&g.stats.Invalid)
		return
	}
	if g.toHost(p) {
		g.count(&g.stats.Received)
	} else {
		g.count(&g.stats.Undelivered)
	}
}

func (g *Gateway) toHost(b []byte) (delivered bool) {
	if g.config.Device != nil && g.writeDevice(b) == nil {
		delivered = true
	}
	if g.config.Reflector != nil && g.config.Reflector.write(b) == nil {
		delivered = true
	}
	return delivered
}

func (g *Gateway) isBroadcast(a netip.Addr) bool {
	octets := a.As4()
	value, subnet := binary.BigEndian.Uint32(octets[:]), g.config.Address
	if value == 0xffffffff {
		return true
	}
	if !subnet.Contains(a) || subnet.Bits() > 30 {
		return false
	}
	hostBits := ^uint32(0) >> subnet.Bits()
	return value&hostBits == hostBits
}

// isHost reports whether a can name one host beyond this one.
func (g *Gateway) isHost(a netip.Addr) bool {
	first := a.As4()[0]
	return first != 0 && first != 127 && first < 224 && !g.isBroadcast(a)
}

func (g *Gateway) count(counter *uint64) {
	g.mu.Lock()
	defer g.mu.Unlock()
	*counter++
}

// Stats returns the counts so far.
func (g *Gateway) Stats() Stats {
	g.mu.Lock()
	defer g.mu.Unlock()
	stats := g.stats
	if g.config.Reflector != nil {
		stats.Strangers = g.config.Reflector.strangers.Load()
	}
	return stats
}
