package dcs

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"masthead/firmware/testenv"
	"masthead/services/goes/lrit"
	"masthead/services/goes/packet"
)

const realName = "pH-19137211100-A.lrit"

func realFile(t testing.TB) []byte {
	_, data, err := lrit.Parse(testenv.ReadShared(t, "goes/lrit/"+realName))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestOffTheAir(t *testing.T) {
	type block struct {
		Bytes, Channel int
		Address, Start string
	}
	var expected map[string]struct{ DCS struct{ Blocks []block } }
	if err := json.Unmarshal(testenv.ReadShared(t, "goes/lrit/expected.json"), &expected); err != nil {
		t.Fatal(err)
	}
	f, err := Parse(realFile(t))
	var got []block
	for _, m := range f.Messages {
		got = append(got, block{len(m.Data) + 41, m.Channel, m.Address, strings.Replace(m.Start.Format("06002150405.000"), ".", "", 1)})
	}
	if err != nil || !f.HeaderCRCOK || !f.FileCRCOK || len(f.Unread) > 0 || len(got) == 0 || !slices.Equal(got, expected[realName].DCS.Blocks) {
		t.Fatalf("%v: %v, unread %v", err, got, f.Unread)
	}
	if m := f.Messages[0]; m.Baud != 300 || m.Signal != 41.6 || m.Offset != -1.4 || m.PhaseNoise != 3.44 || m.GoodPhase != 98 ||
		m.Source != "NB" || !strings.Contains(m.Text, " 6.33 19.37\r\n") {
		t.Errorf("%+v", m)
	}
}

func TestDamageCostsOneBlock(t *testing.T) {
	data := realFile(t)
	whole, _ := Parse(data)
	for at := headerSize; at < len(data)-fileCRCSize; at += 1 + at/300 {
		data[at] ^= 0x11
		f, err := Parse(data)
		if err != nil || f.FileCRCOK || len(f.Messages) != len(whole.Messages)-1 || len(f.Unread) != 1 || !f.Unread[0].Damaged {
			t.Fatalf("byte %d: %d of %d messages, %d unread, %v", at, len(f.Messages), len(whole.Messages), len(f.Unread), err)
		}
		data[at] ^= 0x11
	}
}

func TestOtherDataIsRefused(t *testing.T) {
	for _, data := range [][]byte{nil, make([]byte, 500), append(realFile(t), make([]byte, maxFileSize)...)} {
		if _, err := Parse(data); !errors.Is(err, errFormat) {
			t.Errorf("%d bytes: %v", len(data), err)
		}
	}
}

// checkAccounted demands that every byte of the body is in a message or kept as unread.
func checkAccounted(t *testing.T, body []byte) {
	f, err := Parse(slices.Concat(bytes.Repeat([]byte("DCSH"), 16), body))
	if err != nil {
		return
	}
	left := len(body)
	for _, m := range f.Messages {
		left -= messageHeaderSize + len(m.Data) + 2
	}
	for _, u := range f.Unread {
		left -= len(u.Data)
	}
	if _, err := json.Marshal(f); err != nil || left != 0 && left != fileCRCSize {
		t.Fatalf("%d bytes are not accounted for; %v", left, err)
	}
}

func TestMutations(t *testing.T) {
	rng, body := rand.New(rand.NewPCG(1, 1)), realFile(t)[headerSize:]
	for range 300 {
		cut := bytes.Clone(body[:1+rng.IntN(len(body))])
		for range rng.IntN(20) {
			cut[rng.IntN(len(cut))] = byte(rng.Uint32())
		}
		checkAccounted(t, cut)
	}
	checkAccounted(t, bytes.Repeat([]byte{1}, 50000))
}

// sealed gives each block of body its CRC, as far as their lengths lead.
func sealed(body []byte) []byte {
	body = bytes.Clone(body)
	for rest := body; claimedBlock(rest) != nil; {
		end := len(claimedBlock(rest)) - 2
		binary.LittleEndian.PutUint16(rest[end:], packet.CRC(rest[:end]))
		rest = rest[end+2:]
	}
	return body
}

func FuzzParse(f *testing.F) {
	f.Add([]byte{1, 5, 0, 0, 0, 0, 0, 0, 0})
	const stamp = "\x00\x00\x00\x00\x11\x00\x26"
	message := "\x01\x2d\x00\x07\x00\x00\x02\x00ADDR" + stamp + stamp + strings.Repeat("N", 13) + "6.33CC"
	f.Add([]byte(message + "\x02\x06\x00mCC" + message + "FILE"))
	f.Fuzz(func(t *testing.T, body []byte) {
		checkAccounted(t, body)
		checkAccounted(t, sealed(body))
	})
}
