package packet

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// Mux makes an endless stream of frames from files. Channels with something to
// send take turns; when none has, the frames are fill. The zero value is ready.
type Mux struct {
	queues   [fillChannel]queue
	counters [fillChannel + 1]uint32
	counts   [fillAPID]uint16
	files    uint16
	turn     int
}

type queue struct {
	packets [][]byte
	sent    int // bytes of packets[0]
}

// AddFile queues an LRIT file.
func (m *Mux) AddFile(channel, apid int, file []byte) error {
	first := min(len(file), MaxData-TransportHeaderSize)
	parts := slices.AppendSeq([][]byte{file[:first]}, slices.Chunk(file[first:], MaxData))
	return m.AddParts(channel, apid, len(file), parts)
}

// AddParts queues a file with one part to a packet, as a Rice image is sent:
// the headers, then each coded line. size is the file's length once decompressed.
func (m *Mux) AddParts(channel, apid, size int, parts [][]byte) error {
	if channel < 0 || channel >= fillChannel || apid < 0 || apid >= fillAPID {
		return fmt.Errorf("channel %d, APID %d: they must be below %d and %d", channel, apid, fillChannel, fillAPID)
	}
	if len(parts) == 0 || size <= 0 {
		return fmt.Errorf("channel %d: the file is empty", channel)
	}
	first := binary.BigEndian.AppendUint16(nil, m.files)
	first = binary.BigEndian.AppendUint64(first, uint64(size)*8)
	parts = slices.Clone(parts)
	parts[0] = append(first, parts[0]...)
	if i := slices.IndexFunc(parts, func(p []byte) bool { return len(p) > MaxData }); i >= 0 {
		return fmt.Errorf("part %d needs %d bytes, and a packet holds %d", i, len(parts[i]), MaxData)
	}
	m.files++
	for i, part := range parts {
		sequence := m.counts[apid] % CountModulus
		m.counts[apid]++
		if i == 0 {
			sequence |= flagFirst << 8
		}
		if i == len(parts)-1 {
			sequence |= flagLast << 8
		}
		m.queues[channel].packets = append(m.queues[channel].packets, encode(apid, sequence, part))
	}
	return nil
}

func encode(apid int, sequence uint16, data []byte) []byte {
	raw := make([]byte, headerSize, headerSize+len(data)+crcSize)
	binary.BigEndian.PutUint16(raw, uint16(apid))
	binary.BigEndian.PutUint16(raw[2:], sequence)
	binary.BigEndian.PutUint16(raw[4:], uint16(len(data)+crcSize-1))
	return binary.BigEndian.AppendUint16(append(raw, data...), CRC(data))
}

// Pending reports whether the next frame will be something other than fill.
func (m *Mux) Pending() bool {
	return slices.ContainsFunc(m.queues[:], func(q queue) bool { return len(q.packets) > 0 })
}

// AppendFrame appends the next frame to dst.
func (m *Mux) AppendFrame(dst []byte) []byte {
	id := fillChannel
	for range m.queues {
		if m.turn = (m.turn + 1) % len(m.queues); len(m.queues[m.turn].packets) > 0 {
			id = m.turn
			break
		}
	}
	dst = append(dst, make([]byte, FrameSize)...)
	frame := dst[len(dst)-FrameSize:]
	frame[0] = frameVersion << 6
	binary.BigEndian.PutUint32(frame[1:], uint32(id)<<24|m.counters[id]&counterMask)
	m.counters[id]++
	if id == fillChannel {
		for i := 6; i < FrameSize; i++ {
			frame[i] = 0xAA
		}
		return dst
	}
	binary.BigEndian.PutUint16(frame[6:], uint16(m.queues[id].fill(frame[frameHeaderSize:])))
	return dst
}

// fill writes one packet zone and returns its first-header pointer.
func (q *queue) fill(zone []byte) int {
	pointer := noPacketStarts
	for at := 0; at < zoneSize; {
		if len(q.packets) == 0 {
			// Padding too short to be a packet runs on to the end of the next frame.
			size := zoneSize - at - headerSize - crcSize
			if size < 0 {
				size += zoneSize
			}
			q.packets = append(q.packets, encode(fillAPID, (flagFirst|flagLast)<<8, make([]byte, size)))
		}
		if q.sent == 0 {
			pointer = min(pointer, at)
		}
		n := copy(zone[at:], q.packets[0][q.sent:])
		at += n
		if q.sent += n; q.sent == len(q.packets[0]) {
			q.packets[0] = nil
			q.packets, q.sent = q.packets[1:], 0
		}
	}
	return pointer
}
