package packet

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"masthead/firmware/testenv"
)

func pattern(size int) []byte {
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(i*7 + size)
	}
	return data
}

func drain(m *Mux) (frames [][]byte) {
	for m.Pending() {
		frames = append(frames, m.AppendFrame(nil))
	}
	return frames
}

func receive(frames [][]byte) (files [][]byte, stats Stats) {
	open := map[[2]int][]byte{}
	d := NewDemux(func(p Packet) {
		key := [2]int{p.Channel, p.APID}
		if open[key] = append(open[key], p.Data...); p.Last {
			files = append(files, open[key][TransportHeaderSize:])
			delete(open, key)
		}
	})
	for _, f := range frames {
		d.Frame(f)
	}
	return files, d.Stats()
}

func TestCRCCheckValue(t *testing.T) {
	if got := CRC([]byte("123456789")); got != 0x29B1 {
		t.Errorf("got %04X", got)
	}
}

func TestRecordings(t *testing.T) {
	for name, want := range map[string][4]uint64{
		"cadu/goes_lrit_2015-04-20.vcdu":     {698, 105, 1, 0},
		"vcdu-kma/gk2a_lrit_2019-07-22.vcdu": {500, 0, 3, 0},
	} {
		d := NewDemux(func(Packet) {})
		for frame := range slices.Chunk(testenv.ReadShared(t, "goes/"+name), FrameSize) {
			d.Frame(frame)
		}
		if s := d.Stats(); [4]uint64{s.Packets, s.FillFrames, s.Gaps, s.CRCErrors} != want {
			t.Errorf("%s: %+v; want packets, fill frames, gaps and CRC errors of %v", name, s, want)
		}
	}
}

// Every offset puts a header, and the padding, across a frame boundary in every way.
func TestEveryAlignment(t *testing.T) {
	for size := 1; size <= zoneSize+20; size++ {
		var m Mux
		m.counters[5] = counterMask - 1
		want := [][]byte{pattern(size), pattern(2 * MaxData), pattern(3)}
		var frames [][]byte
		for i, file := range want {
			if err := m.AddFile(5, 160, file); err != nil {
				t.Fatal(err)
			}
			if i > 0 {
				frames = append(append(frames, drain(&m)...), m.AppendFrame(nil))
			}
		}
		got, s := receive(frames)
		if !slices.EqualFunc(got, want, bytes.Equal) || s.FillFrames != 2 || s.Gaps+s.CutPackets+s.CRCErrors+s.BadFrames != 0 {
			t.Fatalf("first file of %d bytes: %d files, %+v", size, len(got), s)
		}
	}
}

func TestChannelsTakeTurns(t *testing.T) {
	var m Mux
	_ = m.AddFile(1, 32, pattern(50_000))
	_ = m.AddFile(20, 640, pattern(1000))
	if got, _ := receive(drain(&m)); len(got) != 2 || len(got[0]) != 1000 || !bytes.Equal(got[1], pattern(50_000)) {
		t.Errorf("got %d files, or the short one waited", len(got))
	}
}

func TestDamageCostsOnePacketAndIsCounted(t *testing.T) {
	for name, c := range map[string]struct {
		damage func(f [][]byte) [][]byte
		files  int
		count  func(Stats) uint64
	}{
		"lost":    {func(f [][]byte) [][]byte { return slices.Delete(f, 1, 2) }, 1, func(s Stats) uint64 { return s.LostFrames * s.CutPackets }},
		"flipped": {func(f [][]byte) [][]byte { f[1][99]++; return f }, 1, func(s Stats) uint64 { return s.CRCErrors }},
		"length":  {func(f [][]byte) [][]byte { f[0][12] = 0x7F; return f }, 1, func(s Stats) uint64 { return s.CutPackets }},
		"pointer": {func(f [][]byte) [][]byte { f[1][6] = 4; return f }, 1, func(s Stats) uint64 { return s.BadFrames }},
		"version": {func(f [][]byte) [][]byte { f[1][0] = 0xBF; return f }, 1, func(s Stats) uint64 { return s.BadFrames }},
		"short":   {func(f [][]byte) [][]byte { f[1] = f[1][:9]; return f }, 1, func(s Stats) uint64 { return s.BadFrames }},
		"repeat":  {func(f [][]byte) [][]byte { return slices.Insert(f, 1, f[1]) }, 2, func(s Stats) uint64 { return s.RepeatedFrames }},
	} {
		var m Mux
		_ = m.AddFile(0, 1, pattern(3000))
		_ = m.AddFile(0, 1, pattern(2000))
		got, s := receive(c.damage(drain(&m)))
		if len(got) != c.files || !bytes.Equal(got[len(got)-1], pattern(2000)) || c.count(s) != 1 {
			t.Errorf("%s: %d files, %+v", name, len(got), s)
		}
	}
}

func TestMuxRefusesWhatCannotBeSent(t *testing.T) {
	var m Mux
	for i, err := range []error{
		m.AddFile(fillChannel, 0, pattern(1)), m.AddFile(0, fillAPID, pattern(1)), m.AddFile(0, 0, nil),
		m.AddParts(0, 0, 1, [][]byte{nil, pattern(MaxData + 1)}),
	} {
		if err == nil || m.Pending() {
			t.Errorf("case %d was queued", i)
		}
	}
}

// checkRecovers feeds rubbish on one channel, and then a file that must arrive.
func checkRecovers(t *testing.T, rubbish []byte) {
	var last []byte
	d := NewDemux(func(p Packet) { last = bytes.Clone(p.Data) })
	for chunk := range slices.Chunk(rubbish, 64) {
		frame := make([]byte, FrameSize)
		copy(frame[4:], chunk)
		frame[0] = frameVersion << 6
		d.Frame(frame)
	}
	var m Mux
	_ = m.AddFile(0, 1, pattern(2000))
	for _, frame := range drain(&m) {
		d.Frame(frame)
	}
	if !bytes.HasSuffix(last, pattern(2000)) {
		t.Fatalf("no file after %x", rubbish)
	}
}

func TestRecoversFromNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		rubbish := make([]byte, rng.IntN(1000))
		for i := range rubbish {
			rubbish[i] = byte(rng.Uint32() >> rng.IntN(33))
		}
		checkRecovers(t, rubbish)
	}
}

func FuzzDemux(f *testing.F) {
	f.Add(pattern(200))
	f.Fuzz(checkRecovers)
}
