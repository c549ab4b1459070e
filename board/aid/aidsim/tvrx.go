package aidsim

import "math"

// TVRX makes the board a USRP1, with two codecs and a TVRX daughterboard. The
// antenna is then at radio frequency, and a gain of 60 dB gives unitCounts.
type TVRX struct {
	// SideB puts it in the second slot.
	SideB bool
	// ID is in its EEPROM: 0x0003, 0x000C or 0x0040 for revision 1, 2 or 3.
	ID uint16
}

func (v *TVRX) side() int {
	if v.SideB {
		return 1
	}
	return 0
}

// usrp is what a USRP1 and its TVRX have that an AID lacks.
type usrp struct {
	codecs  [2][64]byte
	tuner   [4]byte
	pointer byte // into the EEPROM
}

// Codec returns a register of side A's codec (0) or side B's (1).
func (b *Board) Codec(side, register int) byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.usrp.codecs[side][register]
}

func (b *Board) writeCodecs(enables uint16, frame []byte) {
	for side := range b.usrp.codecs {
		if b.opts.TVRX != nil && enables&(2<<side) != 0 && len(frame) == 2 && frame[0] < 64 {
			b.usrp.codecs[side][frame[0]], b.logic.converter = frame[1], nil
		}
	}
}

// writeI2C reports whether anything acknowledged. The EEPROM refuses data.
func (b *Board) writeI2C(address uint16, data []byte) bool {
	switch v := b.opts.TVRX; {
	case v == nil:
	case int(address) == 0x55+2*v.side() && len(data) == 1:
		b.usrp.pointer = data[0]
		return true
	case int(address) == 0x60+v.side() && len(data) == 4:
		b.usrp.tuner, b.logic.converter = [4]byte(data), nil
		return true
	}
	return false
}

func (b *Board) readI2C(address uint16, data []byte) bool {
	v := b.opts.TVRX
	if v == nil || int(address) != 0x55+2*v.side() {
		return false
	}
	eeprom := [256]byte{0xDB, byte(v.ID), byte(v.ID >> 8)}
	eeprom[31] = -(eeprom[0] + eeprom[1] + eeprom[2])
	for i := range data {
		data[i] = eeprom[b.usrp.pointer]
		b.usrp.pointer++
	}
	return true
}

// frontEnd is what lies between the last mixer and the down-converter.
type frontEnd struct {
	antenna   Antenna
	low, high float64 // the filter's edges
	gain      float64
}

// adc is the number of the ADC that has the signal.
func (b *Board) adc() uint32 {
	if v := b.opts.TVRX; v != nil {
		return uint32(2 * v.side())
	}
	return 0
}

func (b *Board) frontEnd() frontEnd {
	v := b.opts.TVRX
	if v == nil {
		return frontEnd{b.intermediate(), sawLow, sawHigh, 1}
	}
	codec, tuner := &b.usrp.codecs[v.side()], b.usrp.tuner
	lo, middle := float64(uint16(tuner[0]&0x7F)<<8|uint16(tuner[1]))*50e3, 44e6
	// Each band's oscillator reaches a little beyond its share.
	band := map[byte][2]float64{0xA8: {93e6, 203e6}, 0x98: {201e6, 509e6}, 0x38: {507e6, 905e6}}[tuner[3]]
	locked := tuner[2] == 0x88 && lo > band[0] && lo < band[1]
	converting := codec[1]&1 == 0 && codec[5]&4 != 0 && codec[24] == 0x49
	if v.ID == 0x0003 {
		lo, middle = lo-49.5e6, 5.75e6
	}
	a := b.opts.Antenna
	a.Center -= lo
	// The tuner's RF filter stops the image, on the LO's other side.
	if image := (a.Center < 0) == (v.ID == 0x0003); image || !locked || !converting {
		return frontEnd{antenna: a}
	}
	stage := func(code byte, from, span float64) float64 {
		return span * min(max((float64(code)*4.026/256-from)/(3.5-from), 0), 1)
	}
	dB := stage(codec[37], 1.25, 60) + stage(codec[36], 1.4, 35) + float64(min(codec[2]&0x1F, 20))
	return frontEnd{a, middle - 3e6, middle + 3e6, math.Pow(10, (dB-60)/20)}
}
