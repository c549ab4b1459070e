package p25

import (
	"errors"
	"log/slog"
	"net/netip"

	"masthead/services/alert"
	"masthead/services/p25/air"
	"masthead/services/p25/link"
	"masthead/services/transmit"
)

// Options configures a Station. Config and Events are required.
type Options struct {
	// Config holds the role, NAC, addresses, allow list and timers.
	link.Config
	// Site is this site's name, for alerts.
	Site string
	// Transmit is the licence holder's consent. Without it SetTransmit cannot turn transmission on.
	Transmit bool
	// Transmitter and Modulate may be nil if Transmit is false.
	Transmitter transmit.Sender
	// Modulate returns a frame's audio, as modem.Transmitter.Audio does. It is called from one goroutine.
	Modulate func(air.Packet) ([]int16, error)

	// Deliver is given each IPv4 packet received, to keep, in order. It has a goroutine of
	// its own and may call the Station. While it blocks, packets queue and are then refused.
	Deliver func(packet []byte)
	// OnAddress is told, before any packet for it, of each address that a base gives this
	// mobile in place of Config.Address. It is called as Deliver is, and may be nil.
	OnAddress func(netip.Addr)
	// Busy says whether the receiver hears the channel in use. It must not block, and may be nil.
	Busy func() bool

	Events alert.Sink
	// Store may be nil, and then nothing outlasts the Station.
	Store alert.Store
	// Logger may be nil.
	Logger *slog.Logger
}

func (o Options) complete() error {
	if o.Events == nil {
		return errors.New("the P25 station has nowhere to log")
	}
	if o.Transmit && (o.Transmitter == nil || o.Modulate == nil) {
		return errors.New("transmit is true, but the P25 station has no transmitter")
	}
	return nil
}
