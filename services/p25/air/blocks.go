package air

import (
	"encoding/binary"
	"fmt"
	"slices"

	"masthead/dsp/p25fec"
)

const crcSize = 4

// blockSize is the number of data octets in a block.
func (f Format) blockSize() int {
	if f == Confirmed {
		return 16
	}
	return 12
}

// extensionSize is the length of the second header that opens the data.
func (p *Packet) extensionSize() int {
	switch {
	case !p.Extended || p.Format == Response:
		return 0
	case p.Format == Confirmed:
		return 4
	}
	return headerSize
}

func (p *Packet) extension() []byte {
	var h [headerSize]byte
	if p.Format == Confirmed {
		putLLID(h[:], p.Source)
		h[3] = 0xC0 | p.SAP
	} else {
		h[0], h[1], h[2] = byte(Unconfirmed), 0xC0|p.SAP, p.MFID
		putLLID(h[3:], p.Source)
		seal(&h)
	}
	return h[:p.extensionSize()]
}

// Split returns the data blocks and the pad count with which p is sent.
func (p Packet) Split() (blocks []Block, pad uint8, err error) {
	if err := p.check(); err != nil {
		return nil, 0, err
	}
	if p.Retry {
		return slices.Clone(p.Blocks), p.Pad, nil
	}
	if p.Format == Response && len(p.Payload) == 0 {
		return nil, 0, nil
	}
	size := p.Format.blockSize()
	stream := append(p.extension(), p.Payload...)
	count := (len(stream) + crcSize + size - 1) / size
	if count > maxBlocks {
		return nil, 0, fmt.Errorf("a payload of %d octets needs %d blocks, but a packet holds %d", len(p.Payload), count, maxBlocks)
	}
	pad = uint8(count*size - crcSize - len(stream))
	if p.Format == Response && pad != 0 {
		return nil, 0, fmt.Errorf("a response's flags must fill their blocks (8 or 20 octets), but there are %d", len(p.Payload))
	}
	stream = append(stream, make([]byte, pad)...)
	stream = binary.BigEndian.AppendUint32(stream, p25fec.CRC32(stream))
	blocks = make([]Block, count)
	for i := range blocks {
		blocks[i].serial, blocks[i].OK = uint8(i), true
		copy(blocks[i].Data[:size], stream[i*size:])
	}
	return blocks, pad, nil
}

// Assemble joins Blocks, checks the CRC-32, and sets Payload, CRC, Err and an
// extended address. It returns Err.
func (p *Packet) Assemble() error {
	p.assemble(nil)
	return p.Err
}

// assemble builds the payload in stream's memory.
func (p *Packet) assemble(stream []byte) {
	p.Payload, p.CRC, p.Err = nil, 0, nil
	if p.Retry {
		p.Err = ErrPartial
		return
	}
	if p.Format == Response && len(p.Blocks) == 0 {
		return
	}
	for i := range p.Blocks {
		if !p.Blocks[i].OK {
			p.Err = ErrBlocks
		}
		stream = append(stream, p.Blocks[i].Data[:p.Format.blockSize()]...)
	}
	addressed := p.extensionSize() == 0 || len(p.Blocks) > 0 && p.Blocks[0].OK && p.readExtension(stream)
	if p.Err != nil {
		return
	}
	end := len(stream) - crcSize
	switch {
	case end >= 0 && p25fec.CRC32(stream[:end]) != binary.BigEndian.Uint32(stream[end:]):
		p.Err = ErrCRC
	case !addressed || end-int(p.Pad) < p.extensionSize():
		p.Err = ErrMalformed
	default:
		p.CRC = binary.BigEndian.Uint32(stream[end:])
		p.Payload = stream[p.extensionSize() : end-int(p.Pad)]
	}
}

func (p *Packet) readExtension(stream []byte) bool {
	if p.Format == Confirmed {
		p.Source, p.SAP = llid(stream), stream[3]&0x3F
		return true
	}
	if !sealed(stream) {
		return false
	}
	p.Source, p.SAP = llid(stream[3:]), stream[1]&0x3F
	return true
}
