// Package dsc reads and builds the messages of marine digital selective calling
// (ITU-R M.493, with the expansions of M.821) and says which of them are alerts.
//
// It works on information symbols: the format specifier once, the fields, and the
// end-of-sequence symbol once.
package dsc

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// Limits on the information symbols of a call, and on an expansion from its first specifier through its EOS.
const (
	minSymbols          = 7
	MaxSymbols          = 32
	maxExpansionSymbols = 48
)

// Format specifiers.
const (
	FormatArea       = 102
	FormatDistress   = 112
	FormatGroup      = 114
	FormatAllShips   = 116
	FormatIndividual = 120
	FormatATIS       = 121
	FormatAutomatic  = 123
)

// Categories.
const (
	CategoryRoutine  = 100
	CategoryACS      = 106
	CategorySafety   = 108
	CategoryUrgency  = 110
	CategoryDistress = 112
)

// End-of-sequence symbols.
const (
	EOSRequest = 117 // an acknowledgement is required
	EOSAck     = 122 // this is the acknowledgement
	EOSPlain   = 127
)

// Telecommands.
const (
	tcFM          = 100
	tcFMDuplex    = 101
	tcPoll        = 103
	tcUnable      = 104
	tcEndOfCall   = 105
	tcData        = 106
	tcSSB         = 109
	tcDistressAck = 110
	tcRelay       = 112
	tcFEC         = 113
	tcARQ         = 115
	tcTest        = 118
	tcPosition    = 121

	tc2Neutral = 110
	tc2Medical = 111
)

const (
	noInfo         = 126
	formatVTS      = 103
	positionMarker = 55 // in place of a frequency: the caller's position follows
	oddNumber      = 105
	evenNumber     = 106
)

// ECC returns the error-check character of a call's or an expansion's symbols.
func ECC(symbols []byte) byte {
	var sum byte
	for _, s := range symbols {
		sum ^= s
	}
	return sum
}

// Symbols is a run of symbols that appears in JSON as an array of numbers.
type Symbols []byte

// MarshalJSON implements json.Marshaler.
func (s Symbols) MarshalJSON() ([]byte, error) {
	numbers := make([]int, len(s))
	for i, symbol := range s {
		numbers[i] = int(symbol)
	}
	return json.Marshal(numbers)
}

// Nature is the nature of a distress. As text it is one of the names that parseNature takes.
type Nature byte

// The natures of distress.
const (
	Fire         Nature = 100
	Flooding     Nature = 101
	Collision    Nature = 102
	Grounding    Nature = 103
	Listing      Nature = 104
	Sinking      Nature = 105
	Adrift       Nature = 106
	Undesignated Nature = 107
	Abandoning   Nature = 108
	Piracy       Nature = 109
	ManOverboard Nature = 110
	EPIRB        Nature = 112
)

type natureName struct {
	nature       Nature
	name, phrase string
}

var natures = []natureName{
	{Fire, "fire", "fire or explosion"},
	{Flooding, "flooding", "flooding"},
	{Collision, "collision", "collision"},
	{Grounding, "grounding", "aground"},
	{Listing, "listing", "listing, in danger of capsizing"},
	{Sinking, "sinking", "sinking"},
	{Adrift, "adrift", "disabled and adrift"},
	{Undesignated, "undesignated", "nature not given"},
	{Abandoning, "abandoning", "abandoning ship"},
	{Piracy, "piracy", "piracy or armed robbery"},
	{ManOverboard, "man-overboard", "man overboard"},
	{EPIRB, "epirb", "EPIRB emission"},
}

func (n Nature) names() (natureName, bool) {
	i := slices.IndexFunc(natures, func(e natureName) bool { return e.nature == n })
	if i < 0 {
		return natureName{n, "unassigned", "nature not given"}, false
	}
	return natures[i], true
}

// parseNature takes a name such as sinking or man-overboard. Its error lists them all.
func parseNature(name string) (Nature, error) {
	var known []string
	for _, e := range natures {
		if strings.EqualFold(name, e.name) {
			return e.nature, nil
		}
		known = append(known, e.name)
	}
	return 0, fmt.Errorf("nature of distress %q: want one of %s", name, strings.Join(known, ", "))
}

func (n Nature) String() string {
	e, _ := n.names()
	return e.name
}

// MarshalText implements encoding.TextMarshaler.
func (n Nature) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (n *Nature) UnmarshalText(text []byte) (err error) {
	*n, err = parseNature(string(text))
	return err
}

func oneOf(symbol byte, allowed ...byte) bool { return slices.Contains(allowed, symbol) }

func blank(symbols []byte) bool {
	return !slices.ContainsFunc(symbols, func(s byte) bool { return s != noInfo })
}

// digits spells out symbols that each carry two decimal digits.
func digits(symbols []byte) (string, bool) {
	text := make([]byte, 0, 2*len(symbols))
	for _, s := range symbols {
		if s > 99 {
			return "", false
		}
		text = append(text, '0'+s/10, '0'+s%10)
	}
	return string(text), true
}

// number is the value of a short string that digits returned.
func number(decimal string) int {
	n := 0
	for _, d := range []byte(decimal) {
		n = 10*n + int(d-'0')
	}
	return n
}

// pairs is the inverse of digits.
func pairs(decimal string) []byte {
	symbols := make([]byte, len(decimal)/2)
	for i := range symbols {
		symbols[i] = byte(number(decimal[2*i : 2*i+2]))
	}
	return symbols
}
