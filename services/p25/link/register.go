package link

import (
	"net/netip"
	"slices"
	"time"

	"masthead/services/p25/air"
)

// Registration is where a mobile stands with its base.
type Registration string

// A mobile holds its packets while Registering, and refuses them when Denied or Deregistered.
const (
	Registering  Registration = "registering"
	Accepted     Registration = "registered"
	Denied       Registration = "denied"
	Deregistered Registration = "deregistered"
)

// Types of registration message.
const (
	connect    = 0
	disconnect = 1
	accepted   = 4
	denied     = 5
)

const (
	disconnectSize   = 8
	registrationSize = 12
)

func appendID(b []byte, id uint32) []byte { return append(b, byte(id>>16), byte(id>>8), byte(id)) }

func idAt(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }

func registrationMessage(kind byte, id uint32, address netip.Addr) *message {
	payload := append(appendID([]byte{kind << 4}, id), 0, 0, 0, 0, 0, 0, 0, 0)
	copy(payload[disconnectSize:], address.AsSlice())
	if kind == disconnect {
		payload = payload[:disconnectSize]
	}
	return &message{sap: air.SAPRegistration, payload: payload, confirmed: kind != disconnect, once: kind == denied}
}

func (l *Link) registers() bool {
	return l.enabled && l.registration != "" && l.registration != Deregistered
}

// keepRegistered asks again and again, less often each time, until the base accepts.
func (l *Link) keepRegistered() {
	if !l.registers() || l.now() < l.registerAt {
		return
	}
	l.registerAt = l.now() + min(5*l.cfg.Timeout<<min(l.attempts, 3), l.cfg.refresh)
	base := l.peer(l.cfg.LLID)
	if !slices.ContainsFunc(base.queue, func(m *message) bool { return m.sap == air.SAPRegistration }) {
		l.attempts++
		l.enqueueControl(base, registrationMessage(connect, l.cfg.LLID, l.address))
	}
}

// Deregister drops a mobile's queue and tells the base that it is leaving, for good.
// It reports whether there is anything to transmit.
func (l *Link) Deregister() bool {
	if !l.registers() {
		return false
	}
	was := l.registration
	l.registration = Deregistered
	base := l.peer(l.cfg.LLID)
	l.flush(base, DropNotRegistered)
	if was == Accepted {
		l.enqueueControl(base, registrationMessage(disconnect, l.cfg.LLID, netip.Addr{}))
	}
	return was == Accepted
}

func (l *Link) hearRegistration(id uint32, mfid uint8, m []byte) verdict {
	if len(m) < disconnectSize || idAt(m[1:]) != id || !isRadio(id) || m[0]>>4 != disconnect && len(m) < registrationSize {
		l.drop(DropMalformed)
		return nack(air.NACKIllegalFormat)
	}
	switch kind, base := m[0]>>4, l.cfg.Role == Base; {
	case base && kind == connect:
		l.admit(id, mfid, addressAt(m[disconnectSize:]))
	case base && kind == disconnect:
		l.forget(id)
	case !base && (kind == accepted || kind == denied):
		l.hearDecision(kind, addressAt(m[disconnectSize:]))
	default:
		l.drop(DropUnsupported)
		return nack(air.NACKUndeliverable)
	}
	return ack()
}

func (l *Link) admit(id uint32, mfid uint8, want netip.Addr) {
	answer := registrationMessage(denied, id, netip.Addr{})
	if !l.allowed(id) {
		l.drop(DropNotAllowed)
	} else if address := l.assign(id, want); address.IsValid() && l.bind(id, address, Registered) {
		l.touch(id)
		l.counts.Registrations++
		answer = registrationMessage(accepted, id, address)
	} else {
		l.drop(DropTableFull)
	}
	answer.mfid = mfid
	p := l.peer(id)
	if p.flight != nil && p.queue[0].sap == air.SAPRegistration {
		l.remove(p, p.queue[0])
	}
	l.enqueueControl(p, answer)
}

func (l *Link) hearDecision(kind byte, address netip.Addr) {
	if l.registration == "" || l.registration == Deregistered {
		return
	}
	base := l.peer(l.cfg.LLID)
	if base.flight != nil && base.queue[0].sap == air.SAPRegistration {
		l.finish(base) // some bases send no separate ACK
	}
	if kind == denied {
		l.registration, l.registerAt = Denied, l.now()+min(time.Minute, l.cfg.refresh)
		l.flush(base, DropNotRegistered)
		return
	}
	if address.IsGlobalUnicast() || address.IsLinkLocalUnicast() {
		l.address = address
	}
	if l.address.IsValid() {
		l.counts.Registrations++
		l.registration, l.attempts, l.registerAt = Accepted, 0, l.now()+l.cfg.refresh
	}
}
