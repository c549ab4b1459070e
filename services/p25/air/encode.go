package air

import "masthead/dsp/p25fec"

// statusUnknown is the status symbol that any station may send.
const statusUnknown = 2

// Encode returns the dibits of p's frame, one to a byte, from the sync to the
// last status symbol.
func Encode(p Packet) ([]byte, error) {
	blocks, pad, err := p.Split()
	if err != nil {
		return nil, err
	}
	size := frameDibits(len(blocks))
	body := appendDibits(make([]byte, 0, size), Sync, SyncDibits)
	body = appendDibits(body, p25fec.EncodeNID(p.NAC<<4|uint16(Data)), nidDibits)
	header := p.header(len(blocks), pad)
	body = p25fec.EncodeBlock(body, header[:])
	for _, b := range blocks {
		if p.Format != Confirmed {
			body = p25fec.EncodeBlock(body, b.Data[:12])
			continue
		}
		check := p25fec.CRC9(b.serial, b.Data[:])
		body = p25fec.EncodeBlock(body, append([]byte{b.serial<<1 | byte(check>>8), byte(check)}, b.Data[:]...))
	}
	frame := make([]byte, size)
	for i := range frame {
		if i%statusPeriod == statusPeriod-1 {
			frame[i] = statusUnknown
		} else if len(body) > 0 {
			frame[i], body = body[0], body[1:]
		}
	}
	return frame, nil
}

func appendDibits(dst []byte, word uint64, n int) []byte {
	for n--; n >= 0; n-- {
		dst = append(dst, byte(word>>(2*n)&3))
	}
	return dst
}
