package emwin

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/firmware/testenv"
	"masthead/services/goes/lrit"
)

func TestParseName(t *testing.T) {
	want := Name{"FOUS53KOAX221744", time.Date(2021, 11, 22, 17, 44, 38, 0, time.UTC), 489223, 3, "AFMOAXNE"}
	if got, ok := ParseName("A_FOUS53KOAX221744_C_KWIN_20211122174438_489223-3-AFMOAXNE.lrit"); !ok || got != want {
		t.Errorf("got %+v", got)
	}
	for _, name := range []string{"", "SFTOUNOK.TXT", "A_X_C_KWIN_20211322174438_1-1-X.TXT"} {
		if _, ok := ParseName(name); ok {
			t.Errorf("%q was accepted", name)
		}
	}
}

func TestBuild(t *testing.T) {
	const name = "A_WFUS53KOAX221744CCA_C_KWIN_20260102030405_000007-1-TOROAXXX"
	const want = "WFUS53 KOAX 221744 CCA\r\r\nTOROAX \r\r\n\r\r\nTEXT\r\r\n"
	for _, zipped := range []bool{false, true} {
		file, err := Build([]byte("\x01\n123 \nWFUS53 KOAX 221744 CCA\r\nTOROAX \n\nTEXT\n\x03"),
			BuildOptions{Time: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC), Sequence: 7, Zip: zipped})
		if err != nil {
			t.Fatal(err)
		}
		h, data, _ := lrit.Parse(file)
		if zipped {
			members, err := Unzip(data)
			if err != nil || members[0].Name != name+".TXT" || h.NOAA.Compression != lrit.CompressionZIP {
				t.Fatalf("got %v, %v", members, err)
			}
			data = members[0].Data
		}
		if h.Name != name+".lrit" || string(data) != want {
			t.Errorf("got %s: %q", h.Name, data)
		}
	}
	if _, err := Build([]byte("hello"), BuildOptions{}); err == nil {
		t.Error("a text with no heading was built")
	}
}

func zipOf(members ...Member) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, m := range members {
		w, _ := archive.Create(m.Name)
		_, _ = w.Write(m.Data)
	}
	_ = archive.Close()
	return out.Bytes()
}

func TestUnzipMakesNamesSafeAndDistinct(t *testing.T) {
	members, err := Unzip(zipOf(Member{Name: "../../A.TXT"}, Member{Name: "dir/"}, Member{Name: "/etc/A.TXT"}, Member{Name: ".."}))
	if got := fmt.Sprint(members); err != nil || got != "[{A.TXT []} {A_2.TXT []} {_3 []}]" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestUnzipLimits(t *testing.T) {
	half := make([]byte, maxUnpackedSize/2+1)
	members, err := Unzip(zipOf(Member{"a", half}, Member{"b", half}, Member{"c", []byte("warning")}))
	if err == nil || len(members) != 2 || members[1].Name != "c" {
		t.Errorf("too large: %d members, %v", len(members), err)
	}
	liar := zipOf(Member{"a", half})
	binary.LittleEndian.PutUint32(liar[bytes.LastIndex(liar, []byte("PK\x01\x02"))+24:], 10)
	for name, data := range map[string][]byte{"false size": liar, "too many": zipOf(make([]Member, maxMembers+1)...), "cut": liar[:99]} {
		if members, err := Unzip(data); err == nil || len(members) != 0 {
			t.Errorf("%s: %d members, %v", name, len(members), err)
		}
	}
}

func TestRealQBTInAnyPieces(t *testing.T) {
	var expected struct {
		Files []struct {
			Name, Date string
			Sum        string `json:"sha256_padded"`
		} `json:"complete_files"`
	}
	if err := json.Unmarshal(testenv.ReadShared(t, "goes/qbt/goes_lrit_2015-04-20.expected.json"), &expected); err != nil {
		t.Fatal(err)
	}
	var want []string
	for _, f := range expected.Files {
		want = append(want, f.Name+f.Date+f.Sum)
	}
	for _, size := range []int{1, 836, 1 << 20} {
		var got []string
		r := NewQBTReader(func(f QBTFile) {
			got = append(got, fmt.Sprintf("%s%s%x", f.Name, f.Time.Format("1/2/2006 3:04:05 PM"), sha256.Sum256(f.Data)))
		})
		for piece := range slices.Chunk(testenv.ReadShared(t, "goes/qbt/goes_lrit_2015-04-20.qbt"), size) {
			_, _ = r.Write(piece)
		}
		if r.Flush(); !slices.Equal(got, want) || r.Stats() != (QBTStats{Packets: 82, Files: 5, LostFiles: 2}) {
			t.Errorf("in pieces of %d: %q, %+v", size, got, r.Stats())
		}
	}
}

func qbtPacket(name string, part, total int, fill byte) []byte {
	header := fmt.Sprintf("/PF%-12s/PN%-6d/PT%06d/CS%7d/FD01/02/2026 03:04:05 AM", name, part, total, int(fill)*qbtDataSize)
	return fmt.Appendf(make([]byte, 6), "%-78s\r\n%s\x00\x00\x00\x00\x00\x00", header, bytes.Repeat([]byte{fill}, qbtDataSize))
}

func TestSecondBroadcastFillsTheHoles(t *testing.T) {
	var got []QBTFile
	r := NewQBTReader(func(f QBTFile) { got = append(got, f) })
	flipped := qbtPacket("A.TXT", 1, 2, 'a')
	flipped[500]++
	_, _ = r.Write(slices.Concat(flipped, qbtPacket("A.TXT", 2, 2, 'b'), qbtPacket(qbtFillName, 1, 1, 0), qbtPacket("A.TXT", 3, 2, 'c'),
		qbtPacket("B.TXT", 1, 1, 'x')[:600], qbtPacket("A.TXT", 1, 2, 'a')))
	if len(got) != 1 || string(got[0].Data) != strings.Repeat("a", 1024)+strings.Repeat("b", 1024) || got[0].Time.Hour() != 3 || r.Stats().BadPackets != 3 {
		t.Errorf("%d files, %+v", len(got), r.Stats())
	}
}

func TestQBTLimits(t *testing.T) {
	r := NewQBTReader(func(QBTFile) { t.Error("an unfinished file came out") })
	for i := range 10_000 {
		_, _ = r.Write(qbtPacket(fmt.Sprint(min(i, 300+i%3)), 1+i/3, maxQBTParts, 1))
		if len(r.open) > maxQBTOpenFiles || r.openParts > maxQBTOpenParts {
			t.Fatalf("%d parts in %d files", r.openParts, len(r.open))
		}
	}
}

func checkRubbish(t *testing.T, data []byte) {
	members, _ := Unzip(data)
	for _, m := range members {
		if m.Name == "" || m.Name[0] == '.' || strings.ContainsAny(m.Name, `/\`) {
			t.Fatalf("a member is named %q", m.Name)
		}
	}
	var last QBTFile
	r := NewQBTReader(func(f QBTFile) { last = f })
	_, _ = r.Write(data)
	r.Gap()
	if _, _ = r.Write(qbtPacket("OK.TXT", 1, 1, 'k')); last.Name != "OK.TXT" {
		t.Fatalf("no file after %x", data)
	}
}

func TestMutations(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	seeds := [][]byte{zipOf(Member{"a.TXT", []byte("text")}), qbtPacket("A.TXT", 1, 1, 'a')}
	for i := range 2000 {
		data := bytes.Clone(seeds[i%2])
		data[rng.IntN(130)] = byte(rng.Uint32())
		checkRubbish(t, data)
	}
}

// withSums mends the sum of each QBT packet in stream that has room for it.
func withSums(stream []byte) []byte {
	stream = bytes.Clone(stream)
	for rest := stream; ; rest = rest[len(qbtMarker):] {
		at := bytes.Index(rest, []byte(qbtMarker))
		if at < 0 || len(rest)-at < qbtHeaderSize+qbtDataSize {
			return stream
		}
		rest = rest[at:]
		if _, field, ok := bytes.Cut(rest[:qbtHeaderSize], []byte("/CS")); ok {
			copy(field, fmt.Sprintf("%7d", byteSum(rest[qbtHeaderSize:][:qbtDataSize])))
		}
	}
}

func FuzzZIPAndQBT(f *testing.F) {
	f.Add(zipOf(Member{"a.TXT", []byte("text")}))
	f.Add(zipOf(Member{"../a.TXT", nil}, Member{"b/a.TXT", nil}, Member{"c/", nil}, Member{"", []byte("text")}))
	f.Add(qbtPacket("A.TXT", 1, 1, 'a'))
	f.Add(append(qbtPacket("B.ZIS", 2, 2, 'b'), qbtPacket("B.ZIS", 1, 2, 'c')...))
	var deflated bytes.Buffer
	z := zlib.NewWriter(&deflated)
	_, _ = z.Write([]byte("aa"))
	_ = z.Close()
	f.Add(fmt.Appendf(nil, "%-78s\r\n%s", fmt.Sprintf("/PFC.TXT/PN1/PT1/CS194/FD1/2/26 3:04:05 AM /DL%d", deflated.Len()), &deflated))
	f.Fuzz(func(t *testing.T, data []byte) {
		checkRubbish(t, data)
		checkRubbish(t, withSums(data))
		r := NewQBTReader(func(f QBTFile) {
			if f.Name != lrit.SafeName(f.Name) || len(f.Data) == 0 || len(f.Data)%qbtDataSize != 0 {
				t.Errorf("%q has %d bytes", f.Name, len(f.Data))
			}
		})
		_, _ = r.Write(withSums(data))
		r.WriteBits(data, max(0, 8*len(data)-len(data)%8))
		if len(r.pending) > qbtHeaderSize+maxQBTDeflated {
			t.Errorf("%d bytes are held", len(r.pending))
		}
	})
}
