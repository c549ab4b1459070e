package link

import (
	"slices"
	"time"

	"masthead/services/p25/air"
)

const openerTries = 3

// flight is one packet, from its first transmission to its acknowledgement.
type flight struct {
	packet      air.Packet
	tries, left int
	due         time.Duration // of the next transmission
	wanted      []uint8       // the blocks that a selective retry asked for
	unsent      bool          // the transmitter failed at the last try
}

// transmission is what Poll gave out: a response, or a peer's flight.
type transmission struct {
	response *response
	peer     *peer
	flight   *flight
}

// Poll returns the frame to transmit now, if any. Busy says whether the channel is in use.
// The frame must not be changed, and no other follows until its fate is reported.
func (l *Link) Poll(busy bool) (frame air.Packet, ok bool) {
	if l.onAir != nil {
		return air.Packet{}, false
	}
	now := l.now()
	l.expire()
	l.keepRegistered()
	p := l.nextPeer()
	waiting := p != nil || len(l.responses) > 0
	if busy {
		l.access.used(now)
		if waiting && !l.access.deferring {
			l.counts.Deferrals++
		}
	}
	l.access.deferring = busy && waiting
	if busy || !waiting {
		l.access.drawn = false
		return air.Packet{}, false
	}
	if len(l.responses) > 0 {
		if !l.access.clear(now, true, 0) {
			return air.Packet{}, false
		}
		l.onAir = &transmission{response: l.responses[0]}
		return l.responses[0].packet, true
	}
	tries := 0
	if p.flight != nil {
		tries = p.flight.tries
	}
	if !l.access.clear(now, false, tries) {
		return air.Packet{}, false
	}
	return l.launch(p), true
}

// Wake returns when Poll is next due, if nothing else happens first. It is false if there is no such time.
func (l *Link) Wake() (at time.Duration, ok bool) {
	now := l.now()
	switch {
	case l.onAir != nil:
		return 0, false
	case len(l.rota) > 0 || len(l.responses) > 0:
		if l.access.drawn {
			return max(now, min(l.access.slot, now+listenInterval)), true
		}
		return now + listenInterval, true
	case l.registers():
		return max(now, l.registerAt), true
	}
	return 0, false
}

func (l *Link) nextPeer() *peer {
	for _, p := range l.rota {
		if p.flight != nil {
			if l.now() >= p.flight.due {
				return p
			}
		} else if l.registration != Registering || !p.queue[0].isIP() || p.begun() {
			return p
		}
	}
	return nil
}

func (l *Link) launch(p *peer) air.Packet {
	if p.flight == nil {
		l.prepare(p)
	}
	f := p.flight
	f.tries++
	f.left--
	l.onAir = &transmission{peer: p, flight: f}
	l.rota = append(without(l.rota, p), p)
	if f.wanted != nil {
		if part, err := f.packet.Resend(f.wanted); err == nil {
			return part
		}
		f.wanted = nil
	}
	return f.packet
}

func (l *Link) header(format air.Format, id uint32) air.Packet {
	return air.Packet{NAC: l.cfg.NAC, Format: format, Outbound: l.cfg.Role == Base, LLID: id}
}

// prepare makes the next packet for a peer.
func (l *Link) prepare(p *peer) {
	m := p.queue[0]
	f := &flight{packet: l.header(air.Unconfirmed, p.id), left: 1}
	if m.confirmed {
		if m.isIP() && !p.fresh && m.offset == 0 {
			// The peer may hold this very packet from before our restart, under the same number,
			// and would acknowledge it unread. An empty packet takes that place first.
			m = &message{sap: air.SAPUser, confirmed: true}
			l.enqueueControl(p, m)
		}
		if m.sap == air.SAPRegistration || !p.numbered {
			f.packet.Syn, p.next, p.numbered = true, 0, true
		}
		f.packet.Format, f.packet.Sequence = air.Confirmed, p.next
		p.next = (p.next + 1) % 8
		f.packet.Fragment = uint8(m.offset / maxPacket) // maxMessage keeps this below 8
		f.packet.LastFragment = len(m.payload)-m.offset <= maxPacket
		if !m.once {
			f.left += l.cfg.Retries
		}
		if m.sap == air.SAPUser {
			f.left = min(f.left, openerTries)
		}
	}
	f.packet.SAP, f.packet.MFID = m.sap, m.mfid
	f.packet.Payload = m.payload[m.offset:min(m.offset+maxPacket, len(m.payload))]
	if m.sap == air.SAPARP {
		f.packet.Extended, f.packet.Source = true, l.cfg.LLID
	}
	p.flight = f
}

// Sent reports that the frame from Poll has been transmitted, and the radio is listening again.
func (l *Link) Sent() { l.landed(true) }

// Failed reports that the frame may not have been transmitted whole. Nothing is sent for rest.
func (l *Link) Failed(rest time.Duration) {
	l.landed(false)
	l.access.closed = l.now() + rest
}

// Postponed reports that the frame was not transmitted, at no cost to its retries. Nothing is sent for rest.
func (l *Link) Postponed(rest time.Duration) {
	if t := l.onAir; t != nil && t.flight != nil {
		t.flight.tries--
		t.flight.left++
	}
	l.onAir, l.access.drawn, l.access.closed = nil, false, l.now()+rest
}

func (l *Link) landed(sent bool) {
	t, now := l.onAir, l.now()
	if t == nil {
		return
	}
	l.onAir = nil
	l.access.used(now)
	if sent {
		l.counts.FramesSent++
	}
	if t.response != nil {
		l.responses = without(l.responses, t.response)
		l.access.takeTurn(now)
		return
	}
	l.access.giveTurn(now)
	p, f := t.peer, t.flight
	if f.tries > 1 {
		l.counts.Retries++
	}
	if f.wanted != nil {
		l.counts.SelectiveRetries++
	}
	switch {
	case p.flight != f: // answered or dropped meanwhile
	case f.packet.Format == air.Confirmed:
		// If nothing comes back, the whole packet is the retry that any receiver can use.
		f.wanted, f.unsent, f.due = nil, !sent, now+l.cfg.Timeout
		l.access.reserved = now + l.cfg.Timeout/2
	case sent:
		l.finish(p)
	default:
		l.discard(p, p.queue[0], DropTransmitter)
	}
}

// finish moves on from a packet that has been delivered.
func (l *Link) finish(p *peer) {
	m := p.queue[0]
	if m.confirmed {
		p.fresh, p.unanswered = true, 0
	}
	m.offset += len(p.flight.packet.Payload)
	p.flight = nil
	if m.offset < len(m.payload) {
		return
	}
	if m.isIP() {
		l.counts.Sent++
	}
	l.remove(p, m)
}

func (l *Link) giveUp(p *peer) {
	m, cause := p.queue[0], DropNoResponse
	if p.flight.unsent {
		cause = DropTransmitter
	}
	if m.sap == air.SAPUser {
		l.finish(p) // a radio that ignores empty packets must still get its data
		return
	}
	l.discard(p, m, cause)
	if m.isIP() && cause == DropNoResponse && l.cfg.OnNoResponse != nil {
		l.cfg.OnNoResponse(m.payload)
	}
	if m.isIP() && l.registration == Accepted {
		l.registerAt = l.now()
	}
}

// hearResponse acts on the answer to the packet in flight.
func (l *Link) hearResponse(r air.Packet) {
	l.access.giveTurn(l.now())
	p := l.peers[r.LLID]
	if p == nil || p.flight == nil || p.flight.packet.Format != air.Confirmed || !answers(r, p.flight.packet) {
		l.counts.Ignored++
		return
	}
	l.touch(p.id)
	l.access.reserved = l.now()
	f, m := p.flight, p.queue[0]
	switch {
	case r.Class == air.ClassACK:
		l.finish(p)
	case r.Class == air.ClassRetry:
		f.due, f.wanted = l.now(), nil
		if r.Err == nil {
			f.wanted = air.RetrySerials(r.Payload)
		}
	case r.Type == air.NACKPacketCRC:
		f.due, f.wanted = l.now(), nil
	case r.Type == air.NACKMemoryFull: // the timeout gives it time to make room
	case m.sap == air.SAPUser:
		l.finish(p)
	case m.restarted || !slices.Contains([]uint8{air.NACKFragmentOrder, air.NACKOutOfSequence, air.NACKInvalidUser}, r.Type):
		l.discard(p, m, DropRefused)
	case r.Type != air.NACKInvalidUser:
		m.offset, m.restarted, p.flight = 0, true, nil
		p.numbered = r.Type != air.NACKOutOfSequence
	case l.registers() && m.isIP():
		m.offset, m.restarted, p.flight = 0, true, nil
		l.registration, l.registerAt = Registering, l.now()
	default:
		l.discard(p, m, DropRefused)
	}
}

func answers(r, sent air.Packet) bool {
	switch {
	case r.Class == air.ClassNACK && r.Type == air.NACKOutOfSequence:
		return true // its status is the receiver's own count
	case r.Class == air.ClassNACK && r.Type == air.NACKFragmentOrder:
		return r.Status == sent.Fragment
	}
	return r.Status == sent.Sequence && r.Class <= air.ClassRetry && (r.Class != air.ClassACK || r.Type == air.TypeACK)
}
