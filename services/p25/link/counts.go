package link

import (
	"errors"
	"fmt"
)

// Why SendIP refuses a packet. See also TooBigError.
var (
	ErrOff           = errors.New("transmitting is switched off")
	errMalformed     = errors.New("not a whole IPv4 packet")
	ErrUnknownHost   = errors.New("no radio has that address")
	ErrQueueFull     = errors.New("the queue is full")
	ErrNotRegistered = errors.New("the base has not accepted this radio")
	ErrWrongSource   = errors.New("the source address is not this radio's")
)

// TooBigError refuses a packet that must be cut into IP fragments first.
type TooBigError struct {
	// MTU is the most that can go to that destination.
	MTU int
}

func (e *TooBigError) Error() string {
	return fmt.Sprintf("the packet is longer than the %d octets that the link carries", e.MTU)
}

// Cause is why something was dropped.
type Cause string

// The causes of drops on the way out.
const (
	DropOff           Cause = "transmit_off"
	DropUnknownHost   Cause = "unknown_host"
	DropTooBig        Cause = "too_big"
	DropQueueFull     Cause = "queue_full"
	DropExpired       Cause = "expired"
	DropNoResponse    Cause = "no_response"
	DropRefused       Cause = "refused"
	DropRadioGone     Cause = "radio_gone"
	DropNotRegistered Cause = "not_registered"
	DropTransmitter   Cause = "transmitter"
)

// The causes of drops on the way in. Some apply on the way out too.
const (
	DropMalformed   Cause = "malformed"
	DropWrongSource Cause = "wrong_source"
	DropDamaged     Cause = "damaged"
	DropEncrypted   Cause = "encrypted"
	DropNotAllowed  Cause = "not_allowed"
	DropTableFull   Cause = "table_full"
	DropFragment    Cause = "fragment_order"
	DropUnsupported Cause = "unsupported"
)

// Counts are totals since the start.
type Counts struct {
	// Queued counts the IP packets that SendIP took, Sent those since transmitted
	// (and acknowledged, if confirmed), and Received those delivered.
	Queued   uint64 `json:"queued"`
	Sent     uint64 `json:"sent"`
	Received uint64 `json:"received"`

	FramesSent  uint64 `json:"frames_sent"`
	FramesHeard uint64 `json:"frames_heard"`
	// Ignored counts frames of other NACs, for other radios, or of our own direction.
	Ignored uint64 `json:"ignored"`
	// Retries counts repeated transmissions, and SelectiveRetries those of them that held only some blocks.
	Retries          uint64 `json:"retries"`
	SelectiveRetries uint64 `json:"selective_retries"`
	Duplicates       uint64 `json:"duplicates"`
	// Deferrals counts the times that a frame gave way to a busy channel.
	Deferrals     uint64 `json:"deferrals"`
	Registrations uint64 `json:"registrations"`

	Drops map[Cause]uint64 `json:"drops"`
}
