// Package link is the data link of P25 conventional packet data, for a base or a mobile:
// confirmed and unconfirmed delivery, registration, ARP and channel access.
//
// A Link is a state machine with no goroutines, timers or I/O, and is not safe for
// concurrent use. Its driver passes in packets with Hear and SendIP, collects them with
// Receive, and calls Poll after each input and at the time that Wake gives. A frame from
// Poll is answered with Sent, Failed or Postponed once the transmitter is done with it.
package link

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"
)

// Link is one station's end of the channel.
type Link struct {
	cfg     Config
	now     func() time.Duration
	enabled bool
	counts  Counts
	access  access

	peers     map[uint32]*peer // a mobile has one, under its own ID, and one for broadcasts
	rota      []*peer          // those with something to send, longest unserved first
	responses []*response
	onAir     *transmission
	inbox     [][]byte
	firstRun  bool

	table    map[uint32]*entry
	owners   map[netip.Addr]*entry
	chosen   map[uint32]bool // allowed or barred by an administrator
	revision uint64
	nextARP  time.Duration

	address      netip.Addr
	registration Registration
	registerAt   time.Duration
	attempts     int // to register, since the last that succeeded
}

// New returns a Link that listens but does not transmit until SetEnabled. Now reads a
// clock that never goes back, from any origin.
func New(c Config, now func() time.Duration) (*Link, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	c = c.withDefaults()
	c.Allow, c.Static = slices.Clone(c.Allow), maps.Clone(c.Static)
	start := now()
	l := &Link{
		cfg: c, now: now, counts: Counts{Drops: map[Cause]uint64{}}, address: c.Address.Addr(),
		peers: map[uint32]*peer{}, table: map[uint32]*entry{}, owners: map[netip.Addr]*entry{}, chosen: map[uint32]bool{},
		nextARP: start, registerAt: start,
		access: access{
			backoff: c.Backoff, random: rand.New(rand.NewPCG(cmp.Or(c.Seed, rand.Uint64()), uint64(c.LLID))),
			active: start, turn: start - 1, reserved: start, closed: start + firstListen,
		},
	}
	for id, address := range c.Static {
		l.bind(id, address, Static)
	}
	if c.Role == Mobile && !c.SkipRegistration {
		l.registration = Registering
	}
	return l, nil
}

// SetEnabled switches transmitting on or off. Off drops all that is waiting.
func (l *Link) SetEnabled(on bool) {
	if on == l.enabled {
		return
	}
	l.enabled, l.registerAt = on, l.now()
	l.responses = nil
	for len(l.rota) > 0 {
		l.flush(l.rota[0], DropOff)
	}
}

// Status is a Link's state.
type Status struct {
	Role Role `json:"role"`
	// Address is this station's, which for a mobile is the one that the base accepted.
	Address netip.Addr `json:"address,omitzero"`
	// Registration is empty unless this is a mobile that registers.
	Registration Registration `json:"registration,omitempty"`
	// Radios is the number in the table.
	Radios int `json:"radios"`
	// Waiting is the number of messages and responses queued or in hand.
	Waiting int    `json:"waiting"`
	Counts  Counts `json:"counts"`
}

// Status shares no memory with the Link.
func (l *Link) Status() Status {
	data, control := l.queued()
	s := Status{
		Role: l.cfg.Role, Address: l.address, Registration: l.registration,
		Radios: len(l.table), Waiting: data + control + len(l.responses), Counts: l.counts,
	}
	s.Counts.Drops = maps.Clone(l.counts.Drops)
	return s
}

// Address is this station's IP address. A mobile may have none until it has registered.
func (l *Link) Address() netip.Addr { return l.address }

// Receive returns the next whole IPv4 packet that has arrived, which is the caller's to keep.
func (l *Link) Receive() (packet []byte, ok bool) {
	if len(l.inbox) == 0 {
		return nil, false
	}
	packet = l.inbox[0]
	l.inbox = slices.Delete(l.inbox, 0, 1)
	return packet, true
}

// SendIP queues a copy of an IPv4 packet. Its error is a *TooBigError or one of this package's Err values.
func (l *Link) SendIP(packet []byte) error {
	d, ok := parseDatagram(packet)
	if !ok {
		return l.refuse(DropMalformed, errMalformed)
	}
	if !l.enabled {
		return l.refuse(DropOff, ErrOff)
	}
	to, err := l.route(d)
	if err != nil {
		return err
	}
	confirmed, mtu := l.cfg.Confirmed, l.cfg.MTU
	if isBroadcast(l.cfg.Address, d.destination()) {
		confirmed, mtu = false, min(mtu, maxPacket)
	}
	if len(d) > mtu {
		return l.refuse(DropTooBig, &TooBigError{MTU: mtu})
	}
	return l.enqueueIP(l.peer(to), slices.Clone(d), confirmed)
}

// route returns the LLID under which a packet goes.
func (l *Link) route(d datagram) (uint32, error) {
	if l.cfg.Role == Mobile {
		if !l.address.IsValid() || l.registration == Denied || l.registration == Deregistered {
			return 0, l.refuse(DropNotRegistered, ErrNotRegistered)
		}
		if d.source() != l.address {
			return 0, l.refuse(DropWrongSource, ErrWrongSource)
		}
		return l.cfg.LLID, nil
	}
	if isBroadcast(l.cfg.Address, d.destination()) {
		return everyone, nil
	}
	e := l.owners[d.destination()]
	if e == nil {
		l.askWhoHas(d.destination())
	}
	if e == nil || !l.allowed(e.LLID) {
		return 0, l.refuse(DropUnknownHost, ErrUnknownHost)
	}
	return e.LLID, nil
}

func (l *Link) drop(cause Cause) { l.counts.Drops[cause]++ }

func (l *Link) refuse(cause Cause, err error) error {
	l.drop(cause)
	return err
}
