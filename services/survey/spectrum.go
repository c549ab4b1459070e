package survey

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"masthead/dsp/kernel"
)

const (
	lowestRate, highestRate = 48e3, 64e6
	widestBin               = 2500.0
	// clipLevel is reached by the outermost values of an 8-bit radio.
	clipLevel = 32400
	// maxCarriers bounds those taken from one spectrum.
	maxCarriers = 24
	raster      = 6250.0
)

// spectrum averages transforms of a stream. Powers are shares of a full-scale carrier's.
type spectrum struct {
	rate, center, bin float64
	fft               *kernel.FFT
	window            []int32 // Q30
	work              [][2]int16
	input, scratch    []kernel.Quad
	scale             float64 // from a transform's squares to powers
	filled, summed    int
	values, clipped   int
	sum               []float64

	// These describe the last average. They run from the lowest frequency, and
	// band has the power in a channel's width round each bin.
	power, band, sorted []float64
	noise, clipping     float64
	found               []carrier
}

type carrier struct{ frequency, level float64 }

func newSpectrum(rate, center float64) (*spectrum, error) {
	if !(rate >= lowestRate && rate <= highestRate) {
		return nil, fmt.Errorf("a survey needs IQ at 48 kS/s to 64 MS/s, not %g samples a second", rate)
	}
	if !(center >= lowestFrequency && center <= highestFrequency) {
		return nil, fmt.Errorf("a survey needs the capture's centre frequency, from 100 kHz to 3 GHz, not %g Hz", center)
	}
	size := 64
	for rate/float64(size) > widestBin {
		size *= 2
	}
	floats := func() []float64 { return make([]float64, size) }
	s := &spectrum{
		rate: rate, center: center, bin: rate / float64(size), fft: kernel.NewFFT(size, false), work: make([][2]int16, size),
		window: make([]int32, size), input: make([]kernel.Quad, size/4), scratch: make([]kernel.Quad, size/4),
		sum: floats(), power: floats(), band: floats(), sorted: floats(),
	}
	var energy float64
	for i := range s.window { // Blackman-Harris, so that a strong carrier does not leak
		x := 2 * math.Pi * float64(i) / float64(size)
		w := 0.35875 - 0.48829*math.Cos(x) + 0.14128*math.Cos(2*x) - 0.01168*math.Cos(3*x)
		s.window[i], energy = int32(math.Round(w*(1<<30))), energy+w*w
	}
	s.scale = float64(size) / (energy * (1 << 60))
	return s, nil
}

// fill takes samples until a transform is done, and returns the rest.
func (s *spectrum) fill(iq []int16) []int16 {
	for ; len(iq) >= 2 && s.filled < len(s.work); iq = iq[2:] {
		for _, value := range iq[:2] {
			if value >= clipLevel || value <= -clipLevel {
				s.clipped++
			}
		}
		s.work[s.filled] = [2]int16(iq)
		s.filled++
	}
	if s.filled < len(s.work) {
		return nil
	}
	s.transform()
	s.filled, s.summed, s.values = 0, s.summed+1, s.values+2*len(s.work)
	return iq
}

// transform adds the squares of work's spectrum to sum. Samples are scaled by 2¹⁵ over
// their number, which with the window keeps every result within 32 bits.
func (s *spectrum) transform() {
	var sumI, sumQ int64 // the tuner's DC spike
	for _, x := range s.work {
		sumI, sumQ = sumI+int64(x[0]), sumQ+int64(x[1])
	}
	size := int64(len(s.work))
	shift := (15 + 2*bits.TrailingZeros64(uint64(size))) & 63
	half := int64(1) << shift / 2
	for k := range s.input {
		quad, work, window := &s.input[k], (*[4][2]int16)(s.work[4*k:]), (*[4]int32)(s.window[4*k:])
		for l := range 4 {
			w := int64(window[l])
			quad.I[l] = int32(((int64(work[l][0])*size-sumI)*w + half) >> shift)
			quad.Q[l] = int32(((int64(work[l][1])*size-sumQ)*w + half) >> shift)
		}
	}
	result := s.fft.Transform(s.input, s.scratch)
	for k := range result {
		quad, sum := &result[k], (*[4]float64)(s.sum[(4*k)^(len(s.sum)/2):])
		for l := range 4 {
			i, q := float64(quad.I[l]), float64(quad.Q[l])
			sum[l] += i*i + q*q
		}
	}
}

// average ends a run of transforms.
func (s *spectrum) average() {
	for i, sum := range s.sum {
		s.power[i], s.sum[i] = sum*s.scale/float64(s.summed), 0
	}
	for i := range s.band {
		s.band[i] = 0
		low, high := s.around(i, channelHalfWidth)
		for _, power := range s.power[low:high] {
			s.band[i] += power
		}
	}
	s.sorted = s.sorted[:0]
	for i := 0; i < len(s.band); i += 4 {
		s.sorted = append(s.sorted, s.band[i])
	}
	slices.Sort(s.sorted)
	s.noise, s.clipping = decibels(s.sorted[len(s.sorted)/3]), float64(s.clipped)/float64(s.values)
	s.summed, s.values, s.clipped = 0, 0, 0
}

func (s *spectrum) around(i int, hertz float64) (low, high int) {
	reach := int(hertz/s.bin + 0.5)
	return max(i-reach, 0), min(i+reach+1, len(s.power))
}

func (s *spectrum) covers(frequency float64) bool {
	return math.Abs(frequency-s.center) < s.rate/2-channelHalfWidth
}

// level is that of a channel that the stream covers, in dBFS.
func (s *spectrum) level(frequency float64) float64 {
	return decibels(s.band[int((frequency-s.center)/s.bin+float64(len(s.band)/2)+0.5)])
}

// carriers lists the peaks above a level, strongest first, until the next call.
func (s *spectrum) carriers(above float64) []carrier {
	s.found = s.found[:0]
	least := math.Pow(10, above/10)
	for i, power := range s.band {
		if power < least {
			continue
		}
		low, high := s.around(i, channelReach)
		if slices.Max(s.band[low:high]) > power || slices.Contains(s.band[low:i], power) {
			continue
		}
		var moment float64
		low, high = s.around(i, channelHalfWidth)
		for j := low; j < high; j++ {
			moment += float64(j-len(s.power)/2) * s.power[j]
		}
		s.found = append(s.found, carrier{s.center + moment/power*s.bin, decibels(power)})
	}
	slices.SortFunc(s.found, func(a, b carrier) int { return cmp.Compare(b.level, a.level) })
	return s.found[:min(len(s.found), maxCarriers)]
}

// onRaster gives the channel that a measured frequency is close to, or else the nearest 100 Hz.
func onRaster(frequency float64) float64 {
	if nearest := math.Round(frequency/raster) * raster; math.Abs(nearest-frequency) <= raster/5 {
		return nearest
	}
	return math.Round(frequency/100) * 100
}

// total is the whole stream's level in dBFS.
func (s *spectrum) total() float64 {
	var sum float64
	for _, power := range s.power {
		sum += power
	}
	return decibels(sum)
}
