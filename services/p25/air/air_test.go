package air

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/dsp/p25fec"
	"masthead/firmware/testenv"
)

func encode(t testing.TB, p Packet) []byte {
	t.Helper()
	dibits, err := Encode(p)
	if err != nil {
		t.Fatal(err)
	}
	return dibits
}

func decode(t *testing.T, dibits []byte) Packet {
	t.Helper()
	frame, ok := Decode(dibits)
	if !ok || frame.Packet == nil {
		t.Fatalf("no packet in %+v", frame)
	}
	return *frame.Packet
}

// at is the place in a frame of a dibit of a data block; the header is block -1.
func at(block, dibit int) int {
	n := SyncDibits + nidDibits + (block+1)*blockDibits + dibit
	return n + n/(statusPeriod-1)
}

func wreck(dibits []byte, blocks ...int) []byte {
	for _, block := range blocks {
		clear(dibits[at(block, 0):at(block, 80)])
	}
	return dibits
}

func TestPaperHeader(t *testing.T) {
	p := Packet{Format: Unconfirmed, Outbound: true, SAP: SAPIP, LLID: 54}
	if h := p.header(3, 14); hex.EncodeToString(h[:]) != "35c400000036830e0000701e" {
		t.Errorf("%x", h)
	}
}

func TestRegistrationFromARadio(t *testing.T) {
	var file struct {
		Known struct {
			Radio struct {
				Header  string `json:"header_dibits"`
				Block   string `json:"block_dibits"`
				LLID    uint32
				Payload string
			} `json:"radio_registration"`
		} `json:"known_answers"`
	}
	if err := json.Unmarshal(testenv.ReadShared(t, "p25/expected.json"), &file); err != nil {
		t.Fatal(err)
	}
	want := file.Known.Radio
	dibits := encode(t, Packet{Format: Confirmed})
	for i, digit := range []byte(want.Header + want.Block) {
		dibits[at(-1, i)] = digit - '0'
	}
	p := decode(t, dibits)
	if p.Err != nil || p.LLID != want.LLID || p.SAP != SAPRegistration || p.MFID != 0x90 || p.Outbound || !p.Syn ||
		!p.LastFragment || !strings.EqualFold(hex.EncodeToString(p.Payload), want.Payload) {
		t.Errorf("%+v", p)
	}
}

func TestEveryLength(t *testing.T) {
	for size := range 70 {
		for _, format := range []Format{Unconfirmed, Confirmed} {
			p := Packet{Format: format, SAP: SAPARP, Payload: bytes.Repeat([]byte{byte(size)}, size)}
			if size%3 == 0 {
				p.Extended, p.Source = true, 77
			}
			got := decode(t, encode(t, p))
			if got.Err != nil || !bytes.Equal(got.Payload, p.Payload) || got.Source != p.Source || got.SAP != p.SAP {
				t.Errorf("sent %+v, got %+v", p, got)
			}
		}
	}
	if Airtime(0) != 37500*time.Microsecond || Airtime(43) != 937500*time.Microsecond {
		t.Errorf("airtimes %v and %v", Airtime(0), Airtime(43))
	}
}

func TestSelectiveRetry(t *testing.T) {
	sent := Packet{Format: Confirmed, SAP: SAPIP, Extended: true, Source: 5, Payload: bytes.Repeat([]byte("storm"), 300)}
	held := decode(t, wreck(encode(t, sent), 0, 4, 70))
	if !errors.Is(held.Err, ErrBlocks) || held.Payload != nil || !slices.Equal(held.Missing(), []uint8{0, 4, 70}) {
		t.Fatalf("%v, missing %v", held.Err, held.Missing())
	}
	for _, lost := range [][]int{{1}, nil} {
		request := decode(t, encode(t, Packet{Format: Response, Class: ClassRetry, Payload: RetryFlags(held.Missing())}))
		retry, err := sent.Resend(RetrySerials(request.Payload))
		if err != nil {
			t.Fatal(err)
		}
		got := decode(t, wreck(encode(t, retry), lost...))
		if err := held.Merge(got); (err == nil) != (lost == nil) || got.Sound() != (lost == nil) {
			t.Fatalf("lost %v: %v", lost, err)
		}
	}
	if !bytes.Equal(held.Payload, sent.Payload) || held.SAP != SAPIP || held.Source != 5 {
		t.Errorf("%+v", held)
	}
	if got := hex.EncodeToString(RetryFlags([]uint8{1, 4})); got != "edffffffffffffff" {
		t.Errorf("flags %s", got)
	}
}

func TestNoPacketFromTrunkingOrAWreckedHeader(t *testing.T) {
	for _, dibits := range [][]byte{encode(t, Packet{Format: Unconfirmed, SAP: 0x3D}), wreck(encode(t, Packet{Format: Confirmed, LLID: 987654}), -1)} {
		if frame, ok := Decode(dibits); !ok || frame.DUID != Data || frame.Packet != nil {
			t.Errorf("%+v, %v", frame, ok)
		}
	}
}

func TestEncodeNamesTheFault(t *testing.T) {
	for want, p := range map[string]Packet{
		"format": {}, "NAC 4096": {Format: Confirmed, NAC: 0x1000}, "F7E": {Format: Confirmed, NAC: 0xF7E},
		"LLID": {Format: Response, LLID: 1 << 24}, "SAP 64": {Format: Unconfirmed, SAP: 64},
		"128 blocks": {Format: Unconfirmed, Payload: make([]byte, 1521)}, "flags": {Format: Response, Payload: []byte{1}},
	} {
		if _, err := Encode(p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestEvent(t *testing.T) {
	e := Packet{NAC: 0x54, Format: Unconfirmed, Outbound: true, LLID: 54, SAP: 4, Payload: []byte{0xAB}}.Event()
	text, err := json.Marshal(e)
	if err != nil || string(text) != `{"nac":"054","llid":54,"sap":4,"format":"unconfirmed","payload":"ab","outbound":true,"mfid":0}` ||
		e.String() != "NAC 054 unconfirmed to 54, SAP 4, 1-octet payload ab" {
		t.Errorf("%s, %v, %v", text, e, err)
	}
}

// FuzzDecode gives any header a sound CRC, so as to reach what lies behind it.
func FuzzDecode(f *testing.F) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 300 {
		f.Add([]byte{[]byte{0x03, 0x35, 0x76}[i%3], byte(0xDE + i%2), 0, 0, 0, 1, byte(rng.Uint32()) & 0x83, byte(rng.Uint32())}, []byte{})
	}
	f.Fuzz(func(t *testing.T, fields, rest []byte) {
		var header [headerSize]byte
		copy(header[:], fields)
		seal(&header)
		dibits := encode(t, Packet{Format: Unconfirmed + Format(header[0]>>6&1), Payload: make([]byte, 9)})
		for i, dibit := range p25fec.EncodeBlock(nil, header[:]) {
			dibits[at(-1, i)] = dibit
		}
		frame, _ := Decode(append(dibits, rest...))
		if p := frame.Packet; p != nil && (p.Err != nil && p.Payload != nil || len(p.Payload) > 16*len(p.Blocks)) {
			t.Errorf("%+v", p)
		}
	})
}

// Decode reads one frame of hard dibits that begins with its sync, as Encode
// writes it. The frame is the caller's to keep.
func Decode(dibits []byte) (frame Frame, ok bool) {
	if len(dibits) < HeadDibits {
		return Frame{}, false
	}
	soft := make([]p25fec.Soft, len(dibits))
	for i, dibit := range dibits {
		soft[i] = p25fec.Certain(dibit)
	}
	head, found := ReadHead(soft, true)
	if !found {
		return Frame{}, false
	}
	emit := func(f Frame) { frame, ok = f, true }
	d := new(Decoder)
	d.Start(head, emit)
	for _, s := range soft[HeadDibits:] {
		d.Push(s, emit)
	}
	d.Flush(emit)
	return frame, ok
}
