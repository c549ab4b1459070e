package product

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/firmware/testenv"
	"masthead/services/event"
	"masthead/services/goes/dcs"
	"masthead/services/goes/emwin"
	"masthead/services/goes/lrit"
	"masthead/services/goes/packet"
)

type harness struct {
	*Receiver
	got []Product
}

func newHarness() *harness {
	h := new(harness)
	h.Receiver = NewReceiver(func(p Product) { h.got = append(h.got, p) })
	return h
}

// play reuses one buffer, so a product that kept the caller's memory would be spoilt.
func (h *harness) play(frames []byte) {
	buffer := make([]byte, packet.FrameSize)
	for frame := range slices.Chunk(frames, packet.FrameSize) {
		copy(buffer, frame)
		h.Frame(buffer)
	}
}

func (h *harness) drain(m *packet.Mux) {
	for m.Pending() {
		h.Frame(m.AppendFrame(nil))
	}
}

func (h *harness) named(t *testing.T, name string) Product {
	t.Helper()
	i := slices.IndexFunc(h.got, func(p Product) bool { return p.Name == name })
	if i < 0 {
		t.Fatalf("%s is not among the %d products", name, len(h.got))
	}
	return h.got[i]
}

func sum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

type expectation struct {
	Name, Annotation, SHA256 string
	DataSHA256               string `json:"data_sha256"`
	DCS                      struct{ Blocks []any }
	Images, Files, Zip       []expectation
	Complete                 []expectation `json:"complete_files"`
}

func load[T any](t *testing.T, name string) (v T) {
	if err := json.Unmarshal(testenv.ReadShared(t, "goes/"+name), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func readLRIT(t *testing.T, name string) []byte {
	file := testenv.ReadShared(t, "goes/lrit/"+name)
	if !strings.HasSuffix(name, ".gz") {
		return file
	}
	r, err := gzip.NewReader(bytes.NewReader(file))
	if err == nil {
		file, err = io.ReadAll(r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestGOES15OffTheAir(t *testing.T) {
	h := newHarness()
	h.play(testenv.ReadShared(t, "goes/cadu/goes_lrit_2015-04-20.vcdu"))
	if n := h.Stats().Products; n[Image] != 2 || n[Text] != 4 || n[Picture] != 1 || len(h.got) != 7 {
		t.Errorf("got %v", n)
	}
	for _, want := range load[expectation](t, "cadu/goes_lrit_2015-04-20.expected.json").Images {
		if p := h.named(t, want.Annotation); sum(p.Data) != want.SHA256 || p.Path != "images/goes15/pacific-united-states/band"+p.Name[10:12]+"/2015-04-20/"+p.Name {
			t.Errorf("%s differs", p.Path)
		}
	}
	for _, file := range load[expectation](t, "qbt/goes_lrit_2015-04-20.expected.json").Complete {
		for _, want := range file.Zip {
			if p := h.named(t, want.Name); sum(p.Data) != want.SHA256 || p.Kind != Text {
				t.Errorf("%s differs", p.Path)
			}
		}
	}
	if p := h.named(t, "SFTOUNOK.TXT"); !bytes.HasPrefix(p.Data, []byte("FPUS64 KOUN")) || bytes.Contains(p.Data, []byte{0}) ||
		p.Path != "emwin-legacy/2015-04-20/165122/SFTOUNOK.TXT" {
		t.Errorf("%s: %.40q", p.Path, p.Data)
	}
	h.Flush()
	for _, p := range h.got[7:] {
		if !strings.HasSuffix(p.Path, ".lrit.partial") || p.MissingLines == 0 {
			t.Errorf("%s passes for a whole image", p.Path)
		}
	}
}

func TestKoreanFrames(t *testing.T) {
	h := newHarness()
	h.play(testenv.ReadShared(t, "goes/vcdu-kma/gk2a_lrit_2019-07-22.vcdu"))
	var got, want []string
	paths := map[string]bool{}
	for _, p := range h.got {
		got, paths[p.Path] = append(got, fmt.Sprint(p.Headers.Name, sum(p.Data), p.Kind)), true
	}
	for _, f := range load[expectation](t, "vcdu-kma/gk2a_lrit_2019-07-22.expected.json").Files {
		want = append(want, fmt.Sprint(f.Name, f.SHA256, Image))
	}
	if !slices.Equal(got, want) || len(paths) != len(want) {
		t.Errorf("got %q", got)
	}
}

func TestSavedGOES16Files(t *testing.T) {
	const disk = "OR_ABI-L2-CMIPF-M3C14_G16_s20190601900310_e20190601911077_c20190601911167"
	sorted := map[string]string{
		"20211": "chart charts/2021-11-30/20211130160003-atl48per_latest.gif",
		"A_ABP": "text emwin/2021-11-24/17/A_ABPZ20KNHC241719_C_KWIN_20211124171946_642640-2-HEWZ20US.TXT",
		"A_FOU": "text emwin/2021-11-22/17/A_FOUS53KOAX221744_C_KWIN_20211122174438_489223-3-AFMOAXNE.TXT",
		"pH-19": "dcs dcs/2019-05-17/21/pH-19137211100-A.json",
	}
	for name, want := range load[map[string]expectation](t, "lrit/expected.json") {
		place, digest := sorted[name[:5]], want.SHA256
		if number, ok := strings.CutPrefix(name, disk+".lritseg"); ok {
			if testing.Short() && number != "015.gz" {
				continue
			}
			place = "image images/goes16/full-disk/band14/2019-03-01/" + disk + "_" + number[:3] + ".lrit"
		} else if strings.Contains(name, "CMIPM1") {
			place = "image images/goes16/mesoscale1/band07/2021-11-22/" + name
		} else if len(want.Zip) > 0 {
			digest = want.Zip[0].SHA256
		} else if !strings.HasPrefix(place, "dcs") {
			digest = want.DataSHA256
		}
		h, file := newHarness(), readLRIT(t, name)
		if err := h.File(file); err != nil || len(h.got) != 1 {
			t.Fatalf("%s: %d products, %v", name, len(h.got), err)
		}
		clear(file)
		if strings.HasPrefix(place, "dcs") {
			// Package dcs checks each message.
			var stored dcs.File
			if err := json.Unmarshal(h.got[0].Data, &stored); err != nil || len(stored.Messages) != len(want.DCS.Blocks) {
				t.Errorf("%d DCS messages, %v", len(stored.Messages), err)
			}
			digest = sum(h.got[0].Data)
		}
		if p := h.got[0]; string(p.Kind)+" "+p.Path != place || sum(p.Data) != digest || sum(p.LRIT) != want.SHA256 {
			t.Errorf("got %s %s, want %s; or its bytes differ", p.Kind, p.Path, place)
		}
	}
}

func TestFullDiskSegmentThroughFrames(t *testing.T) {
	want := readLRIT(t, "OR_ABI-L2-CMIPF-M3C14_G16_s20190601900310_e20190601911077_c20190601911167.lritseg000.gz")
	parts := [][]byte{want[:len(want)-5424*339]}
	for rest := testenv.ReadShared(t, "goes/rice-synthetic/fd_c14_seg0_5424x339.lines"); len(rest) > 0; {
		end := 2 + int(binary.BigEndian.Uint16(rest))
		parts, rest = append(parts, rest[2:end]), rest[end:]
	}
	var m packet.Mux
	if err := m.AddParts(14, 450, len(want), parts); err != nil {
		t.Fatal(err)
	}
	h := newHarness()
	if h.drain(&m); len(h.got) != 1 || !bytes.Equal(h.got[0].Data, want) {
		t.Errorf("%d products, or wrong pixels; %+v", len(h.got), h.Stats())
	}
}

func TestEveryNWSTextIsCarried(t *testing.T) {
	var m packet.Mux
	entries, _ := fs.Glob(os.DirFS(testenv.Shared(t, "goes/nws")), "*.txt")
	for i, name := range entries {
		file, err := emwin.Build(testenv.ReadShared(t, "goes/nws/"+name), emwin.BuildOptions{Time: time.Unix(1e9, 0), Sequence: i, Zip: i%2 == 0})
		if err == nil {
			err = m.AddFile(emwin.PriorityChannel, 640, file)
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
	}
	h := newHarness()
	if h.drain(&m); len(h.got) != len(entries) || len(entries) == 0 {
		t.Fatalf("%d products from %d texts", len(h.got), len(entries))
	}
	for i, p := range h.got {
		sent := strings.Fields(strings.ReplaceAll(string(testenv.ReadShared(t, "goes/nws/"+entries[i])), "\x03", ""))
		got := strings.Fields(string(p.Data))
		if p.Kind != Text || p.Time.Unix() != 1e9 || len(got) < len(sent)-2 || !slices.Equal(got, sent[len(sent)-len(got):]) {
			t.Errorf("%s came out as %s %s", entries[i], p.Kind, p.Path)
		}
	}
}

func TestOddFilesAreKeptAndCounted(t *testing.T) {
	build := func(fileType uint8, product uint16, name, data string) []byte {
		file, _ := lrit.Build(lrit.Headers{Type: fileType, Name: name, NOAA: &lrit.NOAA{Product: product}}, []byte(data))
		return file
	}
	for want, file := range map[string][]byte{
		"unknown unknown/type77-product99/undated/new.lrit false": build(77, 99, "../../new.lrit", "?"),
		"admin admin/undated/notice.TXT false":                    build(2, 1, "notice.lrit", "hello"),
		"text text/undated/other.TXT false":                       build(2, 77, "other.lrit", "hello"),
		"picture emwin/undated/Z_RADAR.GIF false":                 build(2, 9, "Z_RADAR.lrit", "GIF89a"),
		"unknown emwin/undated/cut.ZIP true":                      build(2, 9, "cut.lrit", "PK\x03\x04"),
		"unknown unknown/malformed/unnamed-3610a686.lrit true":    []byte("hello"),
	} {
		var m packet.Mux
		_ = m.AddFile(0, 0, file)
		h := newHarness()
		h.drain(&m)
		p, s := h.got[0], h.Stats()
		if got := fmt.Sprint(string(p.Kind)+" "+p.Path+" ", s.Damaged == 1); got != want || s.Products[p.Kind] != 1 || !bytes.Equal(p.LRIT, file) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if h := newHarness(); !errors.Is(h.File([]byte("hello")), lrit.ErrMalformed) || len(h.got) != 0 {
		t.Error("a saved file that is not LRIT gave no error")
	}
}

func TestEvent(t *testing.T) {
	got, err := json.Marshal(event.Event{Body: Product{Kind: Text, Name: "A.TXT", Data: []byte("abc")}.Event("out/A.TXT")})
	if err != nil || !strings.Contains(string(got), `"type":"goes_file"`) ||
		!strings.HasSuffix(string(got), `"name":"A.TXT","kind":"text","bytes":3,"path":"out/A.TXT"}`) {
		t.Errorf("got %s, %v", got, err)
	}
}

func checkPaths(t *testing.T, fileType, product uint8, name, ancillary string, data []byte) {
	file, err := lrit.Build(lrit.Headers{
		Type: fileType, Name: name, Ancillary: "Region=" + ancillary, Image: &lrit.Image{}, NOAA: &lrit.NOAA{Product: uint16(product)},
	}, data)
	if err != nil || fileType == lrit.TypeQBT {
		return
	}
	h := newHarness()
	if err := h.File(file); err != nil || len(h.got) == 0 {
		t.Fatalf("%x was dropped: %v", file, err)
	}
	for _, p := range h.got {
		if !fs.ValidPath(p.Path) || !fs.ValidPath(p.LRITPath) || path.Base(p.Path) != p.Name || len(p.Name) > 200 ||
			strings.Contains(p.Path, "/.") || strings.ContainsFunc(p.Path, func(r rune) bool { return r <= ' ' || r > 'z' || r == '\\' }) {
			t.Fatalf("%q gives %q and %q", name, p.Path, p.LRITPath)
		}
	}
}

func TestHostileNames(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	pieces := []string{"..", "/", `\`, ".", ".lrit", "\x00", "\n", "é", "-", "a", ".masthead-", "PK\x03\x04", "GIF8", strings.Repeat("x", 200)}
	text := func() (s string) {
		for range rng.IntN(5) {
			s += pieces[rng.IntN(len(pieces))]
		}
		return s
	}
	for range 5000 {
		checkPaths(t, []uint8{0, 1, 2, 130, 7}[rng.IntN(5)], []uint8{1, 6, 9, 16}[rng.IntN(4)], text(), text(), []byte(text()))
	}
}

func FuzzPaths(f *testing.F) {
	f.Add(uint8(0), uint8(16), "../a.lrit", "..", []byte("GIF8"))
	f.Add(uint8(0), uint8(16), "OR_ABI-L2-CMIPM1-M6C13.lrit", "Mesoscale;Channel=13;Time of frame start=2026-01-02T03:04:05Z", []byte{})
	f.Add(uint8(0), uint8(lrit.ProductChart), "20260102030405-chart.lrit", "", []byte("\x89PNG"))
	f.Add(uint8(lrit.TypeText), uint8(lrit.ProductEMWIN), "A_WFUS53KOAX221744_C_KWIN_20260102030405_000007-1-TOROAXXX.lrit", "", []byte("text"))
	f.Add(uint8(lrit.TypeText), uint8(lrit.ProductAdmin), "a", "", []byte("PK\x03\x04"))
	f.Add(uint8(lrit.TypeDCS), uint8(8), "pH-26002030405-A.dcs", "", bytes.Repeat([]byte("DCSH"), 20))
	f.Fuzz(checkPaths)
}

func BenchmarkFrames(b *testing.B) {
	frames := testenv.ReadShared(b, "goes/cadu/goes_lrit_2015-04-20.vcdu")
	b.SetBytes(int64(len(frames)))
	for b.Loop() {
		newHarness().play(frames)
	}
}
