// Package picture joins the segments of satellite images into PNG or JPEG
// pictures, in grey or colour and with a map drawn on them.
//
// A Maker works in its caller's goroutine; a Worker runs one in the background.
package picture

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"time"

	"masthead/services/geo"
	"masthead/services/goes/product"
	"masthead/services/store"
)

// The kinds of file that a Maker puts out.
const (
	KindRendered  product.Kind = "rendered"
	KindThumbnail product.Kind = "thumbnail"
)

// The values of Options.Format.
const (
	PNG  = "png"
	JPEG = "jpeg"
)

// Options say which pictures to make. The zero value makes plain grey PNGs.
type Options struct {
	Format  string // PNG or JPEG
	Quality int    // of a JPEG, 1 to 100; 0 means 85

	Position   *geo.Point // of the site; SiteMark does nothing without it
	Grid       bool
	Coastlines bool
	SiteMark   bool
	CropKm     float64 // also make each picture cut to this distance round the site
	CropOnly   bool    // and leave out the whole ones

	Enhanced    bool // also make infrared bands in colours of temperature
	FalseColour bool // also join the visible and infrared bands of a scan
	Thumbnails  bool

	Timeout   time.Duration // to wait for a picture's next segment; 0 means 10 minutes
	MaxMemory int           // bytes of compressed segments to hold; 0 means 64 MiB
	SpoolDir  string        // takes what MaxMemory cannot; without it, the oldest picture is finished early

	now func() time.Time // only for Timeout; nil means the real clock
}

// Validate names every fault in the options.
func (o Options) Validate() error {
	var faults []error
	need := func(ok bool, format string, args ...any) {
		if !ok {
			faults = append(faults, fmt.Errorf(format, args...))
		}
	}
	need(o.Format == "" || o.Format == PNG || o.Format == JPEG, "the picture format is %q; use png or jpeg", o.Format)
	need(o.Quality >= 0 && o.Quality <= 100, "the JPEG quality is %d; use 1 to 100", o.Quality)
	if p := o.Position; p != nil {
		need(math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180, "the position %g, %g is not a latitude and a longitude", p.Lat, p.Lon)
	}
	need(o.CropKm == 0 || o.CropKm >= 10 && o.CropKm <= 5000, "the crop is %g km; use 10 to 5000, or 0 for none", o.CropKm)
	need(o.CropKm == 0 || o.Position != nil, "a crop round the site needs the site's position")
	need(!o.CropOnly || o.CropKm != 0, "keeping only the crop needs the crop's size in km")
	need(o.Timeout >= 0, "the picture timeout is %v; it cannot be negative", o.Timeout)
	need(o.MaxMemory >= 0, "the memory for pictures is %d bytes; it cannot be negative", o.MaxMemory)
	return errors.Join(faults...)
}

func (o Options) withDefaults() Options {
	o.Format, o.Quality = cmp.Or(o.Format, PNG), cmp.Or(o.Quality, 85)
	o.Timeout, o.MaxMemory = cmp.Or(o.Timeout, 10*time.Minute), cmp.Or(o.MaxMemory, 64<<20)
	if o.now == nil {
		o.now = time.Now
	}
	return o
}

// File is a picture that is ready to be drawn.
type File struct {
	kind          product.Kind
	Path          string    // relative, with slashes; made without the local clock
	time          time.Time // of the scan; zero if the headers do not say
	width, height int
	missingLines  int // of the bands that it was made from

	// encode draws the picture row by row. It is valid until Output returns.
	// If it is not called, no work is done and no thumbnail follows.
	encode func(io.Writer) error
}

// event describes the file, stored at a path with this size.
func (f File) event(stored string, size int64) product.FileEvent {
	return product.FileEvent{Name: path.Base(f.Path), Kind: f.kind, Bytes: int(size), Path: stored, MissingLines: f.missingLines}
}

// Output takes each file that a Maker makes.
type Output func(File) error

// Into returns an Output that streams files into a store and announces them.
func Into(s *store.Store, announce func(product.FileEvent)) Output {
	return func(f File) error {
		stored, size, err := s.WriteStream(f.Path, f.encode)
		if err == nil {
			announce(f.event(stored, size))
		}
		return err
	}
}

// Stats counts a Maker's work.
type Stats struct {
	Segments   uint64 `json:"segments"`
	Repeated   uint64 `json:"repeated"`   // segments that added nothing
	Rejected   uint64 `json:"rejected"`   // segments that were malformed or over a limit
	Dropped    uint64 `json:"dropped"`    // segments that found a Worker's queue full
	Files      uint64 `json:"files"`      // thumbnails included
	Failed     uint64 `json:"failed"`     // files that Output refused
	Incomplete uint64 `json:"incomplete"` // pictures finished without all their segments
	Open       int    `json:"open"`       // pictures waiting for a segment or for another band
}
