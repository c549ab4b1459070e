package air

import (
	"encoding/binary"
	"errors"
	"fmt"

	"masthead/dsp/p25fec"
)

const headerSize = 12

func llid(b []byte) uint32       { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }
func putLLID(b []byte, v uint32) { b[0], b[1], b[2] = byte(v>>16), byte(v>>8), byte(v) }

func seal(h *[headerSize]byte) { binary.BigEndian.PutUint16(h[10:], p25fec.CRC16(h[:10])) }
func sealed(h []byte) bool     { return binary.BigEndian.Uint16(h[10:]) == p25fec.CRC16(h[:10]) }

func flag(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}

// check reports the first field that cannot be sent.
func (p *Packet) check() error {
	switch {
	case p.Format != Response && p.Format != Unconfirmed && p.Format != Confirmed:
		return fmt.Errorf("%v is not unconfirmed, confirmed or response", p.Format)
	case p.NAC == 0xF7E || p.NAC == 0xF7F:
		return fmt.Errorf("NAC %03X tells a receiver to accept any NAC, and is never sent", p.NAC)
	case p.Retry && (p.Format != Confirmed || len(p.Blocks) == 0):
		return errors.New("a retry must be a confirmed packet with blocks")
	case p.SAP == SAPExtended && !p.Extended && p.Format != Response:
		return errors.New("SAP 31 (hex 1F) announces an extended address, but the packet has none")
	}
	for _, f := range []struct {
		name        string
		value, most uint32
	}{
		{"NAC", uint32(p.NAC), 0xFFF}, {"LLID", p.LLID, Everyone}, {"source LLID", p.Source, Everyone},
		{"SAP", uint32(p.SAP), 63}, {"data offset", uint32(p.DataOffset), 63},
		{"sequence number", uint32(p.Sequence), 7}, {"fragment number", uint32(p.Fragment), 7},
		{"response class", uint32(p.Class), 3}, {"response type", uint32(p.Type), 7}, {"response status", uint32(p.Status), 7},
		{"pad count", uint32(p.Pad), 31}, {"block count", uint32(len(p.Blocks)), maxBlocks},
	} {
		if f.value > f.most {
			return fmt.Errorf("%s %d (hex %X) is over the limit of %d (hex %X)", f.name, f.value, f.value, f.most, f.most)
		}
	}
	return nil
}

func (p *Packet) header(blocks int, pad uint8) (h [headerSize]byte) {
	h[0] = flag(p.Format == Confirmed, 0x40) | flag(p.Outbound, 0x20) | byte(p.Format)
	h[2] = p.MFID
	putLLID(h[3:], p.LLID)
	if p.Format == Response {
		h[1] = p.Class<<6 | p.Type<<3 | p.Status
		h[6] = flag(!p.Extended, 0x80) | byte(blocks)
		if p.Extended {
			putLLID(h[7:], p.Source)
		}
	} else {
		h[1] = 0xC0 | p.SAP
		if p.Extended {
			h[1] = 0xC0 | SAPExtended
		}
		h[6], h[7], h[9] = flag(!p.Retry, 0x80)|byte(blocks), pad, p.DataOffset
	}
	if p.Format == Confirmed {
		h[8] = flag(p.Syn, 0x80) | p.Sequence<<4 | flag(p.LastFragment, 0x08) | p.Fragment
	}
	seal(&h)
	return h
}

// parseHeader reads a header whose CRC has passed. Trunking, which shares the
// frame type, is not data.
func parseHeader(h []byte) (p Packet, blocks int, data bool) {
	p = Packet{Format: Format(h[0] & 0x1F), Outbound: h[0]&0x20 != 0, MFID: h[2], LLID: llid(h[3:])}
	blocks = int(h[6] & 0x7F)
	switch p.Format {
	case Response:
		p.Class, p.Type, p.Status = h[1]>>6, h[1]>>3&7, h[1]&7
		if p.Extended = h[6]&0x80 == 0; p.Extended {
			p.Source = llid(h[7:])
		}
		return p, blocks, true
	case Confirmed:
		p.Retry = h[6]&0x80 == 0
		p.Syn, p.Sequence, p.LastFragment, p.Fragment = h[8]&0x80 != 0, h[8]>>4&7, h[8]&0x08 != 0, h[8]&7
	case Unconfirmed:
	default:
		return p, blocks, false
	}
	p.SAP, p.Pad, p.DataOffset = h[1]&0x3F, h[7]&0x1F, h[9]&0x3F
	p.Extended = p.SAP == SAPExtended
	return p, blocks, p.SAP != 0x3D && p.SAP != 0x3F
}
