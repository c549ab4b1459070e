package picture

import (
	"errors"
	"fmt"
	"image/jpeg"
	"io"
	"slices"
)

// A painter fills row with line y of a frame: red, green and blue, or grey alone.
type painter func(y int, row []byte) error

// style is one way of showing some sheets.
type style struct {
	series  string
	grey    bool
	sheets  []*sheet
	painter func(frame) painter
}

func (m *Maker) drawBand(s *sheet) error {
	plain := style{series: s.id.band, sheets: []*sheet{s}}
	plain.grey = !m.hasOverlay(s.frame())
	plain.painter = func(f frame) painter {
		if plain.grey {
			return greyPainter(s, f)
		}
		return palettePainter(s, f, greyPalette(), false)
	}
	err := m.draw(s.frame(), plain)
	if m.opts.Enhanced && s.id.role >= infrared && s.table != nil && s.table.kelvin {
		err = errors.Join(err, m.draw(s.frame(), style{
			series: s.id.band + "-enhanced", sheets: plain.sheets,
			painter: func(f frame) painter { return palettePainter(s, f, enhancedPalette(s.table), true) },
		}))
	}
	return err
}

// drawFalseColour works at the finer of the two resolutions.
func (m *Maker) drawFalseColour(light, heat *sheet) error {
	if light.id.role != visible {
		light, heat = heat, light
	}
	f := light.frame()
	if finer := heat.frame(); finer.nav.perX > 1.01*f.nav.perX {
		f = finer
	}
	return m.draw(f, style{
		series: "false-colour", sheets: []*sheet{light, heat},
		painter: func(f frame) painter { return falseColourPainter(light, heat, f) },
	})
}

// draw puts out the whole picture and its crop.
func (m *Maker) draw(f frame, st style) (err error) {
	if m.opts.CropKm > 0 {
		if part, ok := f.crop(*m.opts.Position, m.opts.CropKm); ok {
			err = m.put(part, st, st.series+"-crop")
		}
	}
	if !m.opts.CropOnly || f.nav == nil {
		err = errors.Join(err, m.put(f, st, st.series))
	}
	return err
}

func (m *Maker) put(f frame, st style, series string) error {
	first := st.sheets[0]
	stem := first.id.stem(series, first.time)
	if slices.ContainsFunc(st.sheets, func(s *sheet) bool { return !s.complete() }) {
		stem += "_partial" // must not replace a whole copy from an earlier run
	}
	file := File{kind: KindRendered, Path: stem + ".png", time: first.time, width: f.width, height: f.height}
	for _, s := range st.sheets {
		file.missingLines = max(file.missingLines, s.missingLines())
	}
	encode := encodePNG
	if m.opts.Format == JPEG {
		file.Path = stem + ".jpg"
		encode = func(w io.Writer, c canvas) error { return encodeJPEG(w, c, m.opts.Quality) }
	}
	var finished *thumbnail
	file.encode = func(w io.Writer) error {
		c := canvas{width: f.width, height: f.height, channels: 3}
		if st.grey {
			c.channels = 1
		}
		var small *thumbnail
		if m.opts.Thumbnails {
			small = newThumbnail(c)
		}
		paint, layers := st.painter(f), m.overlay(f)
		c.paint = func(y int, row []byte) error {
			if err := errors.Join(m.cause(), paint(y, row)); err != nil {
				return err
			}
			for _, l := range layers {
				l.paint(y, row)
			}
			if small != nil {
				small.add(y, row)
			}
			return nil
		}
		err := encode(w, c)
		if err == nil {
			finished = small
		}
		return err
	}
	if err := m.hand(file); err != nil || finished == nil {
		return err
	}
	file.kind, file.Path = KindThumbnail, stem+".thumb.jpg"
	file.width, file.height = finished.image.Rect.Dx(), finished.image.Rect.Dy()
	file.encode = func(w io.Writer) error { return jpeg.Encode(w, finished.image, &jpeg.Options{Quality: 80}) }
	return m.hand(file)
}

func (m *Maker) hand(f File) error {
	err := m.cause()
	if err == nil {
		err = m.output(f)
	}
	if err != nil {
		m.stats.Failed++
		return fmt.Errorf("making a picture: %w", err)
	}
	m.stats.Files++
	return nil
}
