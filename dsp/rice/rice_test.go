package rice

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"masthead/firmware/testenv"
)

// mixedLine has stretches from flat to pure noise, so that every coding option is chosen.
func mixedLine(rng *rand.Rand, columns int) []byte {
	var line []byte
	x := rng.IntN(256)
	for len(line) < columns {
		spread, rarity := []int{0, 0, 1, 1, 2, 4, 8, 16, 32, 255}[rng.IntN(10)], 1+rng.IntN(2)*6
		for range 1 + rng.IntN(1<<rng.IntN(12)) {
			if rng.IntN(rarity) == 0 {
				x = min(max(x+rng.IntN(2*spread+1)-spread, 0), 255)
			}
			line = append(line, byte(x))
		}
	}
	return line[:columns]
}

func TestAgreesWithLibaec(t *testing.T) {
	aec, dir := testenv.Tool(t, "aec"), t.TempDir()
	in, out := filepath.Join(dir, "in"), filepath.Join(dir, "out")
	rng := rand.New(rand.NewPCG(1, 2))
	for _, block := range []int{8, 16, 32, 64} {
		for _, columns := range []int{1, 31, 500, 2854, 5424} {
			for _, predict := range []bool{true, false} {
				blocks := (columns + block - 1) / block
				var want, padded []byte
				for range 40 {
					line := mixedLine(rng, blocks*block)
					want, padded = append(want, line[:columns]...), append(padded, line...)
				}
				if err := os.WriteFile(in, padded, 0o600); err != nil {
					t.Fatal(err)
				}
				args := []string{"-n", "8", "-m", "-j", fmt.Sprint(block), "-r", fmt.Sprint(blocks)}
				if !predict {
					args = append(args, "-N")
				}
				if text, err := exec.Command(aec, append(args, in, out)...).CombinedOutput(); err != nil {
					t.Fatalf("aec: %v: %s", err, text)
				}
				coded, _ := os.ReadFile(out)
				d, _ := NewDecoder(columns, block, predict)
				got := make([]byte, len(want))
				if err := d.Decode(got, coded); err != nil || !bytes.Equal(got, want) {
					t.Errorf("aec %v, %d columns: wrong pixels (%v)", args, columns, err)
				}
			}
		}
	}
}

func mesoscale(t testing.TB) (lines [][]byte, pixels []byte) {
	for rest := testenv.ReadShared(t, "goes/rice-synthetic/meso_c07_500x500.lines"); len(rest) > 0; {
		end := 2 + int(binary.BigEndian.Uint16(rest))
		lines, rest = append(lines, rest[2:end]), rest[end:]
	}
	file := testenv.ReadShared(t, "goes/lrit/OR_ABI-L2-CMIPM1-M6C07_G16_s20213261722253_e20213261722321_c20213261722383.lrit")
	return lines, file[len(file)-500*500:]
}

func TestRealPixelsWholeAndCutShort(t *testing.T) {
	lines, pixels := mesoscale(t)
	d, _ := NewDecoder(500, 32, true)
	got := make([]byte, 500)
	for i, line := range lines {
		if err := d.Decode(got, line[:len(line)-1]); !errors.Is(err, errCorrupt) {
			t.Fatalf("line %d without its last byte: %v", i, err)
		}
		if err := d.Decode(got, line); err != nil || !bytes.Equal(got, pixels[i*500:][:500]) {
			t.Fatalf("line %d is wrong (%v)", i, err)
		}
	}
	if n := testing.AllocsPerRun(10, func() { _ = d.Decode(got, lines[0]) }); n != 0 {
		t.Errorf("%v allocations for a line", n)
	}
}

func TestBadParameters(t *testing.T) {
	for _, c := range [][2]int{{0, 16}, {70000, 16}, {100, 0}, {100, 15}, {100, 128}} {
		if _, err := NewDecoder(c[0], c[1], true); err == nil {
			t.Errorf("%d columns in blocks of %d were accepted", c[0], c[1])
		}
	}
}

// checkStateless decodes with a fresh and a used decoder: nothing of an earlier line may show.
func checkStateless(t *testing.T, coded []byte, columns, block uint8, predict bool) {
	fresh, _ := NewDecoder(int(columns)+1, int(block%32)*2+2, predict)
	used, _ := NewDecoder(int(columns)+1, int(block%32)*2+2, predict)
	a, b := make([]byte, int(columns)+1), make([]byte, int(columns)+1)
	_ = used.Decode(b, bytes.Repeat([]byte{0xFF}, 400))
	errA, errB := fresh.Decode(a, coded), used.Decode(b, coded)
	if !errors.Is(errA, errB) || errA == nil && !bytes.Equal(a, b) {
		t.Fatalf("%x decodes in two ways", coded)
	}
}

func TestNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 5000 {
		coded := make([]byte, rng.IntN(200))
		for i := range coded {
			coded[i] = byte(rng.Uint32() >> rng.IntN(32))
		}
		checkStateless(t, coded, uint8(rng.Uint32()), uint8(rng.Uint32()), rng.IntN(2) == 0)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte{0x08, 0x00, 0x80}, uint8(200), uint8(7), true)
	f.Fuzz(checkStateless)
}

func BenchmarkDecode(b *testing.B) {
	lines, pixels := mesoscale(b)
	d, _ := NewDecoder(500, 32, true)
	got := make([]byte, 500)
	b.SetBytes(int64(len(pixels)))
	for b.Loop() {
		for _, line := range lines {
			_ = d.Decode(got, line)
		}
	}
}
