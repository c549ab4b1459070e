package modem

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"masthead/firmware/testenv"
	"masthead/services/p25/air"
)

type vector struct {
	Name, File, NAC, Format, Payload, Dibits string
	Outbound, Valid, Syn                     bool
	MFID, SAP, NS, FSNF, Class, Type, Status uint8
	LLID                                     uint32
	Source                                   uint32 `json:"source_llid"`
	InnerSAP                                 uint8  `json:"inner_sap"`
	RetrySerials                             []int  `json:"retry_serials"`
}

type expectations struct {
	Vectors []vector
	Offair  []struct {
		File, NAC string
		Counts    map[string]uint64 `json:"frame_counts"`
	}
}

func expected(t *testing.T) (e expectations) {
	t.Helper()
	check(t, json.Unmarshal(testenv.ReadShared(t, "p25/expected.json"), &e))
	if len(e.Vectors) != 40 || len(e.Offair) != 5 {
		t.Fatalf("%d vectors and %d recordings", len(e.Vectors), len(e.Offair))
	}
	return e
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readWAV(t *testing.T, name string) []int16 {
	t.Helper()
	_, data, _ := bytes.Cut(testenv.ReadShared(t, "p25/"+name), []byte("data"))
	samples := make([]int16, len(data)/2-2)
	_, err := binary.Decode(data[4:], binary.LittleEndian, samples)
	check(t, err)
	return samples
}

func (v vector) packet(t *testing.T) air.Packet {
	t.Helper()
	nac, err := strconv.ParseUint(v.NAC, 16, 12)
	check(t, err)
	p := air.Packet{NAC: uint16(nac), Outbound: v.Outbound, MFID: v.MFID, LLID: v.LLID, SAP: v.SAP,
		Format:   map[string]air.Format{"unconfirmed": air.Unconfirmed, "confirmed": air.Confirmed, "response": air.Response}[v.Format],
		Extended: v.Source != 0, Source: v.Source, Syn: v.Syn, Sequence: v.NS, Fragment: v.FSNF & 7, LastFragment: v.FSNF&8 != 0,
		Class: v.Class, Type: v.Type, Status: v.Status}
	if v.SAP == air.SAPExtended {
		p.SAP = v.InnerSAP
	}
	p.Payload, err = hex.DecodeString(v.Payload)
	check(t, err)
	if v.RetrySerials != nil {
		var serials []uint8
		for _, s := range v.RetrySerials {
			serials = append(serials, uint8(s))
		}
		p, err = p.Resend(serials)
		check(t, err)
	}
	return p
}

// receive returns every packet in samples, damaged or not.
func receive(t testing.TB, in Input, samples []int16) (packets []air.Packet, status Status) {
	t.Helper()
	r, err := NewReceiver(in)
	check(t, err)
	emit := func(f air.Frame) {
		if f.Packet != nil {
			packets = append(packets, f.Packet.Clone())
		}
	}
	for part := range slices.Chunk(samples, 1001) {
		r.Process(part, emit)
	}
	r.Flush(emit)
	return packets, r.Status()
}

func same(got, want air.Packet) bool {
	if !got.Sound() || !bytes.Equal(got.Payload, want.Payload) {
		return false
	}
	got.Payload, want.Payload, got.Err, got.CRC = nil, nil, nil, 0
	if !want.Retry {
		got.Blocks, got.Pad = nil, 0
	}
	return reflect.DeepEqual(got, want)
}

func TestVectors(t *testing.T) {
	for _, v := range expected(t).Vectors {
		t.Run(v.Name, func(t *testing.T) {
			want := v.packet(t)
			dibits, err := air.Encode(want)
			check(t, err)
			for i := range dibits {
				dibits[i] += '0'
			}
			if (string(dibits) == v.Dibits) != v.Valid {
				t.Errorf("valid is %v, but encoded\n%s against\n%s", v.Valid, dibits, v.Dibits)
			}
			got, _ := receive(t, Input{Rate: Rate}, readWAV(t, v.File))
			switch {
			case len(got) != 1:
				t.Fatalf("%d packets", len(got))
			case v.Valid && !same(got[0], want):
				t.Errorf("got %+v\nwant %+v", got[0], want)
			case !v.Valid && (!errors.Is(got[0].Err, air.ErrCRC) || got[0].Payload != nil):
				t.Errorf("not rejected: %+v", got[0])
			}
		})
	}
}

func TestWaveformMatchesTheVectors(t *testing.T) {
	v := expected(t).Vectors[0]
	theirs := readWAV(t, v.File)
	ours, err := Transmitter{Level: 5.0 * levelDeviation / 32767}.Audio(v.packet(t))
	check(t, err)
	least := 1 << 16
	for shift := range len(theirs) - len(ours) {
		worst := 0
		for i := 0; i < len(ours) && worst < least; i++ {
			d := int(ours[i]) - int(theirs[i+shift])
			worst = max(worst, d, -d)
		}
		least = min(least, worst)
	}
	if least > 5*30 {
		t.Errorf("the waveforms differ by up to %d Hz", least/5)
	}
}

func TestOffAir(t *testing.T) {
	for _, rec := range expected(t).Offair {
		t.Run(strings.TrimPrefix(rec.File, "offair/"), func(t *testing.T) {
			packets, status := receive(t, Input{Rate: Rate}, readWAV(t, rec.File))
			counts := map[string]uint64{}
			for duid, n := range status.frames {
				if n > 0 {
					counts[air.DUID(duid).String()] = n
				}
			}
			if len(packets) != 0 || len(status.nacs) != 1 || fmt.Sprintf("%03X", status.nac) != rec.NAC || !maps.Equal(counts, rec.Counts) {
				t.Errorf("%d packets, NACs %X, frames %v; want NAC %s, %v", len(packets), status.nacs, counts, rec.NAC, rec.Counts)
			}
		})
	}
}

func TestVoiceAndTrunkingKeepTheChannelBusy(t *testing.T) {
	for _, name := range []string{"control_c4fm_140", "control_cqpsk_0d6", "voice_c4fm_293_a"} {
		r, err := NewReceiver(Input{Rate: Rate})
		check(t, err)
		frames, gaps, gapsBeforeLast := 0, 0, 0
		emit := func(air.Frame) { frames, gapsBeforeLast = frames+1, gaps }
		for part := range slices.Chunk(readWAV(t, "offair/"+name+".wav"), 48) {
			if r.Process(part, emit); frames > 0 && !r.Busy() {
				gaps++
			}
		}
		if r.Process(make([]int16, Rate/2), emit); frames == 0 || gapsBeforeLast > 0 || r.Busy() {
			t.Errorf("%s: %d frames, idle for %d ms among them, busy afterwards: %v", name, frames, gapsBeforeLast, r.Busy())
		}
	}
}
