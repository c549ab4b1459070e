package aid

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"masthead/board/usb"
)

// slots is a USRP1's two receive slots, by their EEPROMs. One of no bytes is an empty slot.
type slots struct {
	usb.Device
	t       *testing.T
	eeproms map[uint16][]byte
}

func (s slots) Control(setup usb.Setup, data []byte, _ time.Duration) (int, error) {
	eeprom, known := s.eeproms[setup.Value]
	switch {
	case !known || setup.Request != reqI2CRead && (setup.Request != reqI2CWrite || len(data) != 1):
		s.t.Fatalf("%+v %x does more than read an EEPROM", setup, data)
	case len(eeprom) == 0:
		return 0, usb.ErrStall
	case setup.Request == reqI2CRead:
		return copy(data, eeprom), nil
	}
	return len(data), nil
}

// FuzzEEPROM checks that a TVRX is found only where its EEPROM says so, and is never missed.
func FuzzEEPROM(f *testing.F) {
	f.Add([]byte{0xDB, 0x40, 0}, []byte{}, uint8(0))
	f.Add([]byte{}, []byte{0xDB, 0x0C, 0, 0, 0}, uint8(0))
	f.Add([]byte{0xDB, 0x03, 0}, []byte{0xDB, 0x40, 0}, uint8(2))
	f.Add([]byte{0xDB, 0x46, 0}, []byte{0xFF, 0xFF, 0xFF}, uint8(0))
	f.Add([]byte{0xDB, 0x40, 1}, []byte{0xDB, 0x40, 0}, uint8(1))
	f.Add([]byte{0xDB, 0x40}, []byte{0xDB, 0x40, 0}, uint8(0))
	f.Fuzz(func(t *testing.T, a, b []byte, choice uint8) {
		tvrx := TVRX{Side: []string{"", "a", "B"}[choice%3]}
		var want daughterboard
		for side, eeprom := range [][]byte{a, b} {
			if tvrx.Side != "" && int(choice%3) != side+1 {
				continue
			}
			for i, id := range []byte{0x03, 0x0C, 0x40} {
				if bytes.HasPrefix(eeprom, []byte{0xDB, id, 0}) {
					want = daughterboard{side, i + 1}
				}
			}
			if cutShort := len(eeprom) == 1 || len(eeprom) == 2; cutShort || want != (daughterboard{}) {
				break
			}
		}
		got, err := tvrx.find(slots{t: t, eeproms: map[uint16][]byte{0x55: a, 0x57: b}})
		if got != want || (err == nil) != (want != daughterboard{}) {
			t.Fatalf("found %+v, %v; want %+v", got, err, want)
		}
		if err != nil && !strings.Contains(err.Error(), "side") && !strings.Contains(err.Error(), "EEPROM") {
			t.Errorf("%q names no cause", err)
		}
	})
}

// pieces gives its data in transfers of the listed sizes, each plus one, and is then unplugged.
type pieces struct {
	usb.Stream
	data, sizes []byte
}

func (s *pieces) Read(p []byte, _ time.Duration) (int, error) {
	if len(s.data) == 0 {
		return 0, usb.ErrUnplugged
	}
	if len(s.sizes) > 0 {
		p, s.sizes = p[:min(len(p), int(s.sizes[0])+1)], s.sizes[1:]
	}
	n := copy(p, s.data)
	s.data = s.data[n:]
	return n, nil
}

// FuzzStream checks that however the bytes are cut up, every whole sample comes once, in order, I before Q.
func FuzzStream(f *testing.F) {
	extremes := []byte{0x00, 0x80, 0xFF, 0x7F, 0xFF, 0xFF, 0x01, 0x00, 0x34, 0x12, 0xCC, 0xED}
	f.Add(extremes, []byte{}, uint8(0), uint16(1<<gainShift))
	f.Add(extremes[:11], []byte{0, 0, 2, 4}, uint8(1), uint16(math.MaxUint16))
	f.Add(bytes.Repeat(extremes, 100), []byte{254, 0, 255, 6}, uint8(255), uint16(5000))
	f.Fuzz(func(t *testing.T, data, sizes []byte, room uint8, gain uint16) {
		s := &stream{bulk: &pieces{data: data, sizes: sizes}, gain: int32(gain), raw: make([]byte, packetBytes)}
		dst := make([]int16, 2+int(room))
		n, err := s.Read(dst)
		for ; err == nil; n, err = s.Read(dst) {
			if n == 0 || n%2 != 0 || 2*n > len(data) {
				t.Fatalf("read %d words with %d bytes left", n, len(data))
			}
			for _, got := range dst[:n] {
				exact := float64(int16(binary.LittleEndian.Uint16(data))) * float64(gain) / (1 << gainShift)
				if math.Abs(float64(got)-min(max(exact, -math.MaxInt16), math.MaxInt16)) > 0.5 {
					t.Fatalf("got %d for %g", got, exact)
				}
				data = data[2:]
			}
		}
		if _, again := s.Read(dst); len(data) >= sampleBytes || !errors.Is(err, usb.ErrUnplugged) || !errors.Is(again, err) {
			t.Errorf("%d bytes were left: %v, then %v", len(data), err, again)
		}
	})
}
