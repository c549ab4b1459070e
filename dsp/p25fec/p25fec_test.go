package p25fec

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"

	"masthead/firmware/testenv"
)

func TestCheckValues(t *testing.T) {
	digits := []byte("123456789")
	if CRC16(digits) != 0xCE3C || CRC32(digits) != 0x765E7680 {
		t.Errorf("CRCs %X and %X", CRC16(digits), CRC32(digits))
	}
	// The first is the paper's example.
	for value, want := range map[uint16]uint64{0x054C: 0x054C896C7435CF7C, 0x293C: 0x293CD60BE02BB372} {
		if got := EncodeNID(value); got != want {
			t.Errorf("NID %016X, want %016X", got, want)
		}
	}
}

func TestKnownAnswers(t *testing.T) {
	type sum struct {
		Serial    byte
		Data, CRC string
	}
	var file struct {
		Known struct {
			CRC16, CRC9, CRC32 []sum
			Trellis34          struct{ Block, Dibits string }
		} `json:"known_answers"`
	}
	if err := json.Unmarshal(testenv.ReadShared(t, "p25/expected.json"), &file); err != nil {
		t.Fatal(err)
	}
	octets := func(text string) []byte {
		data, err := hex.DecodeString(text)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	for digits, sums := range map[int][]sum{4: file.Known.CRC16, 3: file.Known.CRC9, 8: file.Known.CRC32} {
		if len(sums) == 0 {
			t.Errorf("no CRC of %d digits", digits)
		}
		for _, s := range sums {
			data := octets(s.Data)
			got := map[int]any{4: CRC16(data), 3: CRC9(s.Serial, data), 8: CRC32(data)}[digits]
			if fmt.Sprintf("%0*X", digits, got) != s.CRC {
				t.Errorf("%+v: got %X", s, got)
			}
		}
	}
	block := octets(file.Known.Trellis34.Block)
	var soft [BlockDibits]Soft
	for i, dibit := range EncodeBlock(nil, block) {
		want := file.Known.Trellis34.Dibits[i] - '0'
		if soft[i] = Certain(want); dibit != want {
			t.Fatalf("dibit %d differs", i)
		}
	}
	var paths Paths
	got := make([]byte, len(block))
	paths.Start(&soft, len(got))
	if paths.Next(got); !bytes.Equal(got, block) {
		t.Errorf("decoded %X", got)
	}
}

func TestNIDCorrectsElevenBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 600 {
		value, errors := uint16(rng.Uint32()), i%(MaxNIDErrors+1)
		word := EncodeNID(value)
		for _, bit := range rng.Perm(63)[:errors] {
			word ^= 2 << bit
		}
		if got, wrong := DecodeNID(word); got != value || wrong != errors {
			t.Fatalf("%04X with %d errors gave %04X with %d", value, errors, got, wrong)
		}
	}
}

func TestPathsAreDistinctAndInOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for i := range 100 {
		var soft [BlockDibits]Soft
		for k := range 4 * len(soft) {
			soft[k/4][k%4] = byte(rng.Uint32())
		}
		var paths Paths
		data, seen, last := make([]byte, []int{HalfRate, ThreeQuarterRate}[i%2]), map[string]bool{}, int32(0)
		paths.Start(&soft, len(data))
		for cost, ok := paths.Next(data); ok; cost, ok = paths.Next(data) {
			var sum int32
			for k, dibit := range EncodeBlock(nil, data) {
				sum += int32(soft[k][dibit])
			}
			if sum != cost || cost < last {
				t.Fatalf("cost %d after %d, but truly %d", cost, last, sum)
			}
			seen[string(data)], last = true, cost
		}
		if len(seen) != maxPaths {
			t.Fatalf("%d different paths", len(seen))
		}
	}
}
