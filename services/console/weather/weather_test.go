package weather

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"image/color/palette"
	"image/draw"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/services/console"
	"masthead/services/event"
	"masthead/services/goes/product"
	"masthead/services/journal"
	"masthead/services/nws"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func put(t *testing.T, dir, name string, data []byte) string {
	t.Helper()
	name = filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(name, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

func ask(handler console.Handler, query url.Values) (*httptest.ResponseRecorder, error) {
	w := httptest.NewRecorder()
	return w, handler(w, &console.Request{Request: httptest.NewRequest(http.MethodGet, "/?"+query.Encode(), nil)})
}

func asPNG(picture image.Image) []byte {
	var out bytes.Buffer
	_ = png.Encode(&out, picture)
	return out.Bytes()
}

// textured has stretches that suit each of PNG's filters.
func textured(width, height int) *image.RGBA {
	random, picture := rand.New(rand.NewPCG(1, 2)), image.NewRGBA(image.Rect(0, 0, width, height))
	for i := range picture.Pix {
		x, y := i/4%width, i/4/width
		picture.Pix[i] = byte([]int{random.IntN(256), x * y, x * x, 3*x + 5*y + random.IntN(9), 100 + random.IntN(9), x ^ y}[y/8%6] + i%4)
		if i%4 == 3 {
			picture.Pix[i] = 255
		}
	}
	return picture
}

func TestRowsAgreeWithTheStandardDecoder(t *testing.T) {
	colour := textured(301, 200)
	grey := image.NewGray(colour.Rect)
	draw.Draw(grey, grey.Rect, colour, image.Point{}, draw.Src)
	for _, picture := range []image.Image{colour, grey} {
		file := asPNG(picture)
		source, ok := pngRows(bytes.NewReader(file), 301)
		if !ok {
			t.Fatal("not streamed")
		}
		for _, factor := range []int{1, 7} {
			got := must(average(t.Context(), source, colour.Rect.Size(), factor))
			want := must(average(t.Context(), imageRows(must(png.Decode(bytes.NewReader(file))), 301), colour.Rect.Size(), factor))
			if !bytes.Equal(got.Pix, want.Pix) || picture == colour && factor == 1 && !bytes.Equal(got.Pix, colour.Pix) {
				t.Errorf("%T at 1/%d differs", picture, factor)
			}
			source, _ = pngRows(bytes.NewReader(file), 301)
		}
	}
}

// withCRCs mends the checksum of each whole chunk of a PNG.
func withCRCs(file []byte) []byte {
	file = bytes.Clone(file)
	if !bytes.HasPrefix(file, []byte("\x89PNG")) {
		return file
	}
	for rest := file[min(8, len(file)):]; len(rest) >= 12 && int64(binary.BigEndian.Uint32(rest)) <= int64(len(rest)-12); {
		end := 8 + binary.BigEndian.Uint32(rest)
		binary.BigEndian.PutUint32(rest[end:], crc32.ChecksumIEEE(rest[4:end]))
		rest = rest[end+4:]
	}
	return file
}

func FuzzShrink(f *testing.F) {
	file := asPNG(textured(40, 48))
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		damaged := bytes.Clone(file)
		damaged[random.IntN(len(file))] ^= byte(random.Uint32())
		f.Add(damaged)
		f.Add(file[:random.IntN(len(file))])
	}
	// Without compression, a changed byte is a changed pixel or filter.
	var stored, asGIF, asJPEG bytes.Buffer
	grey := image.NewGray(image.Rect(0, 0, 20, 5))
	if err := errors.Join((&png.Encoder{CompressionLevel: png.NoCompression}).Encode(&stored, grey),
		gif.Encode(&asGIF, grey, &gif.Options{NumColors: 4}), jpeg.Encode(&asJPEG, grey, nil)); err != nil {
		f.Fatal(err)
	}
	f.Add(stored.Bytes())
	f.Add(asGIF.Bytes())
	f.Add(asJPEG.Bytes())
	f.Fuzz(func(t *testing.T, file []byte) {
		small, err := shrink(t.Context(), io.NewSectionReader(bytes.NewReader(withCRCs(file)), 0, int64(len(file))), 16, false)
		if err == nil && small != nil {
			if config, err := jpeg.DecodeConfig(bytes.NewReader(small)); err != nil || max(config.Width, config.Height) > 16 {
				t.Errorf("%+v, %v", config, err)
			}
		}
	})
}

func TestPicturesAreScaled(t *testing.T) {
	dir := t.TempDir()
	var chart bytes.Buffer
	_ = gif.Encode(&chart, image.NewPaletted(image.Rect(0, 0, 640, 200), palette.Plan9), nil)
	put(t, dir, "charts/a.gif", chart.Bytes())
	put(t, dir, "charts/huge.gif", slices.Concat(chart.Bytes()[:6], []byte{0, 0x30, 0, 0x30}, chart.Bytes()[10:]))
	put(t, dir, "pictures/b.png", asPNG(textured(2200, 50)))
	put(t, dir, "pictures/b.thumb.jpg", asPNG(textured(9, 9)))
	s := New(dir, nil, time.Now)
	for request, want := range map[string]string{
		"charts/a.gif thumb": "image/jpeg 320x100", "charts/a.gif frame": "image/gif 640x200",
		"pictures/b.png thumb": "image/jpeg 9x9", "pictures/b.png frame": "image/jpeg 1100x25", "pictures/b.png full": "image/png 2200x50",
		"charts/huge.gif thumb": "this picture cannot be scaled: 12288 by 12288 pixels is too large",
		"pictures/b.png vast":   "size must be thumb, frame or full",
	} {
		name, size, _ := strings.Cut(request, " ")
		for range 2 { // the second comes from the cache
			w, err := ask(s.picture, url.Values{"path": {name}, "size": {size}})
			got := fmt.Sprint(err)
			if config, _, _ := image.DecodeConfig(w.Body); err == nil {
				got = fmt.Sprintf("%s %dx%d", w.Header().Get("Content-Type"), config.Width, config.Height)
			}
			if got != want {
				t.Errorf("%s: got %s, want %s", request, got, want)
			}
		}
	}
}

func TestTheCacheIsBounded(t *testing.T) {
	s, megabyte := newScaler(), make([]byte, 1<<20)
	for i := range 100 {
		s.remember(scaleKey{side: i}, scaleResult{jpeg: megabyte})
	}
	if _, newest := s.recall(scaleKey{side: 99}); !newest || len(s.cache)<<20 > maxCacheBytes {
		t.Errorf("%d entries; the newest among them: %v", len(s.cache), newest)
	}
}

func TestFilesComeOnlyFromTheStore(t *testing.T) {
	top := t.TempDir()
	dir := filepath.Join(top, "products")
	s := New(dir, nil, time.Now)
	page := put(t, dir, "page.html", []byte("<script>"))
	for ext, handler := range map[string]console.Handler{".png": s.picture, ".TXT": s.text} {
		outside := put(t, top, "outside"+ext, []byte("secret"))
		if err := os.Symlink(outside, filepath.Join(dir, "link"+ext)); err != nil {
			t.Fatal(err)
		}
		for _, name := range []string{"", page, outside, "../outside" + ext, dir + "/../outside" + ext, "link" + ext, "absent" + ext} {
			if w, err := ask(handler, url.Values{"path": {name}}); err == nil || w.Body.Len() > 0 {
				t.Errorf("%q was served", name)
			}
		}
		w, err := ask(handler, url.Values{"path": {put(t, dir, "html"+ext, []byte("<html><script>"))}})
		if got := w.Header().Get("Content-Type"); err != nil || got != "image/png" && got != "application/json" {
			t.Errorf("HTML in a %s file: %q, %v", ext, got, err)
		}
	}
}

func TestSeriesFollowTheStore(t *testing.T) {
	dir, now := filepath.Join(t.TempDir(), "products"), time.Now()
	s := New(dir, nil, func() time.Time { return now })
	list := func() (lines []string) {
		now = now.Add(rescanAfter)
		for _, each := range s.index.all() {
			lines = append(lines, fmt.Sprint(each.ID, " ", each.Count, " ", each.Latest.Time.Format("02 15:04"), " ", each.Latest.Partial))
		}
		return lines
	}
	if got := list(); got != nil {
		t.Errorf("a missing store has %v", got)
	}
	const band = "pictures/goes19/full-disk/band13/"
	for _, name := range []string{
		band + "2025-03-20/goes19_full-disk_band13_20250320T230020Z.png",
		band + "2025-03-20/goes19_full-disk_band13_20250320T230020Z.thumb.jpg",
		band + "2025-03-20/goes19_full-disk_band13_20250320T230020Z_partial.png",
		band + "2025-03-21/goes19_full-disk_band13_20250321T000020Z_partial.png",
		"emwin/2025-03-20/17/Z_QATA00KKCI201744_C_KWIN_20250320174438_489223-3-RADALLUS.GIF",
		"emwin/2025-03-20/17/A_FOUS53KOAX201744_C_KWIN_20250320174438_489224-3-AFMOAXNE.TXT",
		"emwin-legacy/2025-03-20/180102/RADALLUS.GIF",
		"charts/2025-03-20/20250320120000-pacsfc24_latestBW.gif",
	} {
		put(t, dir, name, nil)
	}
	want := []string{"chart/pacsfc24_latestBW 1 20 12:00 false", "emwin/RADALLUS 2 20 18:01 false", "satellite/goes19/full-disk/band13 2 21 00:00 true"}
	for range 2 {
		if got := list(); !slices.Equal(got, want) {
			t.Errorf("got %q", got)
		}
	}
	if err := os.RemoveAll(filepath.Join(dir, band, "2025-03-21")); err != nil {
		t.Fatal(err)
	}
	if got := list()[2]; got != "satellite/goes19/full-disk/band13 1 20 23:00 false" {
		t.Errorf("after a deletion: %s", got)
	}
}

func TestABulletinFindsItsOwnText(t *testing.T) {
	dir, at := t.TempDir(), time.Date(2025, 3, 20, 17, 44, 0, 0, time.UTC)
	var products, files []json.RawMessage
	texts := map[string]string{}
	for i, zone := range []string{"NEZ001", "NEZ002", "NEZ003"} {
		text := "WWUS83 KOAX 201744\nSPSOAX\n\n" + zone + "-201900-\n\n<script>alert(1)</script> año\n\n$$"
		raw := []byte(strings.NewReplacer("\n", "\r\r\n", "ñ", "\xf1").Replace(text) + "\x03")
		e := event.New("here", at, must(nws.Parse(raw, at)))
		products = append(products, must(json.Marshal(e)))
		if texts[e.ID] = ""; i < 2 {
			texts[e.ID] = text
			files = append(files, must(json.Marshal(product.FileEvent{Path: put(t, dir, zone+".TXT", raw)})))
		}
	}
	s := New(dir, func(_ context.Context, q journal.Query) (journal.Page, error) {
		return journal.Page{Events: map[string][]json.RawMessage{"weather_product": products, "goes_file": files}[q.Types[0]]}, nil
	}, time.Now)
	for id, want := range texts {
		w, err := ask(s.bulletin, url.Values{"id": {id}, "time": {at.Format(time.RFC3339)}})
		var got struct{ Text string }
		if _ = json.Unmarshal(w.Body.Bytes(), &got); got.Text != want || (err != nil) != (want == "") {
			t.Errorf("got %q, %v; want %q", got.Text, err, want)
		}
	}
}
