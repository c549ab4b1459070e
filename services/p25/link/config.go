package link

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"masthead/services/p25/air"
)

// Role is the end of the link that a station plays.
type Role string

// A channel has one base and any number of mobiles.
const (
	Base   Role = "base"
	Mobile Role = "mobile"
)

// Defaults for the zero values of Config.
const (
	DefaultMTU = 512
	// DefaultRetries is above the usual 3, which loses one packet in 10,000 when a tenth of frames are lost.
	DefaultRetries  = 9
	defaultTimeout  = 2 * time.Second
	defaultBackoff  = 500 * time.Millisecond
	DefaultLifetime = 2 * time.Minute
	defaultRefresh  = 10 * time.Minute
)

// maxRadios bounds the table, and the list of administrators' permissions.
const maxRadios = 1024

const (
	maxRadioID = 9_999_999
	baseID     = 0xFFFFFC
	everyone   = air.Everyone

	maxPacket    = air.MaxPayload
	maxMessage   = 2048 // octets in a chain of fragments
	minMTU       = 68
	maxPerRadio  = 16
	maxQueued    = 128
	maxControl   = 32 // registration and ARP messages waiting
	maxResponses = 32
	maxInbox     = 64
	maxPeers     = 2 * maxRadios
)

// Config describes one end of the link. Zero counts and times take the defaults.
type Config struct {
	Role Role
	NAC  uint16
	// LLID is a mobile's radio ID. A base needs none.
	LLID uint32
	// Address is this station's IPv4 address and its network, from which a base
	// assigns addresses. A mobile that leaves it unset is given one.
	Address netip.Prefix
	// Allow lists the radios that may use a base, besides those in Static. AllowAny admits all.
	Allow    []uint32
	AllowAny bool
	// Static gives radios fixed addresses. They need not register.
	Static map[uint32]netip.Addr
	// SkipRegistration lets a mobile with an Address send at once, as a statically set-up radio does.
	SkipRegistration bool
	// Confirmed asks for an acknowledgement of each packet sent. Both kinds are always received.
	Confirmed bool
	// MTU is the longest IP packet to send. Beyond 512 octets, which only confirmed
	// delivery can carry, it goes as a chain of fragments.
	MTU int
	// Retries is how often a confirmed packet is sent again. Negative means never.
	Retries int
	// Timeout is the wait for a response.
	Timeout time.Duration
	// Backoff is how long data leaves the channel to others, and the span of its random wait.
	// It should exceed the time from deciding to transmit to being heard.
	Backoff time.Duration
	// Lifetime is how long a packet may wait for its first transmission.
	Lifetime time.Duration
	// refresh is the time between a mobile's registrations.
	refresh time.Duration
	// Seed makes the random waits repeatable. Zero draws one.
	Seed uint64
	// OnNoResponse, if set, gets each IP packet whose retries have run out. It is called
	// from within the Link's methods, and must neither block nor call them.
	OnNoResponse func(packet []byte)
}

func (c Config) withDefaults() Config {
	c.MTU, c.Retries = cmp.Or(c.MTU, DefaultMTU), max(cmp.Or(c.Retries, DefaultRetries), 0)
	c.Timeout, c.Backoff = cmp.Or(c.Timeout, defaultTimeout), cmp.Or(c.Backoff, defaultBackoff)
	c.Lifetime, c.refresh = cmp.Or(c.Lifetime, DefaultLifetime), cmp.Or(c.refresh, defaultRefresh)
	if c.Role == Base {
		c.LLID = cmp.Or(c.LLID, baseID)
	}
	return c
}

// Check returns all the faults in c.
func (c Config) Check() error {
	c = c.withDefaults()
	var faults []error
	fault := func(format string, args ...any) { faults = append(faults, fmt.Errorf(format, args...)) }
	switch c.Role {
	case Base:
		if c.LLID >= everyone {
			fault("llid %d: want less than %d", c.LLID, everyone)
		}
	case Mobile:
		faults = append(faults, checkID("llid", c.LLID))
		if c.SkipRegistration && !c.Address.IsValid() {
			fault("a mobile that does not register needs an address")
		}
		if len(c.Allow)+len(c.Static) > 0 || c.AllowAny {
			fault("only a base has an allow list or static radios")
		}
	default:
		fault("role %.20q: want base or mobile", c.Role)
	}
	if c.NAC > 0xFFF || c.NAC == 0xF7E || c.NAC == 0xF7F {
		fault("nac %03X: want 000 to FFF, but not F7E or F7F, which are never sent", c.NAC)
	}
	if (c.Role == Base || c.Address.IsValid()) && !isHost(c.Address, c.Address.Addr()) {
		fault("address %v: want a host's IPv4 address and its network, such as 10.25.0.1/24", c.Address)
	}
	for _, id := range c.Allow {
		faults = append(faults, checkID("allow", id))
	}
	if len(c.Static) > maxRadios {
		fault("%d static radios: want at most %d", len(c.Static), maxRadios)
	}
	owners := map[netip.Addr]uint32{}
	for id, address := range c.Static {
		faults = append(faults, checkID("static radio", id))
		if !c.assignable(address) {
			fault("static radio %d: want an address in %v other than the base's, not %v", id, c.Address.Masked(), address)
		} else if other, taken := owners[address]; taken {
			fault("static radios %d and %d share the address %v", min(id, other), max(id, other), address)
		}
		owners[address] = id
	}
	if c.MTU < minMTU || c.MTU > maxMessage || !c.Confirmed && c.MTU > maxPacket {
		fault("mtu %d: want %d to %d, or up to %d with confirmed delivery", c.MTU, minMTU, maxPacket, maxMessage)
	}
	if c.Retries > 30 {
		fault("retries %d: want at most 30", c.Retries)
	}
	within := func(name string, d, least, most time.Duration) {
		if d < least || d > most {
			fault("%s %v: want %v to %v", name, d, least, most)
		}
	}
	within("timeout", c.Timeout, 100*time.Millisecond, time.Minute)
	within("backoff", c.Backoff, 10*time.Millisecond, 10*time.Second)
	within("lifetime", c.Lifetime, time.Second, 24*time.Hour)
	within("refresh", c.refresh, 10*time.Second, 7*24*time.Hour)
	return errors.Join(faults...)
}

func isRadio(id uint32) bool { return id >= 1 && id <= maxRadioID }

func checkID(name string, id uint32) error {
	if !isRadio(id) {
		return fmt.Errorf("%s %d: want a radio ID from 1 to %d", name, id, maxRadioID)
	}
	return nil
}

func (c Config) assignable(address netip.Addr) bool {
	return isHost(c.Address, address) && address != c.Address.Addr()
}
