package packet

import (
	"bytes"
	"encoding/binary"
)

// Stats counts what a Demux has seen.
type Stats struct {
	Frames         uint64 `json:"frames"`          // all frames, of any kind
	FillFrames     uint64 `json:"fill_frames"`     // carrying nothing
	BadFrames      uint64 `json:"bad_frames"`      // wrong size, version or pointer
	RepeatedFrames uint64 `json:"repeated_frames"` // the same as the channel's last
	Gaps           uint64 `json:"gaps"`            // jumps of a channel's counter
	LostFrames     uint64 `json:"lost_frames"`     // skipped by those jumps
	Packets        uint64 `json:"packets"`         // that passed their CRC
	FillPackets    uint64 `json:"fill_packets"`
	CRCErrors      uint64 `json:"crc_errors"`
	CutPackets     uint64 `json:"cut_packets"` // begun, but never finished
}

// A counter that jumps further than this was restarted, and says nothing about loss.
const maxPlausibleGap = 1 << 16

// Demux reassembles packets. It holds at most one packet (64 KiB) for each channel.
type Demux struct {
	handle   func(Packet)
	channels [fillChannel]channel
	stats    Stats
}

type channel struct {
	counter  uint32
	previous []byte // the last frame; empty before the first
	partial  []byte // the packet that the last frame left unfinished
}

// NewDemux returns a Demux that calls handle with each good packet, whose Data
// is valid only during the call.
func NewDemux(handle func(Packet)) *Demux { return &Demux{handle: handle} }

// Stats returns the counts so far.
func (d *Demux) Stats() Stats { return d.stats }

// Reset forgets unfinished packets and frame counters, but not the Stats.
func (d *Demux) Reset() { clear(d.channels[:]) }

// Frame takes the next corrected frame.
func (d *Demux) Frame(frame []byte) {
	d.stats.Frames++
	if len(frame) != FrameSize || frame[0]>>6 != frameVersion {
		d.stats.BadFrames++
		return
	}
	id := int(frame[1] & 0x3F)
	if id == fillChannel {
		d.stats.FillFrames++
		return
	}
	if !d.follow(&d.channels[id], frame) {
		return
	}
	c, zone := &d.channels[id], frame[frameHeaderSize:]
	switch pointer := int(binary.BigEndian.Uint16(frame[6:]) & 0x7FF); {
	case pointer == noPacketStarts:
		if len(c.partial) > 0 {
			d.extend(id, zone)
		}
	case pointer >= zoneSize:
		d.stats.BadFrames++
		d.cut(c)
	default:
		if len(c.partial) > 0 {
			d.extend(id, zone[:pointer])
			d.cut(c) // the pointer overrules a running length
		}
		for zone = zone[pointer:]; len(zone) > 0; {
			zone = d.extend(id, zone)
		}
	}
}

// follow checks a frame's counter, and reports whether the frame is new.
func (d *Demux) follow(c *channel, frame []byte) bool {
	if bytes.Equal(frame, c.previous) {
		d.stats.RepeatedFrames++
		return false
	}
	counter := binary.BigEndian.Uint32(frame[1:]) & counterMask
	if lost := (counter - c.counter - 1) & counterMask; lost != 0 && len(c.previous) > 0 {
		d.stats.Gaps++
		if lost <= maxPlausibleGap {
			d.stats.LostFrames += uint64(lost)
		}
		d.cut(c)
	}
	c.counter, c.previous = counter, append(c.previous[:0], frame...)
	return true
}

// extend adds to the channel's packet, and returns the bytes that follow it.
func (d *Demux) extend(id int, zone []byte) []byte {
	c := &d.channels[id]
	growTo := func(size int) bool {
		n := min(max(size-len(c.partial), 0), len(zone))
		c.partial, zone = append(c.partial, zone[:n]...), zone[n:]
		return len(c.partial) >= size
	}
	if growTo(headerSize) && growTo(headerSize+int(binary.BigEndian.Uint16(c.partial[4:]))+1) {
		d.deliver(id, c.partial)
		c.partial = c.partial[:0]
	}
	return zone
}

func (d *Demux) deliver(id int, raw []byte) {
	if isFill(raw) {
		d.stats.FillPackets++
		return
	}
	end := len(raw) - crcSize
	if end < headerSize || CRC(raw[headerSize:end]) != binary.BigEndian.Uint16(raw[end:]) {
		d.stats.CRCErrors++
		return
	}
	d.stats.Packets++
	d.handle(Packet{
		Channel: id,
		APID:    int(binary.BigEndian.Uint16(raw) & 0x7FF),
		First:   raw[2]&flagFirst != 0,
		Last:    raw[2]&flagLast != 0,
		Count:   int(binary.BigEndian.Uint16(raw[2:]) % CountModulus),
		Data:    raw[headerSize:end],
	})
}

func (d *Demux) cut(c *channel) {
	if len(c.partial) > 0 && !isFill(c.partial) {
		d.stats.CutPackets++
	}
	c.partial = c.partial[:0]
}

// isFill also knows the zeros with which Korean satellites pad.
func isFill(raw []byte) bool {
	if len(raw) >= 2 && binary.BigEndian.Uint16(raw)&0x7FF == fillAPID {
		return true
	}
	return len(bytes.TrimLeft(raw[:min(len(raw), headerSize)], "\x00")) == 0
}
