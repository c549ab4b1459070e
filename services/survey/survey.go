// Package survey finds the transmitters near a site whose intermodulation
// products fall on the distress channels, 16 and 70: from a list (ParseList),
// from a capture (Scanner), or while a receiver runs (Guard).
package survey

import (
	"fmt"
	"math"
	"strconv"
)

const (
	// MaxTransmitters is the length of the longest list.
	MaxTransmitters = 500
	// defaultWidth is the bandwidth of FM speech on a 25 kHz channel, in hertz.
	defaultWidth = 16e3

	channelHalfWidth = 8e3
	// channelReach is how near a transmitter must be to count as on a channel.
	channelReach = 12e3
)

// Transmitter is a signal that reaches the antenna.
type Transmitter struct {
	Name string `json:"name,omitempty"`
	// Frequency and Width are in hertz. A Width of 0 means defaultWidth.
	Frequency float64 `json:"frequency"`
	Width     float64 `json:"width,omitempty"`
	// Level is nil if unknown. It is in dBm from a list and dBFS from a capture.
	Level *float64 `json:"level,omitempty"`
	// Duty is the share of a capture for which it was on.
	Duty float64 `json:"duty,omitempty"`
}

// String gives "154.9125 MHz (name)".
func (t Transmitter) String() string {
	if t.Name == "" {
		return megahertz(t.Frequency) + " MHz"
	}
	return fmt.Sprintf("%s MHz (%s)", megahertz(t.Frequency), t.Name)
}

func megahertz(hertz float64) string {
	return strconv.FormatFloat(math.Round(hertz/10)/1e5, 'f', -1, 64)
}

type channel struct {
	name      string
	frequency float64
}

func distressChannels() [2]channel { return [2]channel{{"16", 156.8e6}, {"70", 156.525e6}} }

// isDistress is true for the traffic that is being protected, which is never blamed.
func isDistress(frequency float64) bool {
	for _, c := range distressChannels() {
		if math.Abs(frequency-c.frequency) < channelReach {
			return true
		}
	}
	return false
}

func decibels(power float64) float64 { return 10 * math.Log10(power+1e-15) }
