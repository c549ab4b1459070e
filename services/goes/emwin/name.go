// Package emwin reads and builds EMWIN products: the whole files that HRIT
// carries today, and the legacy stream of QBT packets.
package emwin

import (
	"path"
	"strconv"
	"strings"
	"time"
)

const (
	nameTimeLayout = "20060102150405"
	nameOrigin     = "_C_KWIN_"
)

// Name is what a long file name such as
// A_FOUS53KOAX221744_C_KWIN_20211122174438_489223-3-AFMOAXNE.TXT says.
type Name struct {
	Heading  string    // the WMO heading without spaces, or a local id
	Time     time.Time // when the file was made
	sequence int
	Priority int    // 1 (highest) to 4
	Short    string // the legacy 8-character name
}

// ParseName reads a long file name. All that it insists on is the time.
func ParseName(name string) (Name, bool) {
	head, tail, ok := strings.Cut(strings.TrimSuffix(name, path.Ext(name)), "_C_")
	_, tail, _ = strings.Cut(tail, "_")
	stamp, tail, _ := strings.Cut(tail, "_")
	made, err := time.Parse(nameTimeLayout, stamp)
	if !ok || err != nil {
		return Name{}, false
	}
	n := Name{Time: made}
	_, n.Heading, _ = strings.Cut(head, "_")
	if parts := strings.SplitN(tail, "-", 3); len(parts) == 3 {
		n.sequence, _ = strconv.Atoi(parts[0])
		n.Priority, _ = strconv.Atoi(parts[1])
		n.Short = parts[2]
	}
	return n, true
}
