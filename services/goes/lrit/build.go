package lrit

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// Build returns the file that has these headers and data. It works out Size and DataBits itself.
func Build(h Headers, data []byte) ([]byte, error) {
	b := builder{file: make([]byte, primarySize)}
	if h.Image != nil {
		b.add(recordImage, "", h.Image)
	}
	if n := h.Navigation; n != nil {
		padded := make([]byte, projectionSize)
		if copy(padded, n.Projection) < len(n.Projection) {
			return nil, fmt.Errorf("the projection %q is longer than %d bytes", n.Projection, projectionSize)
		}
		b.add(recordNavigation, string(padded), n.Scale)
	}
	b.add(recordCalibration, h.Calibration, nil)
	b.add(recordName, h.Name, nil)
	if !h.Time.IsZero() {
		millis := h.Time.UnixMilli() + unixEpochDay*dayMillis
		if millis < 0 || millis/dayMillis > math.MaxUint16 {
			return nil, fmt.Errorf("an LRIT header cannot hold the year %d", h.Time.Year())
		}
		b.add(recordTime, "", cdsTime{cdsField, uint16(millis / dayMillis), uint32(millis % dayMillis)})
	}
	b.add(recordAncillary, h.Ancillary, nil)
	if h.Segment != nil {
		b.add(recordSegment, "", h.Segment)
	}
	if h.NOAA != nil {
		b.add(recordNOAA, agency, h.NOAA)
	}
	b.add(recordStructure, h.structure, nil)
	if h.Rice != nil {
		b.add(recordRice, "", h.Rice)
	}
	b.add(recordDCSName, h.DCSName, nil)
	if b.err != nil {
		return nil, b.err
	}
	b.file[2], b.file[3] = primarySize, h.Type
	binary.BigEndian.PutUint32(b.file[4:], uint32(len(b.file)))
	binary.BigEndian.PutUint64(b.file[8:], uint64(len(data))*8)
	return append(b.file, data...), nil
}

type builder struct {
	file []byte
	err  error
}

// add appends a record of text and then fields, unless there is neither.
func (b *builder) add(record byte, text string, fields any) {
	body := []byte(text)
	if fields != nil {
		var err error
		body, err = binary.Append(body, binary.BigEndian, fields)
		b.err = errors.Join(b.err, err)
	}
	switch length := recordHeaderSize + len(body); {
	case length > math.MaxUint16:
		b.err = fmt.Errorf("header record %d needs %d bytes, and the most is %d", record, length, math.MaxUint16)
	case len(body) > 0:
		b.file = binary.BigEndian.AppendUint16(append(b.file, record), uint16(length))
		b.file = append(b.file, body...)
	}
}
