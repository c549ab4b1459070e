package air

import (
	"crypto/subtle"
	"errors"
	"math/bits"
	"slices"

	"masthead/dsp/p25fec"
)

const (
	// HeadDibits spans the sync, the NID and the status symbol within it.
	HeadDibits = SyncDibits + nidDibits + 1

	// Noise passes for a NID once in 200 tries at the code's limit, but only
	// once in 200,000 with this many errors or fewer.
	convincingNID = 7

	// Each further reading offered to a CRC is another chance of a false pass.
	headerReadings = 4
	blockReadings  = 4
	otherReadings  = blockReadings - 1
	mixedChanges   = 8
)

// Head is the start of a frame.
type Head struct {
	nac  uint16
	duid DUID
	// Doubtful means that it may be noise, and counts only if a packet header follows.
	Doubtful bool
	// Dibits are the corrected symbols.
	Dibits [HeadDibits]byte
	// SNR is passed on to the Frame.
	SNR float64
}

// ReadHead corrects the NID in the first HeadDibits symbols of a frame.
// clearSync says that the sync matched too well to be chance.
func ReadHead(soft []p25fec.Soft, clearSync bool) (h Head, ok bool) {
	var word uint64
	for i, s := range soft[:HeadDibits] {
		h.Dibits[i] = byte(slices.Index(s[:], slices.Min(s[:])))
		if i >= SyncDibits && i != statusPeriod-1 {
			word = word<<2 | uint64(h.Dibits[i])
		}
	}
	value, wrong := p25fec.DecodeNID(word)
	h.nac, h.duid = value>>4, DUID(value&15)
	steady := value == 0 || value == 0xFFFF // these words are also what an unchanging input gives
	h.Doubtful = !clearSync && (wrong > convincingNID || steady)
	if wrong > p25fec.MaxNIDErrors || h.duid.Dibits() == 0 || h.Doubtful && h.duid != Data {
		return Head{}, false
	}
	const early = statusPeriod - 1 - SyncDibits
	word = p25fec.EncodeNID(value)
	appendDibits(h.Dibits[:0], Sync, SyncDibits)
	appendDibits(h.Dibits[:SyncDibits], word>>(2*(nidDibits-early)), early)
	appendDibits(h.Dibits[:statusPeriod], word, nidDibits-early)
	return h, true
}

// Dibits is the length of a frame of this kind: the longest for Trunking, the
// shortest for Data, and 0 for a reserved DUID.
func (d DUID) Dibits() int {
	return [16]int{VoiceHeader: 396, Terminator: 72, Voice1: 864, Trunking: 360,
		Voice2: 864, Data: 180, TerminatorLC: 216}[d&15]
}

// Decoder turns the soft symbols that follow a Head into a Frame, without
// allocating. The zero value is ready.
type Decoder struct {
	head      Head
	active    bool
	hasHeader bool
	position  int // in the frame
	soft      [p25fec.BlockDibits]p25fec.Soft
	filled    int
	paths     p25fec.Paths

	packet   Packet
	received int
	blocks   [maxBlocks]Block
	changes  [maxBlocks * otherReadings]change
	stream   [maxBlocks * 16]byte
}

// A change turns the likeliest reading of a block with no CRC of its own into another.
type change struct {
	flips  [p25fec.HalfRate]byte
	block  int
	margin int32
}

// Start begins a frame, first yielding any packet that it cuts short. Frames
// other than Data are yielded at once.
func (d *Decoder) Start(h Head, emit func(Frame)) {
	d.Flush(emit)
	d.head, d.active, d.hasHeader = h, true, false
	d.position, d.filled, d.received = HeadDibits, 0, 0
	if h.duid != Data {
		d.Flush(emit)
	}
}

// Active reports whether the frame needs more symbols.
func (d *Decoder) Active() bool { return d.active }

// Receiving reports whether a packet is under way beyond doubt.
func (d *Decoder) Receiving() bool { return d.active && (d.hasHeader || !d.head.Doubtful) }

// Push takes the frame's next symbol, status symbols included.
func (d *Decoder) Push(s p25fec.Soft, emit func(Frame)) {
	d.position++
	if !d.active || d.position%statusPeriod == 0 {
		return
	}
	d.soft[d.filled] = s
	if d.filled++; d.filled < len(d.soft) {
		return
	}
	d.filled = 0
	switch {
	case !d.hasHeader:
		d.hasHeader = d.readHeader()
	case d.packet.Format == Confirmed:
		d.readConfirmed()
	default:
		d.readUnconfirmed()
	}
	if !d.hasHeader || d.received == len(d.packet.Blocks) {
		d.Flush(emit)
	}
}

// Flush ends the frame under way, if any, and yields what there is of it.
func (d *Decoder) Flush(emit func(Frame)) {
	genuine := d.Receiving()
	d.active = false
	if !genuine {
		return
	}
	frame := Frame{NAC: d.head.nac, DUID: d.head.duid, SNR: d.head.SNR}
	if d.hasHeader {
		frame.Packet = &d.packet
		d.packet.assemble(d.stream[:0])
		if d.packet.Format != Confirmed && errors.Is(d.packet.Err, ErrCRC) {
			d.repair()
		}
	}
	emit(frame)
}

func (d *Decoder) readHeader() bool {
	var header [headerSize]byte
	d.paths.Start(&d.soft, len(header))
	for range headerReadings {
		d.paths.Next(header[:])
		if sealed(header[:]) {
			packet, count, data := parseHeader(header[:])
			d.packet = packet
			d.packet.NAC, d.packet.Blocks = d.head.nac, d.blocks[:count]
			for i := range count {
				d.blocks[i] = Block{serial: uint8(i)}
			}
			return data
		}
	}
	return false
}

func (d *Decoder) readConfirmed() {
	var raw [p25fec.ThreeQuarterRate]byte
	block := &d.blocks[d.received]
	d.received++
	d.paths.Start(&d.soft, len(raw))
	for range blockReadings {
		d.paths.Next(raw[:])
		serial, check := raw[0]>>1, uint16(raw[0]&1)<<8|uint16(raw[1])
		if (serial == block.serial || d.packet.Retry) && check == p25fec.CRC9(serial, raw[2:]) {
			*block = Block{serial: serial, OK: true, Data: [16]byte(raw[2:])}
			return
		}
	}
}

func (d *Decoder) readUnconfirmed() {
	best := d.blocks[d.received].Data[:p25fec.HalfRate]
	d.paths.Start(&d.soft, len(best))
	least, _ := d.paths.Next(best)
	for i := range otherReadings {
		c := &d.changes[d.received*otherReadings+i]
		cost, _ := d.paths.Next(c.flips[:])
		subtle.XORBytes(c.flips[:], c.flips[:], best)
		c.block, c.margin = d.received, cost-least
	}
	d.blocks[d.received].OK = true
	d.received++
}

// repair tries every mix of the likeliest changes against the CRC-32, in
// Gray-code order. If none passes, the blocks end as they began.
func (d *Decoder) repair() {
	changes := d.changes[:d.received*otherReadings]
	slices.SortFunc(changes, func(a, b change) int { return int(a.margin - b.margin) })
	n := min(len(changes), mixedChanges)
	for try := uint(1); try <= 1<<n && errors.Is(d.packet.Err, ErrCRC); try++ {
		c := &changes[min(bits.TrailingZeros(try), n-1)]
		data := d.blocks[c.block].Data[:len(c.flips)]
		subtle.XORBytes(data, data, c.flips[:])
		d.packet.assemble(d.stream[:0])
	}
}
