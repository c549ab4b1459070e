package picture

import (
	"compress/flate"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"masthead/services/goes/lrit"
	"masthead/services/goes/product"
)

const (
	maxOpen     = 48
	maxSpooled  = 512 << 20
	remembered  = 512              // finished pictures, so that repeats are known
	sameScan    = 10 * time.Second // between the starts of two bands
	partnerWait = 3                // timeouts, for the other band of false colour
)

// Maker makes pictures. Its methods are for one goroutine at a time, and call
// Output before they return. After an error it can still be used.
type Maker struct {
	opts    Options
	output  Output
	deflate *flate.Writer
	sheets  []*sheet // the least recently added to comes first
	done    []outcome
	stats   Stats
	cause   func() error // why drawing should stop, or nil
}

type outcome struct {
	id        identity
	goodLines int
	perfect   bool
}

// NewMaker returns a Maker that hands its files to output.
func NewMaker(opts Options, output Output) (*Maker, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	deflate, err := flate.NewWriter(nil, flate.HuffmanOnly)
	if err != nil {
		return nil, err
	}
	return &Maker{opts: opts.withDefaults(), output: output, deflate: deflate, cause: context.Background().Err}, nil
}

// Stats returns the counts so far.
func (m *Maker) Stats() Stats {
	stats := m.stats
	stats.Open = len(m.sheets)
	return stats
}

// Add takes a product, and does not keep it. It ignores those that wants does not.
func (m *Maker) Add(p product.Product) error {
	if !wants(p) {
		return nil
	}
	m.stats.Segments++
	s, err := m.file(p)
	if err != nil {
		m.stats.Rejected++
		return fmt.Errorf("no picture from %s: %w", p.Name, err)
	}
	if s == nil {
		m.stats.Repeated++
		return nil
	}
	if s.complete() {
		err = m.finish(s)
	}
	return errors.Join(err, m.makeRoom())
}

// file puts a segment in its sheet, and returns nil if it adds nothing.
func (m *Maker) file(p product.Product) (*sheet, error) {
	r, err := rasterOf(p)
	if err != nil {
		return nil, err
	}
	id := identify(p)
	seg, layout, err := placeSegment(p, r, id)
	if err != nil {
		return nil, err
	}
	if before := m.outcome(id); before != nil && before.perfect {
		return nil, nil
	}
	s := &sheet{id: id, time: id.scan, layout: layout, segments: map[uint16]*segment{}}
	if s.time.IsZero() {
		s.time = p.Time
	}
	if i := slices.IndexFunc(m.sheets, func(o *sheet) bool { return o.id == id }); i >= 0 {
		s = m.sheets[i]
	}
	if s.layout.Count != layout.Count || s.layout.Width != layout.Width || s.layout.Height != layout.Height {
		return nil, errors.New("it disagrees with the other segments about the picture's size")
	}
	if old := s.segments[layout.Number]; old != nil && old.missing <= seg.missing {
		return nil, nil
	}
	width, height := s.size()
	if width, height = max(width, seg.left+seg.columns), max(height, seg.top+seg.lines); !fits(width, height) {
		return nil, fmt.Errorf("its picture would be %d × %d pixels; the limits are %d a side and %d in all", width, height, maxSide, maxPixels)
	}
	s.remove(layout.Number)
	s.memory += seg.pack(r, m.deflate)
	s.segments[layout.Number], s.touched, s.finished = seg, m.opts.now(), false
	if s.table == nil {
		s.table = parseTable(p.Headers.Calibration, r.depth)
	}
	m.sheets = append(slices.DeleteFunc(m.sheets, func(o *sheet) bool { return o == s }), s)
	return s, nil
}

func placeSegment(p product.Product, r raster, id identity) (*segment, lrit.Segment, error) {
	layout := lrit.Segment{Count: 1}
	if p.Headers.Segment != nil {
		layout = *p.Headers.Segment
		layout.Count = max(layout.Count, 1)
	}
	if layout.Count > maxSegments || layout.Number > layout.Count {
		return nil, layout, fmt.Errorf("it is segment %d of %d; a picture has at most %d", layout.Number, layout.Count, maxSegments)
	}
	seg := &segment{left: int(layout.StartColumn), top: int(layout.StartLine), columns: r.columns, lines: int(p.Headers.Image.Lines), received: r.lines}
	seg.missing = min(seg.lines, max(p.MissingLines, 0)+seg.lines-seg.received)
	seg.nav, seg.exact = navigationOf(p.Headers)
	index := int(layout.Number)
	if id.satellite == "himawari" { // which counts from 1
		index = max(index-1, 0)
		if seg.top == index*seg.lines+1 {
			seg.top--
		}
	}
	if seg.columns >= int(layout.Width) {
		seg.left = 0
		if seg.top == 0 && layout.Count > 1 { // the first, or the sender gives only numbers
			seg.top = index * seg.lines
		}
	}
	return seg, layout, nil
}

func (m *Maker) outcome(id identity) *outcome {
	if i := slices.IndexFunc(m.done, func(o outcome) bool { return o.id == id }); i >= 0 {
		return &m.done[i]
	}
	return nil
}

// finish draws a sheet, unless a better copy has been drawn.
func (m *Maker) finish(s *sheet) error {
	before := m.outcome(s.id)
	if before == nil {
		m.done = append(m.done[max(0, len(m.done)+1-remembered):], outcome{id: s.id, goodLines: -1})
		before = &m.done[len(m.done)-1]
	}
	if s.goodLines() <= before.goodLines {
		m.release(s)
		return nil
	}
	if !s.complete() {
		m.stats.Incomplete++
	}
	s.finished = true
	err := m.drawBand(s)
	if err == nil {
		before.goodLines, before.perfect = s.goodLines(), s.complete() && s.missingLines() == 0
	}
	if !m.opts.FalseColour || !s.suitsFalseColour() {
		m.release(s)
		return err
	}
	for _, o := range m.sheets {
		if o.finished && o.id.role != s.id.role && o.id.satellite == s.id.satellite && o.id.region == s.id.region &&
			o.time.Sub(s.time).Abs() <= sameScan {
			err = errors.Join(err, m.drawFalseColour(s, o))
			m.release(s)
			m.release(o)
			break
		}
	}
	return err
}

func (s *sheet) suitsFalseColour() bool {
	return (s.id.role == visible || s.id.role == window) && !s.time.IsZero() && s.navigation() != nil
}

func (m *Maker) release(s *sheet) {
	if s.spool != nil {
		_ = s.spool.Close() // nothing in it is wanted
		s.spool = nil
	}
	m.sheets = slices.DeleteFunc(m.sheets, func(o *sheet) bool { return o == s })
}

// makeRoom spools, or else gives up the sheet that matters least, until the limits are met.
func (m *Maker) makeRoom() (faults error) {
	canSpool := m.opts.SpoolDir != ""
	for {
		memory, spooled := 0, int64(0)
		for _, s := range m.sheets {
			memory, spooled = memory+s.memory, spooled+s.spooled
		}
		crowded := len(m.sheets) > maxOpen || spooled > maxSpooled
		if !crowded && memory <= m.opts.MaxMemory {
			return faults
		}
		if !crowded && canSpool {
			oldest := m.sheets[slices.IndexFunc(m.sheets, func(s *sheet) bool { return s.memory > 0 })]
			if err := oldest.spill(m.opts.SpoolDir); err != nil {
				faults, canSpool = errors.Join(faults, fmt.Errorf("spooling a picture: %w", err)), false
			}
			continue
		}
		if i := slices.IndexFunc(m.sheets, func(s *sheet) bool { return s.finished }); i >= 0 {
			m.release(m.sheets[i])
		} else {
			faults = errors.Join(faults, m.finish(m.sheets[0]))
		}
	}
}

// expire finishes the pictures that have had no segment for Options.Timeout.
func (m *Maker) expire() error {
	now := m.opts.now()
	return m.close(func(s *sheet) bool {
		if s.finished {
			return now.Sub(s.touched)/partnerWait >= m.opts.Timeout
		}
		return now.Sub(s.touched) >= m.opts.Timeout
	})
}

// Flush finishes every picture as far as it got, and frees all that is held.
func (m *Maker) Flush() error { return m.close(func(*sheet) bool { return true }) }

func (m *Maker) close(due func(*sheet) bool) (faults error) {
	for _, s := range slices.Clone(m.sheets) {
		if !s.finished && due(s) {
			faults = errors.Join(faults, m.finish(s))
		}
	}
	for _, s := range slices.Clone(m.sheets) {
		if due(s) {
			m.release(s)
		}
	}
	return faults
}
