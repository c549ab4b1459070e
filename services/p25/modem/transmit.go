// Package modem sends and receives P25 Phase 1 packets as audio or IQ.
package modem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"masthead/dsp/c4fm"
	"masthead/services/p25/air"
)

const (
	// Rate is the sample rate of transmitted audio.
	Rate = c4fm.TransmitRate
	// DefaultLeadIn is what a Motorola XTL5000 is reported to need.
	DefaultLeadIn = 104 * time.Millisecond
	// DefaultLevel leaves 6 dB of headroom.
	DefaultLevel = 0.5
	// toneDeviation is the peak deviation, in hertz, to which the radio is set with TestTone.
	toneDeviation = 2827

	levelDeviation = 5000 // hertz; above any peak that data can make
	maxLeadIn      = 5 * time.Second
	maxTone        = 5 * time.Minute
	// The tail carries the last symbols through the filters of both radios.
	tail = 10 * time.Millisecond
)

// Transmitter makes the audio for a radio's flat modulator input. The zero value has the defaults.
type Transmitter struct {
	// LeadIn is the length of the tone before a burst; 0 means DefaultLeadIn.
	LeadIn time.Duration
	// Level, up to 1, is the part of full scale that stands for 5 kHz of
	// deviation, which data never reaches; 0 means DefaultLevel.
	Level float64
	// Invert is for a radio whose frequency falls as the voltage rises.
	Invert bool
}

// Validate reports a setting that is out of range.
func (t Transmitter) Validate() error {
	if !(t.Level >= 0 && t.Level <= 1) {
		return fmt.Errorf("the level must be from 0 to 1, not %g", t.Level)
	}
	if t.LeadIn < 0 || t.LeadIn > maxLeadIn {
		return fmt.Errorf("the lead-in must be from 0 to %v, not %v", maxLeadIn, t.LeadIn)
	}
	return nil
}

// Audio returns one burst at Rate: the lead-in, then the packets back to back.
func (t Transmitter) Audio(packets ...air.Packet) ([]int16, error) {
	dibits, err := t.burst(packets)
	if err != nil {
		return nil, err
	}
	return t.scale(t.shape(dibits)), nil
}

// IQ returns the burst as a carrier of unit power, offset hertz from the
// centre of IQ at the given rate. Level plays no part.
func (t Transmitter) IQ(rate, offset float64, packets ...air.Packet) ([]complex64, error) {
	const halfChannel, maxRate = 6000, 20e6
	if !(math.Abs(offset)+halfChannel <= rate/2 && rate <= maxRate) {
		return nil, fmt.Errorf("a channel %g Hz from the centre needs from %.0f to %.0f samples a second, not %g",
			offset, 2*(math.Abs(offset)+halfChannel), maxRate, rate)
	}
	dibits, err := t.burst(packets)
	if err != nil {
		return nil, err
	}
	return c4fm.Carrier(t.shape(dibits), rate, offset), nil
}

// TestTone returns the standard 1200 Hz pattern, whose peaks stand for toneDeviation.
func (t Transmitter) TestTone(length time.Duration) ([]int16, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	if length <= 0 || length > maxTone {
		return nil, fmt.Errorf("the test tone must last more than 0 and up to %v, not %v", maxTone, length)
	}
	return t.scale(t.shape(tone(length))), nil
}

func tone(length time.Duration) []byte {
	const frequency = air.SymbolRate / 4
	return slices.Repeat([]byte{1, 1, 3, 3}, int((length*frequency+time.Second-1)/time.Second))
}

func (t Transmitter) burst(packets []air.Packet) ([]byte, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	if len(packets) == 0 {
		return nil, errors.New("a burst needs at least one packet")
	}
	dibits := tone(cmp.Or(t.LeadIn, DefaultLeadIn))
	for _, p := range packets {
		frame, err := air.Encode(p)
		if err != nil {
			return nil, fmt.Errorf("encoding a packet: %w", err)
		}
		dibits = append(dibits, frame...)
	}
	return append(dibits, tone(tail)...), nil
}

func (t Transmitter) shape(dibits []byte) []float32 {
	hertz := c4fm.Shape(dibits)
	if t.Invert {
		for i := range hertz {
			hertz[i] = -hertz[i]
		}
	}
	return hertz
}

func (t Transmitter) scale(hertz []float32) []int16 {
	gain := cmp.Or(t.Level, DefaultLevel) * math.MaxInt16 / levelDeviation
	audio := make([]int16, len(hertz))
	for i, f := range hertz {
		audio[i] = int16(max(-math.MaxInt16, min(math.MaxInt16, math.Round(gain*float64(f)))))
	}
	return audio
}
