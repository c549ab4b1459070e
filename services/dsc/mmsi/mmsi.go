// Package mmsi says what a maritime mobile service identity stands for: its kind
// and country from the number (ITU-R M.585), and its name from the user's table.
package mmsi

import (
	"strconv"
	"strings"
)

// Kind is the type of station that an identity belongs to.
type Kind string

// The kinds of station.
const (
	Ship          Kind = "ship"
	Group         Kind = "group"
	Coast         Kind = "coast"
	Aircraft      Kind = "sar-aircraft"
	Handheld      Kind = "handheld"
	DaughterCraft Kind = "daughter-craft"
	NavigationAid Kind = "navigation-aid"
	SART          Kind = "sart"
	ManOverboard  Kind = "man-overboard"
	EPIRB         Kind = "epirb"
	Device        Kind = "device"
	Inland        Kind = "inland" // a ten-digit ATIS identity
	Unknown       Kind = "unknown"
)

// Station is what is known of an identity. The zero value is no station.
type Station struct {
	Kind     Kind   `json:"kind"`
	Country  string `json:"country,omitempty"`
	Name     string `json:"name,omitempty"`
	CallSign string `json:"call_sign,omitempty"`
}

// describe gives the kind and country of a nine-digit MMSI or a ten-digit ATIS identity.
func describe(id string) Station {
	if id == "" {
		return Station{}
	}
	if !isDigits(id) {
		return Station{Kind: Unknown}
	}
	withMID := func(kind Kind, at int) Station {
		if id[at] < '2' || id[at] > '7' {
			return Station{Kind: Unknown}
		}
		mid, _ := strconv.Atoi(id[at : at+3]) // all digits
		return Station{Kind: kind, Country: countries[mid]}
	}
	starts := func(prefix string) bool { return strings.HasPrefix(id, prefix) }
	switch {
	case len(id) == 10 && starts("9"):
		return withMID(Inland, 1)
	case len(id) != 9:
		return Station{Kind: Unknown}
	case id == "009990000": // all coast stations
		return Station{Kind: Coast}
	case starts("00"):
		return withMID(Coast, 2)
	case starts("0"):
		return withMID(Group, 1)
	case starts("111"):
		return withMID(Aircraft, 3)
	case starts("8"):
		return withMID(Handheld, 1)
	case starts("98"):
		return withMID(DaughterCraft, 2)
	case starts("99"):
		return withMID(NavigationAid, 2)
	case starts("970"):
		return Station{Kind: SART}
	case starts("972"):
		return Station{Kind: ManOverboard}
	case starts("974"):
		return Station{Kind: EPIRB}
	case starts("979"):
		return Station{Kind: Device}
	}
	return withMID(Ship, 0)
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
