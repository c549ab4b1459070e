package survey

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// maxProducts is the most that Findings holds for each channel.
const maxProducts = 200

// Kind is a sort of product.
type Kind string

// The kinds, from the most likely to be heard.
const (
	TwoSignal   Kind = "two-signal"   // 2f1 ± f2
	ThreeSignal Kind = "three-signal" // f1 + f2 − f3
	FifthOrder  Kind = "fifth-order"  // 3f1 − 2f2
)

// topAudio is the part of an FM signal's half-width that mixing does not multiply.
const topAudio = 3e3

// Term is one transmitter's part in a product.
type Term struct {
	Multiple int `json:"multiple"`
	Transmitter
}

// Product is a mixture of transmitters that reaches a channel.
type Product struct {
	Channel string `json:"channel"` // "16" or "70"
	Kind    Kind   `json:"kind"`
	Terms   []Term `json:"terms"`
	// Frequency is its centre, Offset that less the channel's, and Width its whole spread, in hertz.
	Frequency float64 `json:"frequency"`
	Offset    float64 `json:"offset"`
	Width     float64 `json:"width"`
	// Direct says that its centre is in the channel. Otherwise only its modulation reaches it.
	Direct bool `json:"direct"`
	// Strength ranks products of one kind, in dB against the same kind on the
	// channel's centre from transmitters of the list's median level.
	Strength float64 `json:"strength_db"`
}

// Formula gives "2 × 154.9125 − 153.025 = 156.8 MHz".
func (p Product) Formula() string {
	var text strings.Builder
	for i, term := range p.Terms {
		if term.Multiple < 0 {
			text.WriteString(" − ")
		} else if i > 0 {
			text.WriteString(" + ")
		}
		if n := max(term.Multiple, -term.Multiple); n > 1 {
			fmt.Fprintf(&text, "%d × ", n)
		}
		text.WriteString(megahertz(term.Frequency))
	}
	return text.String() + " = " + megahertz(p.Frequency) + " MHz"
}

// Offenders gives "154.9125 MHz (name) and 153.025 MHz".
func (p Product) Offenders() string {
	var text string
	for i, term := range p.Terms {
		if i > 0 && i == len(p.Terms)-1 {
			text += " and "
		} else if i > 0 {
			text += ", "
		}
		text += term.String()
	}
	return text
}

// String describes the product in one line, for people.
func (p Product) String() string {
	reach := ""
	if !p.Direct {
		reach = fmt.Sprintf(", %.1f kHz off: only its edge reaches the channel", math.Abs(p.Offset)/1e3)
	}
	return fmt.Sprintf("channel %s: %s (%s, %s%s)", p.Channel, p.Offenders(), p.Formula(), p.Kind, reach)
}

// Findings are the products of a site's transmitters.
type Findings struct {
	// Products has channel 16's, then channel 70's. Within each, direct products
	// come first, then the order is by kind, and then by strength.
	Products []Product `json:"products"`
	// Omitted counts those that ranked below maxProducts.
	Omitted int `json:"omitted"`
}

// Find works out which products fall on channels 16 and 70. Transmitters on those
// channels are left out, and of several on one frequency the strongest is kept.
func Find(transmitters []Transmitter) Findings {
	list := distinct(transmitters)
	found := Findings{Products: []Product{}}
	for _, c := range distressChannels() {
		s := search{channel: c, usual: medianLevel(list)}
		for i, a := range list {
			for j, b := range list {
				if i == j {
					continue
				}
				s.try(TwoSignal, Term{2, a}, Term{-1, b})
				s.try(TwoSignal, Term{1, b}, Term{-2, a})
				s.try(TwoSignal, Term{2, a}, Term{1, b})
				s.try(FifthOrder, Term{3, a}, Term{-2, b})
				s.try(FifthOrder, Term{2, b}, Term{-3, a})
			}
		}
		s.triples(list)
		s.trim()
		found.Products, found.Omitted = append(found.Products, s.kept...), found.Omitted+s.omitted
	}
	return found
}

func levelOr(t Transmitter, unknown float64) float64 {
	if t.Level == nil {
		return unknown
	}
	return *t.Level
}

func distinct(transmitters []Transmitter) []Transmitter {
	list := slices.DeleteFunc(slices.Clone(transmitters), func(t Transmitter) bool { return !(t.Frequency > 0) || isDistress(t.Frequency) })
	slices.SortStableFunc(list, func(a, b Transmitter) int {
		return cmp.Or(cmp.Compare(a.Frequency, b.Frequency), cmp.Compare(levelOr(b, math.Inf(-1)), levelOr(a, math.Inf(-1))))
	})
	return slices.CompactFunc(list, func(a, b Transmitter) bool { return a.Frequency == b.Frequency })
}

func medianLevel(list []Transmitter) float64 {
	var levels []float64
	for _, t := range list {
		if t.Level != nil {
			levels = append(levels, *t.Level)
		}
	}
	if len(levels) == 0 {
		return 0
	}
	slices.Sort(levels)
	return levels[len(levels)/2]
}

type search struct {
	channel channel
	usual   float64
	kept    []Product
	omitted int
}

func deviation(t Transmitter) float64 { return max(cmp.Or(t.Width, defaultWidth)/2-topAudio, 0) }

// triples looks up each pair's third in a list that is in order of frequency.
func (s *search) triples(list []Transmitter) {
	var widest float64
	for _, t := range list {
		widest = max(widest, deviation(t))
	}
	for i, a := range list {
		for j, b := range list[:i] {
			reach := deviation(a) + deviation(b) + widest + topAudio + channelHalfWidth
			third := a.Frequency + b.Frequency - s.channel.frequency
			k, _ := slices.BinarySearchFunc(list, third-reach, func(t Transmitter, f float64) int { return cmp.Compare(t.Frequency, f) })
			for ; k < len(list) && list[k].Frequency <= third+reach; k++ {
				if k != i && k != j {
					s.try(ThreeSignal, Term{1, a}, Term{1, b}, Term{-1, list[k]})
				}
			}
		}
	}
}

// try follows Carson's rule: a product's peak deviation is the sum of its terms'.
func (s *search) try(kind Kind, terms ...Term) {
	var frequency, peak, variance, drive float64
	for _, term := range terms {
		n := math.Abs(float64(term.Multiple))
		swing := n * deviation(term.Transmitter)
		frequency += float64(term.Multiple) * term.Frequency
		peak, variance = peak+swing, variance+swing*swing/4
		drive += n * (levelOr(term.Transmitter, s.usual) - s.usual)
	}
	offset := frequency - s.channel.frequency
	if math.Abs(offset) >= peak+topAudio+channelHalfWidth {
		return
	}
	// The share in the channel is that of a Gaussian spectrum.
	scale := math.Sqrt(2 * (variance + topAudio*topAudio/4))
	share := (math.Erfc((math.Abs(offset)-channelHalfWidth)/scale) - math.Erfc((math.Abs(offset)+channelHalfWidth)/scale)) / 2
	s.kept = append(s.kept, Product{
		Channel: s.channel.name, Kind: kind, Terms: slices.Clone(terms), Frequency: frequency, Offset: offset,
		Width: 2 * (peak + topAudio), Direct: math.Abs(offset) <= channelHalfWidth, Strength: math.Round(10*(drive+decibels(share))) / 10,
	})
	if len(s.kept) == 8*maxProducts {
		s.trim()
	}
}

func (p Product) class() int {
	class := slices.Index([]Kind{TwoSignal, ThreeSignal, FifthOrder}, p.Kind)
	if !p.Direct {
		class += 3
	}
	return class
}

func (s *search) trim() {
	slices.SortStableFunc(s.kept, func(a, b Product) int {
		return cmp.Or(cmp.Compare(a.class(), b.class()), cmp.Compare(b.Strength, a.Strength))
	})
	if extra := len(s.kept) - maxProducts; extra > 0 {
		s.kept, s.omitted = s.kept[:maxProducts], s.omitted+extra
	}
}
