// Package lrit reads and writes LRIT/HRIT files, and assembles them from packets.
package lrit

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"time"
)

// File types, from the primary header.
const (
	TypeImage   = 0
	TypeMessage = 1
	TypeText    = 2 // and all of EMWIN, pictures included
	TypeDCS     = 130
	TypeQBT     = 214 // a piece of the legacy EMWIN stream
)

// Products, from the NOAA header. Numbers from 13 up name a satellite's imager.
const (
	ProductAdmin    = 1
	ProductChart    = 6
	ProductEMWIN    = 9
	ProductHimawari = 43
)

// Compressions, from the NOAA header.
const (
	CompressionRice = 1
	CompressionJPEG = 2
	CompressionGIF  = 5
	CompressionZIP  = 10
)

const (
	recordPrimary     = 0
	recordImage       = 1
	recordNavigation  = 2
	recordCalibration = 3
	recordName        = 4
	recordTime        = 5
	recordAncillary   = 6
	recordSegment     = 128
	recordNOAA        = 129
	recordStructure   = 130
	recordRice        = 131
	recordDCSName     = 132

	recordHeaderSize = 3
	primarySize      = 16
	maxHeaderSize    = 1 << 20
	projectionSize   = 32
	agency           = "NOAA"
	cdsField         = 0x40
	unixEpochDay     = 4383 // days from 1958 to 1970
	dayMillis        = 86_400_000
)

// ErrMalformed is wrapped by every error about a file's contents.
var ErrMalformed = errors.New("malformed LRIT file")

// Headers are a file's header records. An absent record is nil or zero. Text
// is as it came from the air, less its padding.
type Headers struct {
	Type        uint8
	Size        int    // bytes of all the records; the data follows
	DataBits    uint64 // of a Rice image, once decompressed
	Image       *Image
	Navigation  *Navigation
	Calibration string // the data function
	Name        string // the annotation; see SafeName
	Time        time.Time
	Ancillary   string // see Value
	Segment     *Segment
	NOAA        *NOAA
	structure   string
	Rice        *Rice
	DCSName     string
}

// Image is the shape of the pixels in this file.
type Image struct {
	BitsPerPixel   uint8
	Columns, Lines uint16
	Compression    uint8
}

// Navigation maps scan angles to pixels.
type Navigation struct {
	Projection string
	Scale
}

// Scale holds CFAC, LFAC, COFF and LOFF.
type Scale struct {
	ColumnFactor, LineFactor, ColumnOffset, LineOffset int32
}

// Segment places this file in a larger picture.
type Segment struct {
	ImageID, Number, StartColumn, StartLine, Count, Width, Height uint16
}

// NOAA says which product the file is.
type NOAA struct {
	Product, SubProduct, Parameter uint16
	Compression                    uint8
}

// Rice holds the parameters of the coding; Flags are those of szip.
type Rice struct {
	Flags                          uint16
	PixelsPerBlock, LinesPerPacket uint8
}

type cdsTime struct {
	Field  uint8
	Days   uint16
	Millis uint32
}

// Value returns the value of key in the ancillary text, or "".
func (h Headers) Value(key string) string {
	for pair := range strings.SplitSeq(h.Ancillary, ";") {
		if k, v, ok := strings.Cut(pair, "="); ok && strings.EqualFold(strings.TrimSpace(k), key) {
			return strings.TrimSpace(v)
		}
	}
	return ""
}

// Parse splits a whole file into its headers and its data, which is part of file.
func Parse(file []byte) (Headers, []byte, error) {
	h, err := parseHeaders(file)
	if err != nil {
		return Headers{}, nil, err
	}
	data := file[h.Size:]
	size := h.DataBits/8 + min(h.DataBits%8, 1)
	if uint64(len(data)) < size {
		return Headers{}, nil, fmt.Errorf("%w: it is cut short, with %d of %d data bytes", ErrMalformed, len(data), size)
	}
	if size > 0 {
		data = data[:size]
	}
	return h, data, nil
}

func headerSize(file []byte) (int, error) {
	if len(file) < primarySize || file[0] != recordPrimary || binary.BigEndian.Uint16(file[1:]) != primarySize {
		return 0, fmt.Errorf("%w: it does not begin with a primary header", ErrMalformed)
	}
	size := binary.BigEndian.Uint32(file[4:])
	if size < primarySize || size > maxHeaderSize {
		return 0, fmt.Errorf("%w: it claims %d bytes of headers", ErrMalformed, size)
	}
	return int(size), nil
}

func parseHeaders(file []byte) (Headers, error) {
	size, err := headerSize(file)
	if err != nil {
		return Headers{}, err
	}
	if size > len(file) {
		return Headers{}, fmt.Errorf("%w: it is cut short, with %d of %d header bytes", ErrMalformed, len(file), size)
	}
	h := Headers{Type: file[3], Size: size, DataBits: binary.BigEndian.Uint64(file[8:])}
	for rest := file[primarySize:size]; len(rest) > 0; {
		length := 0
		if len(rest) >= recordHeaderSize {
			length = int(binary.BigEndian.Uint16(rest[1:]))
		}
		if length < recordHeaderSize || length > len(rest) {
			return Headers{}, fmt.Errorf("%w: record %d claims %d bytes where %d remain", ErrMalformed, rest[0], length, len(rest))
		}
		h.read(rest[0], rest[recordHeaderSize:length])
		rest = rest[length:]
	}
	return h, nil
}

// read skips a record that it does not know or that is too short for its type:
// other operators use the numbers from 128 up for other things.
func (h *Headers) read(record byte, body []byte) {
	switch record {
	case recordImage:
		h.Image = fields[Image](body)
	case recordNavigation:
		if scale := fields[Scale](body[min(len(body), projectionSize):]); scale != nil {
			h.Navigation = &Navigation{unpad(body[:projectionSize]), *scale}
		}
	case recordCalibration:
		h.Calibration = unpad(body)
	case recordName:
		h.Name = unpad(body)
	case recordTime:
		if t := fields[cdsTime](body); t != nil {
			h.Time = time.UnixMilli((int64(t.Days)-unixEpochDay)*dayMillis + int64(t.Millis)).UTC()
		}
	case recordAncillary:
		h.Ancillary = unpad(body)
	case recordSegment:
		h.Segment = fields[Segment](body)
	case recordNOAA:
		h.NOAA = fields[NOAA](body[min(len(body), len(agency)):])
	case recordStructure:
		h.structure = unpad(body)
	case recordRice:
		h.Rice = fields[Rice](body)
	case recordDCSName:
		h.DCSName = unpad(body)
	}
}

func fields[T any](body []byte) *T {
	v := new(T)
	if _, err := binary.Decode(body, binary.BigEndian, v); err != nil {
		return nil
	}
	return v
}

func unpad(text []byte) string { return strings.TrimRight(string(text), " \x00") }
