package product

import (
	"bytes"
	"io/fs"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/services/goes/emwin"
	"masthead/services/goes/lrit"
	"masthead/services/goes/packet"
)

// cut parts the packets of a fuzzed file.
const cut = "~|"

// FuzzReceiver sends a file through the Mux, which gives its packets their CRCs, and loses the frames that lost marks.
func FuzzReceiver(f *testing.F) {
	must := func(file []byte, err error) []byte {
		if err != nil {
			f.Fatal(err)
		}
		return file
	}
	const text = "WFUS53 KOAX 221744\nTOROAX\n\nTEXT\n"
	when := time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	rice := must(lrit.Build(lrit.Headers{
		Name: "a.lrit", Image: &lrit.Image{BitsPerPixel: 8, Columns: 16, Lines: 4, Compression: 1}, Segment: &lrit.Segment{Count: 1},
		NOAA: &lrit.NOAA{Product: 16, Compression: lrit.CompressionRice}, Rice: &lrit.Rice{Flags: 49, PixelsPerBlock: 16, LinesPerPacket: 1},
	}, nil))
	rawLine := cut + "\xe0" + strings.Repeat("\x21", 17)
	for _, file := range [][]byte{
		slices.Concat(rice, []byte(strings.Repeat(rawLine, 4))),
		slices.Concat(rice, []byte(rawLine+cut+strings.Repeat("\x55", 2000)+rawLine+rawLine)),
		must(emwin.Build([]byte(text), emwin.BuildOptions{Time: when})),
		must(emwin.Build([]byte(text), emwin.BuildOptions{Time: when, Zip: true})),
		must(lrit.Build(lrit.Headers{Image: &lrit.Image{BitsPerPixel: 1, Columns: 4, Lines: 4}, NOAA: &lrit.NOAA{Product: lrit.ProductChart}, Time: when}, []byte{1, 2})),
		must(lrit.Build(lrit.Headers{Type: lrit.TypeDCS, NOAA: &lrit.NOAA{}, DCSName: "pH-26002030405-A"}, bytes.Repeat([]byte("DCSH"), 20))),
		must(lrit.Build(lrit.Headers{Type: lrit.TypeQBT, NOAA: &lrit.NOAA{}}, must(emwin.AppendQBT(nil, emwin.QBTFile{Name: "A.TXT", Time: when, Data: []byte(text)})))),
	} {
		f.Add(file, uint8(0))
		f.Add(file, uint8(2))
	}
	warning := must(emwin.Build([]byte(text+"AFTERWARDS\n"), emwin.BuildOptions{Time: when}))
	f.Fuzz(func(t *testing.T, file []byte, lost uint8) {
		h := newHarness()
		var m packet.Mux
		if m.AddParts(0, 1, len(file), bytes.Split(file, []byte(cut))) != nil {
			return
		}
		for ; m.Pending(); lost >>= 1 {
			if frame := m.AppendFrame(nil); lost&1 == 0 {
				h.Frame(frame)
			}
		}
		// The bytes again, as one of EMWIN-N's frames.
		frame := make([]byte, packet.FrameSize)
		copy(frame[1:], file)
		frame[0] = 0x40
		if frame[1]&0x3F != 0 {
			h.BitFrame(frame)
		}
		if err := m.AddFile(0, 1, warning); err != nil {
			t.Fatal(err)
		}
		h.drain(&m)
		if n := len(h.got); n == 0 || !bytes.Contains(h.got[n-1].Data, []byte("AFTERWARDS")) {
			t.Error("the next warning was lost")
		}
		h.Flush()
		for _, p := range h.got {
			if !fs.ValidPath(p.Path) || path.Base(p.Path) != p.Name || len(p.Name) > 200 || strings.Contains(p.Path, "/.") || len(p.LRIT) > lrit.MaxFileSize {
				t.Errorf("%q, of %d bytes", p.Path, len(p.LRIT))
			}
		}
	})
}
