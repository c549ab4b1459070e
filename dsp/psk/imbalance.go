package psk

import "math"

const (
	// Within stillCycles a block of the radio's centre, the carrier's own square
	// cannot be told from the imbalance.
	stillCycles = 0.01
	// The average starts as if it had imbalanceStart blocks of none, and grows to imbalanceBlocks.
	imbalanceStart, imbalanceBlocks = 256, 4096
	maxFalseSquare                  = 0.3 // about 2 dB and 10°
)

// imbalance is what unequal I and Q add to the mean square of any input, noise
// included, as a share of its power. The image itself is too weak to matter. But
// with the carrier within a few kHz of the radio's centre this false square does
// not average out over a block, and would pull the carrier's phase by ten degrees.
type imbalance struct {
	share  complex128
	blocks float64
}

// remove corrects a block's mean square. cycles is how far the mixer turned in
// the block, and mixer its phase at the middle.
func (m *imbalance) remove(square complex128, power, cycles, mixer float64) complex128 {
	if math.Abs(cycles) >= 1 {
		return square
	}
	left := 1.0 // after averaging over the block
	if x := 2 * math.Pi * cycles; x != 0 {
		left = math.Sin(x) / x
	}
	seen := turn(-2*mixer) * complex(left, 0)
	square -= m.share * seen * complex(power, 0)
	if math.Abs(cycles) > stillCycles {
		m.blocks = min(m.blocks+1, imbalanceBlocks)
		share := m.share + square*conj(seen)*complex(1/(power*(m.blocks+imbalanceStart)), 0)
		if norm(share) < maxFalseSquare*maxFalseSquare {
			m.share = share
		}
	}
	return square
}
