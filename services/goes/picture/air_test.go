package picture

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"slices"
	"testing"

	"masthead/firmware/testenv"
	"masthead/services/geo"
	"masthead/services/goes/product"
)

func realSegments(t *testing.T, numbers ...int) (all []product.Product) {
	r := product.NewReceiver(func(p product.Product) { all = append(all, p) })
	for _, n := range numbers {
		name := fmt.Sprintf("goes/lrit/OR_ABI-L2-CMIPF-M3C14_G16_s20190601900310_e20190601911077_c20190601911167.lritseg%03d.gz", n)
		z, err := gzip.NewReader(bytes.NewReader(testenv.ReadShared(t, name)))
		if err != nil {
			t.Fatal(err)
		}
		file, err := io.ReadAll(z)
		if err == nil {
			err = r.File(file)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return all
}

// In the afternoon a desert is far hotter than the sea. Slide the map over the
// real picture: its coast must lie on the sharpest edge when it is not moved.
func TestCoastsLieOnTheRealOnes(t *testing.T) {
	for _, c := range []struct {
		name     string
		site     geo.Point
		segments []int
	}{
		{"Mejillones", geo.Point{Lat: -23.3, Lon: -70.5}, []int{11}},
		{"Gulf of California", geo.Point{Lat: 28.5, Lon: -112.5}, []int{4, 3}},
	} {
		g := newGallery(t, Options{Position: &c.site, CropKm: 150, CropOnly: true})
		g.add(realSegments(t, c.segments...)...)
		f, _ := g.sheets[0].frame().crop(c.site, 150)
		g.ok(g.Flush())
		m, _ := g.find("band14-crop_20190301T190031Z_partial.png")
		coast := (&Maker{opts: Options{Coastlines: true}}).overlay(f)[0]
		grey := func(x, y int) float64 { return float64(at(m, x, y).R) }
		best, shift := 0.0, image.Point{}
		for i := range 13 * 13 {
			dx, dy, edge := i%13-6, i/13-6, 0.0
			for y := 7; y < f.height-7; y++ {
				for x := 7; x < f.width-7; x++ {
					if coast.bits[y*coast.words+x/64]>>(x%64)&1 == 1 {
						edge += math.Hypot(grey(x+dx+1, y+dy)-grey(x+dx-1, y+dy), grey(x+dx, y+dy+1)-grey(x+dx, y+dy-1))
					}
				}
			}
			if edge > best {
				best, shift = edge, image.Pt(dx, dy)
			}
		}
		t.Logf("%s: best at %v", c.name, shift)
		if best == 0 || shift.X*shift.X > 1 || shift.Y*shift.Y > 1 {
			t.Errorf("%s: the map fits best when moved by %v", c.name, shift)
		}
	}
}

// NOAA's worked example has this place at -0.024052 and 0.095340 radians. The
// full disk starts at -0.151844 and 0.151844, in steps of 56 microradians.
func TestSiteMarkIsOnNOAAsPixel(t *testing.T) {
	site := geo.Point{Lat: 33.846162, Lon: -84.690932}
	g := newGallery(t, Options{Position: &site, SiteMark: true, CropKm: 100, CropOnly: true})
	g.add(realSegments(t, 2)...)
	whole := g.sheets[0].frame()
	if x, y, _ := whole.nav.pixel(site); math.Hypot(x-2282, y-1009) > 0.05 {
		t.Errorf("the site is at %.2f, %.2f", x, y)
	}
	part, _ := whole.crop(site, 100)
	g.ok(g.Flush())
	m, _ := g.find(".png")
	x, y := 2282-int(whole.nav.column-part.nav.column), 1009-int(whole.nav.line-part.nav.line)
	if red := (color.RGBA{255, 0, 0, 255}); at(m, x, y) != red || at(m, x-8, y) != red || at(m, x, y+8) != red || at(m, x+4, y) == red {
		t.Errorf("no mark at %d, %d", x, y)
	}
}

func TestRealMesoscaleAndGOES15(t *testing.T) {
	g := newGallery(t, Options{})
	r := product.NewReceiver(func(p product.Product) { g.add(p) })
	file := testenv.ReadShared(t, "goes/lrit/OR_ABI-L2-CMIPM1-M6C07_G16_s20213261722253_e20213261722321_c20213261722383.lrit")
	g.ok(r.File(file))
	if m, _ := g.find("goes16_mesoscale1_band07_20211122T172225Z.png"); !bytes.Equal(m.(*image.Gray).Pix, file[len(file)-500*500:]) {
		t.Error("the mesoscale pixels changed")
	}
	for frame := range slices.Chunk(testenv.ReadShared(t, "goes/cadu/goes_lrit_2015-04-20.vcdu"), 892) {
		r.Frame(frame)
	}
	g.ok(g.Flush())
	m, f := g.find("goes15_pacific-united-states_band04_20150420T164518Z_partial.png")
	if f.width != 2854 || f.height != 1724 || f.missingLines != 4*197 || at(m, 1400, 1200).R == 0 || at(m, 1400, 1000).R != 0 {
		t.Errorf("%+v", f)
	}
}
