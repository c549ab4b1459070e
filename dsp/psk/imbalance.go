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
	// seen is how a block shows it, at the mixer's tuning.
	seen   complex128
	tuning float64
}

// remove corrects the mean square of the block that f has mixed. mixer is its phase at the middle.
func (m *imbalance) remove(square complex128, power float64, f *frontEnd, mixer float64) complex128 {
	cycles := f.tuning * float64(f.span)
	if math.Abs(cycles) >= 1 {
		return square
	}
	if f.tuning != m.tuning || m.seen == 0 {
		m.tuning, m.seen = f.tuning, turn(-2*mixer)
		if x := 2 * math.Pi * cycles; x != 0 {
			m.seen *= complex(math.Sin(x)/x, 0)
		}
	}
	square -= m.share * m.seen * complex(power, 0)
	if math.Abs(cycles) > stillCycles {
		m.blocks = min(m.blocks+1, imbalanceBlocks)
		share := m.share + square*conj(m.seen)*complex(1/(power*(m.blocks+imbalanceStart)), 0)
		if norm(share) < maxFalseSquare*maxFalseSquare {
			m.share = share
		}
	}
	return square
}
