package aid

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"masthead/firmware/testenv"
)

const goodHex = ":03E0000001020317\n:0200000080fe80\n:00000001FF\n"

func TestParseHex(t *testing.T) {
	for _, text := range []string{
		goodHex, strings.ReplaceAll(goodHex, "\n", "\r"), "\uFEFF" + strings.ReplaceAll(goodHex, "\n", " \r\n\r\n") + "\x1A",
	} {
		r, err := parseHex([]byte(text))
		if err != nil || len(r) != 2 || r[0].address != 0xE000 || string(r[0].data) != "\x01\x02\x03" || string(r[1].data) != "\x80\xFE" {
			t.Errorf("%q: %v, %v", text, r, err)
		}
	}
	for text, want := range map[string]string{
		"": "cut short", ":0200000080FE80": "cut short", ":00000001FF": "no data",
		"<html>": "line 1: not a colon", "\n:0200000080FE8": "line 2: not a colon", ":": "length",
		":0300000080FE7F": "length", ":0200000080FE81": "checksum", ":020000040000FA": "type 04",
		":01E600000019": "outside", ":01E1E000003E": "outside", ":023FFF000000C0": "outside", ":02FFFF00000000": "outside",
	} {
		if _, err := parseHex([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func TestParseHexAgreesWithObjcopy(t *testing.T) {
	objcopy := testenv.Tool(t, "objcopy")
	want := make([]byte, 5003)
	_, _ = rand.NewChaCha8([32]byte{}).Read(want)
	in, out := filepath.Join(t.TempDir(), "in"), filepath.Join(t.TempDir(), "out")
	if err := os.WriteFile(in, want, 0o644); err != nil {
		t.Fatal(err)
	}
	if text, err := exec.Command(objcopy, "-I", "binary", "-O", "ihex", in, out).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	im, err := readFirmware(Options{firmwareFile: out})
	got := make([]byte, len(want))
	for _, r := range im.records {
		copy(got[r.address:], r.data)
	}
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("the image differs (%v)", err)
	}
}

func checkRecords(t *testing.T, text []byte) {
	records, err := parseHex(text)
	if (err == nil) != (len(records) > 0) {
		t.Fatalf("%q: %d records with error %v", text, len(records), err)
	}
	for _, r := range records {
		if end := int(r.address) + len(r.data); end > 0xE1E0 || end > 0x4000 && r.address < 0xE000 {
			t.Fatalf("%q writes up to %#x", text, end)
		}
	}
}

func TestParseHexDamaged(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		text := []byte(goodHex)
		for range 1 + random.IntN(3) {
			text[random.IntN(len(text))] = "0123456789ABCDEF:\n\x00"[random.IntN(19)]
		}
		checkRecords(t, text)
	}
}

// withChecksums mends the last byte of each record.
func withChecksums(text []byte) []byte {
	var mended []byte
	for line := range bytes.Lines(text) {
		if record, err := hex.DecodeString(strings.Trim(string(line), ":\r\n")); err == nil && len(record) > 0 {
			var sum byte
			for _, b := range record[:len(record)-1] {
				sum -= b
			}
			line = fmt.Appendf(nil, ":%X%02X\n", record[:len(record)-1], sum)
		}
		mended = append(mended, line...)
	}
	return mended
}

func FuzzParseHex(f *testing.F) {
	f.Add([]byte(goodHex))
	f.Add([]byte(":020000040000FA\n:020000020000FC\n:023FFE00010200\n:02E1DE00010200\n:040000050000000000\n:00000001FF\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		checkRecords(t, text)
		checkRecords(t, withChecksums(text))
	})
}
