package aidsim

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"masthead/board/usb"
	"masthead/fpga"
)

// host talks to a board with no driver between.
type host struct {
	*Board
	t *testing.T
}

func (h host) try(request uint8, value, index uint16, data ...byte) error {
	_, err := h.Control(usb.Setup{Type: 0x40, Request: request, Value: value, Index: index}, data)
	return err
}

func (h host) out(request uint8, value, index uint16, data ...byte) {
	h.t.Helper()
	if err := h.try(request, value, index, data...); err != nil {
		h.t.Fatal(err)
	}
}

func (h host) in(request uint8, value, index uint16, size int) []byte {
	h.t.Helper()
	data := make([]byte, size)
	if _, err := h.Control(usb.Setup{Type: 0xC0, Request: request, Value: value, Index: index}, data); err != nil {
		h.t.Fatal(err)
	}
	return data
}

func (h host) set(r uint16, v uint32) {
	h.out(0x09, r, 0x120, binary.BigEndian.AppendUint32(nil, v)...)
}
func (h host) overran() bool { return h.in(0x80, 0, 1, 1)[0] == 1 }

func (h host) loadFirmware() {
	h.out(0xA0, 0xE600, 0, 1)
	for _, s := range firmware() {
		h.out(0xA0, uint16(s.address), 0, s.data...)
	}
	_ = h.try(0xA0, 0xE600, 0, 0)
}

func (h host) loadFPGA(content []byte) error {
	h.out(0x02, 0, 0)
	for chunk := range slices.Chunk(content, 64) {
		h.out(0x02, 0, 1, chunk...)
	}
	return h.try(0x02, 0, 2)
}

// words reads until it has n words, or the board has been silent for a second.
func (h host) words(n int) (words []int16) {
	p := make([]byte, 512)
	for waited := time.Duration(0); len(words) < n && waited < time.Second; {
		got, wait, err := h.ReadBulk(p, 4096)
		if err != nil {
			h.t.Fatal(err)
		}
		for i := 0; i < got; i += 2 {
			words = append(words, int16(binary.LittleEndian.Uint16(p[i:])))
		}
		time.Sleep(wait)
		waited += wait
	}
	return words
}

// withBoard gives a loaded board set to 2 MS/s, with reception off.
func withBoard(t *testing.T, opts Options, test func(*testing.T, host)) {
	synctest.Test(t, func(t *testing.T) {
		h := host{New(opts), t}
		h.loadFirmware()
		time.Sleep(reconnectTime)
		if err := h.loadFPGA(bitstream()); err != nil {
			t.Fatal(err)
		}
		h.set(38, 9)
		h.set(33, 15)
		test(t, h)
	})
}

func TestReenumeration(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := host{New(Options{}), t}
		bus := NewBus(h.Board)
		before, _ := h.Info()
		dev, _ := bus.Open(before)
		if before.Release != 0x0004 || before.Serial != "" || !errors.Is(h.try(0x01, 0, 0), usb.ErrStall) {
			t.Errorf("before firmware: %+v", before)
		}
		h.out(0xA0, 0xE1EF, 0, 7, 7)
		h.loadFirmware()
		if devices, _ := bus.List(); len(devices) != 0 {
			t.Error("it never left the bus")
		}
		time.Sleep(250 * time.Millisecond)
		after, _ := h.Info()
		if after.Release != 0x0104 || after.Port != before.Port || !errors.Is(dev.Claim(0), usb.ErrUnplugged) {
			t.Errorf("after firmware: %+v", after)
		}
		if slots := h.in(0xA0, 0xE1EF, 0, 2); !bytes.Equal(slots, []byte{7, 0}) {
			t.Errorf("slots hold %v", slots)
		}
	})
}

func TestStalls(t *testing.T) {
	withBoard(t, Options{}, func(t *testing.T, h host) {
		for name, err := range map[string]error{
			"register write": h.try(0x03, 0, 0), "sleep": h.try(0x07, 0, 0), "I2C": h.try(0x08, 0x60, 0, 1),
			"LSB first": h.try(0x09, 1, 0x01A0, 0), "65 bytes": h.try(0x02, 0, 1, make([]byte, 65)...),
			"IN as OUT": h.try(0x80, 0, 1), "short bitstream": h.loadFPGA(bitstream()[:4000]),
		} {
			if !errors.Is(err, usb.ErrStall) {
				t.Errorf("%s: %v", name, err)
			}
		}
		h.out(0x09, 1, 0x0220, 0) // An absent codec does not.
	})
}

func TestRegisterTraps(t *testing.T) {
	withBoard(t, Options{}, func(t *testing.T, h host) {
		if h.set(4, 2); h.words(1) != nil {
			t.Error("a direct write started the pump")
		}
		h.out(0x06, 1, 0)
		if h.words(1) == nil || !h.overran() || h.overran() {
			t.Error("want samples and one false overrun")
		}
		if got := h.in(0x82, 0x84, 0x120, 4); string(got) != "\xF0\xF0\x93\x1A" || h.words(1) != nil {
			t.Errorf("reading 4 gave %x, and should stop reception", got)
		}
		if h.in(0x82, 0x85, 0x120, 4); h.Register(5) != 0x7FFF {
			t.Errorf("reading 5 wrote %#x", h.Register(5))
		}
		h.out(0x0B, 1, 0)
		h.set(33, 7)
		h.set(34, 7)
		h.out(0x0B, 0, 0)
		if h.Register(33) != 0 || h.Register(38) != 0 || h.Register(34) != 7 {
			t.Error("RX reset cleared the wrong registers")
		}
	})
}

func TestStaleData(t *testing.T) {
	for reset, want := range []int{5120, 1024} {
		withBoard(t, Options{}, func(t *testing.T, h host) {
			h.out(0x06, 1, 0)
			h.out(0x06, 0, 0)
			h.out(0x0B, uint16(reset), 0)
			h.out(0x0B, 0, 0)
			h.set(38, 9)
			h.out(0x06, 1, 0)
			if got := slices.Index(h.words(6000), 0); got != want {
				t.Errorf("reset %d: %d stale words, want %d", reset, got, want)
			}
		})
	}
}

func TestSlowHostLosesNewestSamples(t *testing.T) {
	withBoard(t, Options{RealTime: true}, func(t *testing.T, h host) {
		h.set(13, 2)
		h.out(0x06, 1, 0)
		h.overran()
		words := h.words(256)
		time.Sleep(5 * time.Millisecond)
		words = append(words, h.words(20000)...)
		var gaps []int
		for i := 1; i < len(words); i++ {
			if words[i] != words[i-1]+1 {
				gaps = append(gaps, i)
			}
		}
		// The host's queue holds 2048 words, and the board 5120.
		if words[0] != 0 || len(gaps) != 1 || math.Abs(float64(gaps[0]-256-2048-5120)) > 2 || words[gaps[0]]%2 != 0 || !h.overran() {
			t.Errorf("gaps at %v", gaps)
		}
	})
}

func TestStarvedEmulatorFallsBehind(t *testing.T) {
	slow := Antenna{Center: 140e6, Rate: 2e6, Fill: func(p []complex64) { time.Sleep(time.Second); clear(p) }}
	withBoard(t, Options{RealTime: true, Antenna: slow}, func(t *testing.T, h host) {
		h.out(0x06, 1, 0)
		h.overran()
		if len(h.words(10240)) != 10240 || h.overran() {
			t.Error("the emulator blamed the host")
		}
	})
}

// bruteForce is the chain as built: a real tone sampled at 64 MS/s, the mixer,
// four moving averages and the half-band filter, at M = 32.
func bruteForce(frequency float64, word uint32, n int) []complex128 {
	x := make([]complex128, (n+40)*32)
	for i := range x {
		adc := math.Round(unitCounts * math.Cos(2*math.Pi*frequency/64e6*float64(i)))
		x[i] = cmplx.Rect(adc*8*1.647/2, 2*math.Pi*float64(word*uint32(i))/(1<<32))
	}
	for range 4 {
		for i := range len(x) - 16 {
			for _, v := range x[i+1 : i+16] {
				x[i] += v
			}
			x[i] /= 16
		}
	}
	out := make([]complex128, n)
	for i := range out {
		mid := 32*i + 15*16
		out[i] = x[mid] / 2
		for k, tap := range []complex128{20628, -6282, 3135, -1681, 873, -412, 165, -49} {
			out[i] += tap / 65536 * (x[mid-16*(2*k+1)] + x[mid+16*(2*k+1)])
		}
	}
	return out
}

func magnitudeAt(samples []complex128, frequency float64) float64 {
	var sum complex128
	for i, v := range samples {
		sum += v * cmplx.Rect(1, -2*math.Pi*frequency/2e6*float64(i))
	}
	return cmplx.Abs(sum) / float64(len(samples))
}

func TestSignalMatchesFullRateChain(t *testing.T) {
	for name, c := range map[string]struct {
		word                uint32
		rate, offset, lands float64
	}{
		"upright":        {0xDA000000, 2e6, 300e3, 300e3},
		"mirrored":       {0x26000000, 2e6, 300e3, -300e3},
		"aliased":        {0xDA000000, 6e6, 1.1e6, -900e3},
		"barely aliased": {0xDA000000, 6e6, 1.2e6, -800e3},
		"another zone":   {fpga.TuningWord(9.3e6, 0, 64e6), 2e6, 100e3, 300e3},
		"mistuned":       {0xC0666666, 2e6, 300e3, -100e3},
	} {
		n := 0.0
		antenna := Antenna{Center: 137.5e6, Rate: c.rate, Fill: func(p []complex64) {
			for i := range p {
				p[i] = complex64(cmplx.Rect(1, 2*math.Pi*c.offset/c.rate*n))
				n++
			}
		}}
		withBoard(t, Options{Antenna: antenna}, func(t *testing.T, h host) {
			h.set(34, c.word)
			h.out(0x06, 1, 0)
			var samples []complex128
			for pair := range slices.Chunk(h.words(2400)[400:2400], 2) {
				samples = append(samples, complex(float64(pair[0]), float64(pair[1])))
			}
			got, want := magnitudeAt(samples, c.lands), magnitudeAt(bruteForce(137.5e6+c.offset, c.word, 1000), c.lands)
			if math.Abs(got-want) > 1+want/50 || (want < 5) != (name == "mistuned") {
				t.Errorf("%s: magnitude %.1f, want %.1f", name, got, want)
			}
			if level := binary.BigEndian.Uint32(h.in(0x82, 0x85, 0x120, 4)); level != 325 {
				t.Errorf("%s: level %#x", name, level)
			}
		})
	}
}

func TestWriteFirmwareKeepsRealFiles(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	if err := errors.Join(WriteFirmware(dir), WriteFirmware(dir), os.WriteFile(filepath.Join(dir, "std.ihx"), []byte("real"), 0o644)); err != nil {
		t.Fatal(err)
	}
	if err := WriteFirmware(dir); !errors.Is(err, os.ErrExist) {
		t.Error(err)
	}
}
