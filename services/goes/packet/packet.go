// Package packet turns 892-byte frames (VCDUs) into checked CCSDS packets
// (CP_PDUs), and files into frames.
package packet

// Sizes and reserved numbers of the link.
const (
	FrameSize           = 892  // a VCDU, without sync word or parity
	MaxData             = 8190 // bytes that a sender may put in one packet
	fillChannel         = 63
	CountModulus        = 1 << 14 // where Packet.Count wraps
	TransportHeaderSize = 10      // opens a file's first packet: counter u16, length in bits u64
)

const (
	frameHeaderSize = 8 // VCDU and M_PDU headers
	zoneSize        = FrameSize - frameHeaderSize
	frameVersion    = 1
	counterMask     = 1<<24 - 1
	noPacketStarts  = 2047
	headerSize      = 6
	crcSize         = 2
	fillAPID        = 2047
	flagFirst       = 0x40
	flagLast        = 0x80
)

// Packet is a piece of a file that has passed its CRC.
type Packet struct {
	Channel     int // virtual channel (VCID)
	APID        int
	First, Last bool // of its file
	Count       int  // rises by one with each packet of the APID
	Data        []byte
}

// CRC is CRC-16/CCITT-FALSE, a byte at a time without a table.
func CRC(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		x := crc>>8 ^ uint16(b)
		x ^= x >> 4
		crc = crc<<8 ^ x<<12 ^ x<<5 ^ x
	}
	return crc
}
