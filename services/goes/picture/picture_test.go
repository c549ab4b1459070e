package picture

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	_ "image/png"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/services/geo"
	"masthead/services/goes/lrit"
	"masthead/services/goes/product"
	"masthead/services/store"
)

// gallery is a Maker and its files, as the standard library decodes them.
type gallery struct {
	*Maker
	t      *testing.T
	images map[string]image.Image
	files  map[string]File
}

func newGallery(t *testing.T, opts Options) *gallery {
	g := &gallery{t: t, images: map[string]image.Image{}, files: map[string]File{}}
	var err error
	g.Maker, err = NewMaker(opts, func(f File) error {
		var b bytes.Buffer
		if err := f.encode(&b); err != nil {
			return err
		}
		m, _, err := image.Decode(&b)
		g.images[f.Path], g.files[f.Path] = m, f
		return err
	})
	g.ok(err)
	return g
}

func (g *gallery) ok(err error) {
	g.t.Helper()
	if err != nil {
		g.t.Fatal(err)
	}
}

func (g *gallery) add(products ...product.Product) {
	g.t.Helper()
	for _, p := range products {
		g.ok(g.Add(p))
	}
}

func (g *gallery) find(suffix string) (image.Image, File) {
	g.t.Helper()
	for path, m := range g.images {
		if strings.HasSuffix(path, suffix) {
			return m, g.files[path]
		}
	}
	g.t.Fatalf("no %s among %v", suffix, slices.Sorted(maps.Keys(g.images)))
	return nil, File{}
}

func at(m image.Image, x, y int) color.RGBA { return color.RGBAModel.Convert(m.At(x, y)).(color.RGBA) }

func build(t testing.TB, h lrit.Headers, pixels []byte) (p product.Product) {
	file, err := lrit.Build(h, pixels)
	if err == nil {
		err = product.NewReceiver(func(got product.Product) { p = got }).File(file)
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// disk is a small full disk in four segments, with the sun setting below the satellite.
func disk(t testing.TB, band, side int, pixel func(x, y int) byte) (segments []product.Product) {
	lines, factor := side/4, int32(20425338*int64(side)/5424)
	for n := range 4 {
		pixels := make([]byte, side*lines)
		for i := range pixels {
			pixels[i] = pixel(i%side, n*lines+i/side)
		}
		table := "_UNIT:=K\r\n255:=75\r\n0:=330\r\n"
		if band == 2 {
			table = "_UNIT:=1\n0:=0\n255:=1\n"
		}
		segments = append(segments, build(t, lrit.Headers{
			Image:       &lrit.Image{BitsPerPixel: 8, Columns: uint16(side), Lines: uint16(lines)},
			Navigation:  &lrit.Navigation{Projection: "geos(-75.0)", Scale: lrit.Scale{ColumnFactor: factor, LineFactor: factor, ColumnOffset: int32(side/2 - 1), LineOffset: int32(side/2 - 1 - n*lines)}},
			Calibration: table,
			Ancillary:   fmt.Sprintf("Time of frame start = 2025-03-20T23:00:20.0Z;Region = Full Disk;Channel = %d", band),
			Segment:     &lrit.Segment{Number: uint16(n), StartLine: uint16(n * lines), Count: 4, Width: uint16(side), Height: uint16(side)},
			NOAA:        &lrit.NOAA{Product: 19},
		}, pixels))
	}
	return segments
}

func pattern(x, y int) byte { return byte(x*x/7 + 3*y) }

func flat(v byte) func(x, y int) byte { return func(_, _ int) byte { return v } }

func TestInterleavedShuffledRepeated(t *testing.T) {
	for _, opts := range []Options{{}, {MaxMemory: 1, SpoolDir: t.TempDir()}} {
		g := newGallery(t, opts)
		var all []product.Product
		for range 2 {
			all = slices.Concat(all, disk(t, 7, 200, pattern), disk(t, 8, 200, pattern))
		}
		rand.New(rand.NewPCG(1, 1)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		g.add(all...)
		if s := g.Stats(); s != (Stats{Segments: 16, Repeated: 8, Files: 2}) {
			t.Errorf("%+v", s)
		}
		m, _ := g.find("pictures/goes19/full-disk/band07/2025-03-20/goes19_full-disk_band07_20250320T230020Z.png")
		for i, v := range m.(*image.Gray).Pix {
			if v != pattern(i%200, i/200) {
				t.Fatalf("pixel %d is %d", i, v)
			}
		}
		if left, _ := os.ReadDir(opts.SpoolDir); len(left) > 0 {
			t.Errorf("the spool holds %v", left)
		}
	}
}

func TestLossCostsOnlyWhatWasLost(t *testing.T) {
	now := time.Unix(0, 0)
	g := newGallery(t, Options{now: func() time.Time { return now }})
	s := disk(t, 8, 200, flat(99))
	cut := s[2]
	cut.LRIT = cut.LRIT[:len(cut.LRIT)-2000]
	g.add(s[1], cut, s[3])
	if g.ok(g.expire()); len(g.images) > 0 {
		t.Fatal("finished before the timeout")
	}
	now = now.Add(10 * time.Minute)
	g.ok(g.expire())
	m, f := g.find("Z_partial.png")
	for y := range 200 {
		if lost := y < 50 || y >= 140 && y < 150; (at(m, 9, y).R == 0) != lost || f.missingLines != 60 {
			t.Fatalf("line %d is %v, with %d missing", y, at(m, 9, y), f.missingLines)
		}
	}
	g.add(s[0])
	if g.ok(g.Flush()); g.Stats().Files != 1 {
		t.Error("a straggler replaced the picture")
	}
	g.add(cut, s[2], cut, s[0], s[1], s[3])
	if _, f := g.find("Z.png"); f.missingLines != 0 {
		t.Errorf("the better copy of a segment lost: %d lines missing", f.missingLines)
	}
}

func TestLimitsFinishEarly(t *testing.T) {
	g := newGallery(t, Options{})
	for band := 1; band <= maxOpen+3; band++ {
		g.add(disk(t, band, 40, pattern)[0])
	}
	if s := g.Stats(); s.Open != maxOpen || s.Files != 3 {
		t.Errorf("%+v", s)
	}
	g = newGallery(t, Options{MaxMemory: 1, SpoolDir: os.DevNull + "/spool"})
	if err := g.Add(disk(t, 8, 40, pattern)[0]); err == nil || g.Stats().Files != 1 {
		t.Errorf("with a broken spool: %v, %+v", err, g.Stats())
	}
	huge := disk(t, 9, 40, pattern)[0]
	huge.Headers.Segment.Height = 65535
	if err := g.Add(huge); err == nil || !strings.Contains(err.Error(), "limits") {
		t.Errorf("an oversize picture gave %v", err)
	}
}

func TestDepths(t *testing.T) {
	for _, c := range []struct {
		depth      uint8
		data, want []byte
	}{
		{1, []byte{0b101_011_00}, []byte{255, 0, 255, 0, 255, 255}},
		{1, []byte{0b101_00000, 0b011_00000}, []byte{255, 0, 255, 0, 255, 255}},
		{4, []byte{0x01, 0x2f, 0xe0}, []byte{0, 17, 34, 255, 238, 0}},
		{10, []byte{3, 255, 2, 0, 0, 0, 0, 0, 0, 0, 1, 0}, []byte{255, 127, 0, 0, 0, 63}},
	} {
		g := newGallery(t, Options{})
		g.add(build(t, lrit.Headers{Image: &lrit.Image{BitsPerPixel: c.depth, Columns: 3, Lines: 2}, NOAA: &lrit.NOAA{Product: 15}}, c.data))
		if m, _ := g.find(".png"); !bytes.Equal(m.(*image.Gray).Pix, c.want) {
			t.Errorf("%d bits: %v", c.depth, m.(*image.Gray).Pix)
		}
	}
}

func TestHimawariCountsFromOne(t *testing.T) {
	g := newGallery(t, Options{})
	for _, n := range []uint16{2, 1} {
		g.add(build(t, lrit.Headers{
			Name: fmt.Sprintf("IMG_DK01IR1_201712162250_%03d.lrit", n), Image: &lrit.Image{BitsPerPixel: 8, Columns: 2, Lines: 1},
			Segment: &lrit.Segment{ImageID: n, Number: n, StartLine: n, Count: 2, Width: 2, Height: 2}, NOAA: &lrit.NOAA{Product: 43, SubProduct: 3},
		}, []byte{byte(n), byte(n)}))
	}
	if m, _ := g.find("himawari_full-disk_infrared_20171216T225000Z.png"); !bytes.Equal(m.(*image.Gray).Pix, []byte{1, 1, 2, 2}) {
		t.Error(m)
	}
}

func TestColours(t *testing.T) {
	for format, ext := range map[string]string{PNG: ".png", JPEG: ".jpg"} {
		g := newGallery(t, Options{Format: format, Enhanced: true, FalseColour: true, Thumbnails: true})
		g.add(disk(t, 13, 100, func(_, y int) byte { return byte(30 + 97*(y/50)) })...) // 300 K in the north, 203 K in the south
		g.add(disk(t, 2, 400, func(_, y int) byte { return byte(3 + 200*(y/200)) })...)
		m, _ := g.find("band13-enhanced_20250320T230020Z" + ext)
		if c, space := at(m, 50, 75), at(m, 2, 97); c.R < 200 || c.G > 50 || space.R > 20 {
			t.Errorf("%s: -70 °C is %v, and space %v", format, c, space)
		}
		m, f := g.find("false-colour_20250320T230020Z" + ext)
		daySea, nightSea, dayCloud, nightCloud := at(m, 60, 150), at(m, 340, 150), at(m, 60, 250), at(m, 340, 250)
		if f.width != 400 || daySea.B < daySea.R+40 || nightSea.B > daySea.B-15 || dayCloud.R < 248 || nightCloud.R < 200 || nightCloud.R > 240 {
			t.Errorf("%s, %d wide: sea %v and %v, cloud %v and %v", format, f.width, daySea, nightSea, dayCloud, nightCloud)
		}
		if m, f = g.find("false-colour_20250320T230020Z.thumb.jpg"); f.width != 200 || at(m, 30, 125).R < 240 || g.Stats().Open != 0 {
			t.Errorf("thumbnail %+v, %+v", f, g.Stats())
		}
	}
}

func TestValidate(t *testing.T) {
	for _, o := range []Options{{Format: "gif"}, {Quality: 101}, {CropKm: 100}, {CropOnly: true}, {Position: &geo.Point{Lat: 91}}, {Timeout: -1}} {
		if o.Validate() == nil {
			t.Errorf("%+v passed", o)
		}
	}
}

func TestWorkerNeverBlocksAndDrains(t *testing.T) {
	files, err := store.Open(t.TempDir(), store.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer files.Close()
	events := make(chan product.FileEvent, 9)
	w, _ := NewWorker(Options{Timeout: time.Millisecond}, Into(files, func(e product.FileEvent) { events <- e }), func(err error) { t.Error(err) })
	p := disk(t, 8, 40, pattern)[0]
	for range queueLength + 5 {
		w.Add(p)
	}
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan bool)
	go func() { w.Run(ctx); close(done) }()
	e := <-events // by the timeout
	cancel()
	<-done
	if info, err := os.Stat(e.Path); err != nil || int(info.Size()) != e.Bytes || e.MissingLines != 30 || w.Stats().Dropped != 5 {
		t.Errorf("%+v, %v, %+v", e, err, w.Stats())
	}
}

func feed(t *testing.T, files ...[]byte) {
	m, _ := NewMaker(Options{Position: &geo.Point{Lon: -75}, CropKm: 900, SiteMark: true, Enhanced: true, FalseColour: true, Thumbnails: true}, func(f File) error {
		if !fits(f.width, f.height) || strings.Contains(f.Path, "..") {
			t.Errorf("%+v", f)
		}
		if f.width*f.height > 1e5 {
			return nil
		}
		return f.encode(io.Discard)
	})
	r := product.NewReceiver(func(p product.Product) { _ = m.Add(p) })
	for _, file := range files {
		_ = r.File(file)
	}
	if err := m.Flush(); err != nil || m.Stats().Open != 0 || m.Stats().Failed != 0 {
		t.Errorf("%v, %+v", err, m.Stats())
	}
}

func TestDamagedHeaders(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	segments := slices.Concat(disk(t, 2, 40, pattern), disk(t, 13, 20, pattern))
	for range 40 {
		var files [][]byte
		for _, p := range segments {
			file := bytes.Clone(p.LRIT)
			file[16+random.IntN(p.Headers.Size-16)] = byte(random.Uint32())
			files = append(files, file)
		}
		feed(t, files...)
	}
}

func FuzzMaker(f *testing.F) {
	f.Add(disk(f, 2, 8, pattern)[1].LRIT, disk(f, 13, 8, pattern)[1].LRIT)
	f.Add(disk(f, 13, 8, pattern)[1].LRIT, disk(f, 13, 8, pattern)[2].LRIT)
	named := func(name string, noaa lrit.NOAA, depth uint8, pixels []byte) []byte {
		h := disk(f, 13, 8, pattern)[1].Headers
		h.Name, h.Ancillary, h.NOAA, h.Image.BitsPerPixel = name, "", &noaa, depth
		return build(f, h, pixels).LRIT
	}
	var inside bytes.Buffer
	if err := jpeg.Encode(&inside, image.NewGray(image.Rect(0, 0, 8, 2)), nil); err != nil {
		f.Fatal(err)
	}
	f.Add(named("OR_ABI-L2-CMIPM1-M6C13_G19_s2026002030405.lrit", lrit.NOAA{Product: 19}, 10, make([]byte, 20)),
		named("OR_ABI-L2-RRQPEF-M6_G19_s2026002030405.lrit", lrit.NOAA{Product: 19}, 4, make([]byte, 8)))
	f.Add(named("IMG_DK01IR1_202601020304_002.lrit", lrit.NOAA{Product: lrit.ProductHimawari, SubProduct: 3}, 16, make([]byte, 32)),
		named("IMG_DK01VIS_202601020304_002.lrit", lrit.NOAA{Product: lrit.ProductHimawari, SubProduct: 1, Compression: lrit.CompressionJPEG}, 8, inside.Bytes()))
	f.Fuzz(func(t *testing.T, a, b []byte) { feed(t, a, b) })
}
