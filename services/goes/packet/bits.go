package packet

import "encoding/binary"

// EMWIN-N's frames hold a bit stream (B_PDU) instead of packets.
const (
	bitChannel  = 15
	pointerMask = 0x3FFF // the pointer counts valid bits, less one
	allBits     = 0x3FFF
	noBits      = 0x3FFE
)

// BitFrame takes the next corrected frame of a bit stream. The first bits of
// zone, which is a part of frame, continue the stream; gap says that some
// before them were lost.
func (d *Demux) BitFrame(frame []byte) (zone []byte, bits int, gap bool) {
	d.stats.Frames++
	if len(frame) != FrameSize || frame[0]>>6 != frameVersion {
		d.stats.BadFrames++
		return nil, 0, false // if it was one of the stream's, the next counter will tell
	}
	id := int(frame[1] & 0x3F)
	if id == fillChannel {
		d.stats.FillFrames++
		return nil, 0, false
	}
	gaps := d.stats.Gaps
	if !d.follow(&d.channels[id], frame) {
		return nil, 0, false
	}
	zone, gap = frame[frameHeaderSize:], d.stats.Gaps != gaps
	switch pointer := int(binary.BigEndian.Uint16(frame[6:]) & pointerMask); {
	case pointer == allBits:
		return zone, 8 * zoneSize, gap
	case pointer == noBits:
		d.stats.FillFrames++
		return nil, 0, gap
	case pointer < 8*zoneSize:
		return zone, pointer + 1, gap
	}
	d.stats.BadFrames++
	return nil, 0, true
}

// BitMux puts a stream of bytes into EMWIN-N's frames. The zero value is ready.
type BitMux struct {
	queue         []byte
	counter, fill uint32
}

// Add queues a copy of the next bytes of the stream.
func (m *BitMux) Add(stream []byte) { m.queue = append(m.queue, stream...) }

// Pending reports whether any bytes wait to be sent.
func (m *BitMux) Pending() bool { return len(m.queue) > 0 }

// AppendFrame appends the next frame, which is fill if nothing is pending.
func (m *BitMux) AppendFrame(dst []byte) []byte {
	n := min(len(m.queue), zoneSize)
	id, counter, pointer := byte(bitChannel), &m.counter, 8*n-1
	switch n {
	case 0:
		id, counter, pointer = fillChannel, &m.fill, noBits
	case zoneSize:
		pointer = allBits
	}
	dst = append(dst, frameVersion<<6, id, byte(*counter>>16), byte(*counter>>8), byte(*counter), 0, byte(pointer>>8), byte(pointer))
	dst = append(append(dst, m.queue[:n]...), make([]byte, zoneSize-n)...)
	m.queue = m.queue[n:]
	*counter++
	return dst
}
