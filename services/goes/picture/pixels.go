package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/draw"
	_ "image/gif" // an LRIT image may hold one
	"math"
	"strconv"
	"strings"

	"masthead/services/goes/lrit"
	"masthead/services/goes/product"
)

const (
	maxSide     = 12000
	maxPixels   = 64 << 20
	maxSegments = 256
	maxEmbedded = 8 << 20 // pixels of a JPEG or GIF inside an LRIT file, which is decoded whole
)

// wants reports whether a Maker has a use for p.
func wants(p product.Product) bool { return p.Kind == product.Image }

func fits(width, height int) bool {
	return width > 0 && height > 0 && width <= maxSide && height <= maxSide && width*height <= maxPixels
}

// raster is the pixels of one file.
type raster struct {
	columns, lines int // lines counts those that are there
	bits, stride   int // of a pixel as it is stored, and of a line
	depth          int // bits of a pixel that are used
	data           []byte
}

func rasterOf(p product.Product) (raster, error) {
	h := p.Headers
	if h.Image == nil || h.Size < 0 || h.Size > len(p.LRIT) {
		return raster{}, errors.New("it has no image structure")
	}
	r := raster{columns: int(h.Image.Columns), lines: int(h.Image.Lines), depth: int(h.Image.BitsPerPixel), data: p.LRIT[h.Size:]}
	if !fits(r.columns, r.lines) {
		return r, fmt.Errorf("it is %d × %d pixels; the limits are %d a side and %d in all", r.columns, r.lines, maxSide, maxPixels)
	}
	if r.depth < 1 || r.depth > 16 {
		return r, fmt.Errorf("it has %d bits a pixel; 1 to 16 can be read", r.depth)
	}
	r.bits, r.stride = r.depth, r.columns*r.depth
	switch padded := (r.stride + 7) / 8; {
	case r.depth > 8 && len(r.data) == 2*r.columns*r.lines:
		r.bits, r.stride = 16, 16*r.columns
	case r.depth < 8 && r.columns > padded && len(r.data) == r.columns*r.lines:
		r.bits, r.stride = 8, 8*r.columns
	case len(r.data) == (r.stride*r.lines+7)/8:
	case len(r.data) == padded*r.lines:
		r.stride = 8 * padded
	case h.NOAA != nil && (h.NOAA.Compression == lrit.CompressionJPEG || h.NOAA.Compression == lrit.CompressionGIF):
		return r.decoded()
	case h.Image.Compression != 0 && h.DataBits < uint64(r.stride)*uint64(r.lines):
		return r, errors.New("its pixels are compressed in a way that cannot be read")
	}
	if r.lines = min(r.lines, len(r.data)*8/r.stride); r.lines == 0 {
		return r, errors.New("it has not one whole line")
	}
	return r, nil
}

func (r raster) decoded() (raster, error) {
	config, _, err := image.DecodeConfig(bytes.NewReader(r.data))
	if err != nil {
		return r, fmt.Errorf("the picture inside: %w", err)
	}
	if config.Width != r.columns || config.Height != r.lines || r.columns*r.lines > maxEmbedded {
		return r, fmt.Errorf("the picture inside is %d × %d; it must match the headers and have at most %d pixels", config.Width, config.Height, maxEmbedded)
	}
	inside, _, err := image.Decode(bytes.NewReader(r.data))
	if err != nil {
		return r, fmt.Errorf("the picture inside: %w", err)
	}
	grey := image.NewGray(image.Rect(0, 0, r.columns, r.lines))
	draw.Draw(grey, grey.Rect, inside, image.Point{}, draw.Src)
	r.data, r.depth, r.bits, r.stride = grey.Pix, 8, 8, 8*r.columns
	return r, nil
}

// line fills row with line y, scaled to 8 bits.
func (r raster) line(y int, row []byte) {
	at := y * r.stride
	if r.depth == 8 {
		copy(row, r.data[at/8:])
		return
	}
	top := 1<<r.depth - 1
	for x := range row {
		v := 0
		for end := at + r.bits; at < end; at++ {
			v = v<<1 | int(r.data[at/8]>>(7-at%8)&1)
		}
		row[x] = byte(min(v, top) * 255 / top)
	}
}

// table gives the physical value of each 8-bit count.
type table struct {
	values [256]float64
	kelvin bool
}

// parseTable returns nil unless text has two entries. It interpolates between entries.
func parseTable(text string, depth int) *table {
	t := new(table)
	var known [256]bool
	top := 1<<depth - 1
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		key, value, _ := strings.Cut(line, ":=")
		key, value = strings.TrimSpace(key), strings.ToLower(strings.TrimSpace(value))
		if key == "_UNIT" {
			t.kelvin = value == "k" || strings.Contains(value, "kelvin")
		}
		count, countErr := strconv.Atoi(key)
		v, err := strconv.ParseFloat(value, 64)
		if countErr == nil && err == nil && count >= 0 && count <= top && math.Abs(v) < 1e9 {
			t.values[count*255/top], known[count*255/top] = v, true
		}
	}
	first, last := -1, -1
	for i, ok := range known {
		if !ok {
			continue
		}
		if first < 0 {
			first, last = i, i
		}
		for j := last + 1; j < i; j++ {
			t.values[j] = t.values[last] + (t.values[i]-t.values[last])*float64(j-last)/float64(i-last)
		}
		last = i
	}
	if first == last {
		return nil
	}
	for i := range t.values {
		t.values[i] = t.values[max(first, min(last, i))]
	}
	return t
}
