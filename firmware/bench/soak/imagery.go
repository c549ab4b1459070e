package soak

import (
	"fmt"
	"math/rand/v2"
	"time"

	"masthead/services/goes/lrit"
	"masthead/services/goes/packet"
)

const (
	// Small pictures come all the time, and do not count as picture work.
	mesoscaleInterval, mesoscaleSide = 30 * time.Second, 512
	segmentsPerDisk                  = 16
	visibleBand, infraredBand        = 2, 13
	riceBlock                        = 16
)

// scanAirtime allows for two bands at under 1.5 bits a pixel, beside the texts.
func scanAirtime(side int) time.Duration {
	const bitsPerSecond = 370_000
	return time.Duration(2 * 1.5 * float64(side*side) / bitsPerSecond * float64(time.Second))
}

// pictureTimeout outlasts a fault, so that a picture goes on afterwards.
func pictureTimeout(run time.Duration) time.Duration { return min(run, roundLength) / 10 }

// segment is a strip of an image.
type segment struct {
	region                    string
	band, side, number, count int
	time                      time.Time
}

func mesoscale(now time.Time) segment {
	return segment{region: "Mesoscale", band: infraredBand, side: mesoscaleSide, count: 1, time: now}
}

func fullDiskSegments(side int, now time.Time) (all []segment) {
	for number := range segmentsPerDisk {
		for _, band := range []int{visibleBand, infraredBand} {
			all = append(all, segment{"Full Disk", band, side, number, segmentsPerDisk, now})
		}
	}
	return all
}

// send queues the segment as HRIT does: the headers, and then each Rice-coded line in a packet.
func (s segment) send(mux *packet.Mux, random *rand.Rand) error {
	lines, factor := s.side/s.count, int32(20425338)
	if s.count > 1 {
		factor = int32(int64(factor) * int64(s.side) / fullDisk)
	}
	calibration := "_UNIT:=K\n0:=330\n255:=75\n"
	if s.band == visibleBand {
		calibration = "_UNIT:=1\n0:=0\n255:=1\n"
	}
	file, err := lrit.Build(lrit.Headers{
		Name: fmt.Sprintf("SIMULATED_%d_C%02d_%d.lrit", s.side, s.band, s.time.Unix()), Time: s.time, Calibration: calibration,
		Ancillary: fmt.Sprintf("Time of frame start = %s;Region = %s;Channel = %d", s.time.UTC().Format(time.RFC3339), s.region, s.band),
		Image:     &lrit.Image{BitsPerPixel: 8, Columns: uint16(s.side), Lines: uint16(lines), Compression: 1},
		Segment: &lrit.Segment{
			Number: uint16(s.number), StartLine: uint16(s.number * lines), Count: uint16(s.count), Width: uint16(s.side), Height: uint16(s.side),
		},
		NOAA: &lrit.NOAA{Product: 19, Compression: lrit.CompressionRice},
		Rice: &lrit.Rice{Flags: 49, PixelsPerBlock: riceBlock, LinesPerPacket: 1},
		Navigation: &lrit.Navigation{Projection: "geos(-75.0)", Scale: lrit.Scale{
			ColumnFactor: factor, LineFactor: factor, ColumnOffset: int32(s.side/2 - 1), LineOffset: int32(s.side/2 - 1 - s.number*lines),
		}},
	}, make([]byte, s.side*lines))
	if err != nil {
		return err
	}
	parts := [][]byte{file[:len(file)-s.side*lines]}
	for line := range lines {
		parts = append(parts, riceLine(s.side, byte(64+(s.number*lines+line)*128/s.side), random))
	}
	return mux.AddParts(s.band, s.band<<5, len(file), parts)
}

// riceLine codes a line that wanders from its first pixel, in fundamental sequences (CCSDS 121).
// The columns must be whole blocks.
func riceLine(columns int, first byte, random *rand.Rand) []byte {
	line, used := make([]byte, 0, columns/4), 0
	put := func(value, width int) {
		for bit := width - 1; bit >= 0; bit-- {
			if used%8 == 0 {
				line = append(line, 0)
			}
			line[used/8] |= byte(value>>bit&1) << (7 - used%8)
			used++
		}
	}
	for block := range columns / riceBlock {
		put(1, 3)
		choices := random.Uint64()
		for i := range riceBlock {
			switch choice := int(choices >> (4 * i) & 15); {
			case block == 0 && i == 0:
				put(int(first), 8)
			case choice < 2:
				put(1, 2+choice) // a step down or up
			default:
				put(1, 1)
			}
		}
	}
	return line
}
