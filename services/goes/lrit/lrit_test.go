package lrit

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/firmware/testenv"
	"masthead/services/goes/packet"
)

const mesoscale = "OR_ABI-L2-CMIPM1-M6C07_G16_s20213261722253_e20213261722321_c20213261722383.lrit"

func everyRecord() Headers {
	return Headers{
		Image: &Image{8, 3, 1, 0}, Navigation: &Navigation{"geos(-75.0)", Scale{1, 2, -3, -4}}, Calibration: "0:=1",
		Name: "a.lrit", Time: time.Date(2026, 2, 3, 4, 5, 6, 7e6, time.UTC), Ancillary: "a = b", Segment: &Segment{1, 2, 3, 4, 5, 6, 7},
		NOAA: &NOAA{19, 13, 0, 0}, structure: "s", Rice: &Rice{177, 32, 1}, DCSName: "d",
	}
}

func TestRealHeaders(t *testing.T) {
	h, data, err := Parse(testenv.ReadShared(t, "goes/lrit/"+mesoscale))
	if err != nil {
		t.Fatal(err)
	}
	if len(data) != 250_000 || h.Name != mesoscale || *h.Image != (Image{8, 500, 500, 1}) || h.Segment != nil ||
		*h.Navigation != (Navigation{"geos(-75.0)", Scale{20425338, 20425338, 250, 2139}}) ||
		*h.NOAA != (NOAA{16, 0, 0, 1}) || *h.Rice != (Rice{177, 32, 1}) || h.Value("channel") != "7" ||
		h.Time.Format(time.RFC3339Nano) != "2021-11-22T17:23:00.65Z" || !strings.Contains(h.Calibration, "_UNIT:=K") {
		t.Errorf("got %+v", h)
	}
}

func TestBuildRemakesARealFile(t *testing.T) {
	want := testenv.ReadShared(t, "goes/lrit/A_ABPZ20KNHC241719_C_KWIN_20211124171946_642640-2-HEWZ20US.lrit")
	h, data, _ := Parse(want)
	if got, err := Build(h, data); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestEveryRecordSurvivesAndEveryCutIsRefused(t *testing.T) {
	want := everyRecord()
	file, _ := Build(want, []byte("abc"))
	want.Size, want.DataBits = len(file)-3, 24
	if got, data, err := Parse(file); err != nil || !reflect.DeepEqual(got, want) || string(data) != "abc" {
		t.Errorf("got %+v, %q, %v", got, data, err)
	}
	for size := range file {
		if _, _, err := Parse(file[:size]); !errors.Is(err, ErrMalformed) {
			t.Errorf("cut to %d bytes: %v", size, err)
		}
	}
	if _, err := Build(Headers{Name: strings.Repeat("x", 70_000)}, nil); err == nil {
		t.Error("a record of 70,000 bytes was built")
	}
}

func checkParse(t *testing.T, file []byte) {
	if h, data, err := Parse(file); err == nil && !bytes.HasPrefix(file[h.Size:], data) || err != nil && !errors.Is(err, ErrMalformed) {
		t.Fatalf("%x: %v", file, err)
	}
	a := NewAssembler(func(File) {})
	a.Packet(first(0, file))
	a.Packet(packet.Packet{Count: 2, Data: file})
	if a.Flush(); a.held != 0 {
		t.Fatalf("%x: %d bytes are still held", file, a.held)
	}
}

func riceHeaders(columns, lines uint16) []byte {
	file, _ := Build(Headers{Image: &Image{8, columns, lines, 1}, NOAA: &NOAA{Compression: CompressionRice}, Rice: &Rice{49, 16, 1}}, nil)
	return file
}

func TestMutatedFiles(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	full, _ := Build(everyRecord(), []byte("abc"))
	for i := range 4000 {
		file := bytes.Clone([][]byte{full, riceHeaders(20, 4)}[i%2])
		for range 2 {
			file[rng.IntN(len(file))] = byte(rng.Uint32() >> rng.IntN(33))
		}
		checkParse(t, file)
	}
}

func FuzzParse(f *testing.F) {
	file, _ := Build(everyRecord(), []byte("abc"))
	f.Add(file)
	f.Add(riceHeaders(20, 4))
	f.Fuzz(checkParse)
}

func TestSafeName(t *testing.T) {
	for name, want := range map[string]string{
		"../../etc/passwd": "passwd", `c:\x\a b.TXT`: "a_b.TXT", "..": "", "-rf": "rf", ".hidden": "hidden", "a\x1b[0m\n": "a__0m_", mesoscale: mesoscale,
	} {
		if got := SafeName(name); got != want {
			t.Errorf("%q gives %q, want %q", name, got, want)
		}
	}
	long := strings.Repeat("x", 300)
	if a, b := SafeName(long+"a.lrit"), SafeName(long+"b.lrit"); a == b || len(a) != maxNameSize || !strings.HasSuffix(a, ".lrit") {
		t.Errorf("long names give %q and %q", a, b)
	}
}

func first(apid int, data []byte) packet.Packet {
	return packet.Packet{APID: apid, First: true, Data: append(make([]byte, packet.TransportHeaderSize), data...)}
}

func collect() (*Assembler, *[]File) {
	files := new([]File)
	return NewAssembler(func(f File) { *files = append(*files, f) }), files
}

// ricePackets sends the headers in two packets, and wraps the packet count among the lines.
func ricePackets(t *testing.T) (packets []packet.Packet, file []byte) {
	file = testenv.ReadShared(t, "goes/lrit/"+mesoscale)
	packets = []packet.Packet{first(0, file[:9]), {Data: file[9 : len(file)-250_000]}}
	for rest := testenv.ReadShared(t, "goes/rice-synthetic/meso_c07_500x500.lines"); len(rest) > 0; {
		end := 2 + int(binary.BigEndian.Uint16(rest))
		packets, rest = append(packets, packet.Packet{Data: rest[2:end], Last: end == len(rest)}), rest[end:]
	}
	for i := range packets {
		packets[i].Count = (packet.CountModulus - 102 + i) % packet.CountModulus
	}
	return packets, file
}

func TestALostPacketCostsALine(t *testing.T) {
	packets, want := ricePackets(t)
	line := func(n int) []byte { return want[len(want)-250_000+n*500:][:500] }
	packets[2+300].Data = []byte{0}
	packets = slices.Delete(packets, 2+99, 2+101)
	copy(line(99), line(98))
	copy(line(100), line(98))
	copy(line(300), line(299))
	a, files := collect()
	for _, p := range packets {
		a.Packet(p)
	}
	if len(*files) != 1 || (*files)[0].MissingLines != 3 || !bytes.Equal((*files)[0].Bytes, want) {
		t.Errorf("%d files, or wrong pixels; %+v", len(*files), a.Stats())
	}
}

func TestAnImageWhoseEndIsLostStillComesOut(t *testing.T) {
	packets, _ := ricePackets(t)
	for name, end := range map[string]func(*Assembler){
		"next file":          func(a *Assembler) { a.Packet(packets[0]) },
		"middle of the next": func(a *Assembler) { a.Packet(packet.Packet{Count: packets[501].Count + 5, Data: packets[9].Data}) },
		"flush":              (*Assembler).Flush,
		"silence": func(a *Assembler) {
			for range maxIdleFrames + 1024 {
				a.Tick()
			}
		},
	} {
		a, files := collect()
		for _, p := range packets[:500] {
			a.Packet(p)
		}
		if end(a); len(*files) != 1 || (*files)[0].MissingLines != 2 || (*files)[0].Unfinished != (name == "flush") {
			t.Errorf("%s: %+v", name, a.Stats())
		}
	}
}

func TestOtherFilesAreWholeOrLost(t *testing.T) {
	a, files := collect()
	a.Packet(first(0, []byte("one")))
	a.Packet(packet.Packet{Count: 2, Last: true, Data: []byte("three")})
	if len(*files) != 0 || a.Stats() != (Stats{LostFiles: 1, OrphanPackets: 1}) {
		t.Errorf("%+v", a.Stats())
	}
}

func TestLimits(t *testing.T) {
	a, files := collect()
	a.Packet(first(0, riceHeaders(65535, 65535)))
	a.Packet(first(0, nil))
	for i := 1; i < 3000; i++ {
		a.Packet(packet.Packet{Count: i, Data: make([]byte, packet.MaxData)})
	}
	if a.Stats().OversizeFiles != 2 || a.held != 0 {
		t.Errorf("%d bytes held; %+v", a.held, a.Stats())
	}
	for apid := range 300 {
		if apid < 10 {
			a.Packet(first(apid, riceHeaders(4000, 4000)))
		} else {
			a.Packet(first(apid, []byte("a")))
		}
		if a.held > maxOpenBytes || len(a.open) > maxOpenFiles {
			t.Fatalf("%d bytes in %d files", a.held, len(a.open))
		}
	}
	a.Packet(packet.Packet{APID: 299, Count: 1, Last: true, Data: []byte("b")})
	if len(*files) != 1 || string((*files)[0].Bytes) != "ab" {
		t.Errorf("the newest file was lost: %+v", a.Stats())
	}
}
