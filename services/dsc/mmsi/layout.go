package mmsi

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"masthead/services/spreadsheet"
)

// maxTitleRows are searched for the header or the first station.
const maxTitleRows = 50

var manyDigits = regexp.MustCompile(`\d{6}|\d[eE]\+\d`)

// isNote reports whether a row is a comment, or a lone cell with nothing like an MMSI in it.
func isNote(r spreadsheet.Row) bool {
	lone := !slices.ContainsFunc(r.Cells[:len(r.Cells)-1], func(cell string) bool { return cell != "" })
	return strings.HasPrefix(r.Cells[0], "# ") || lone && !manyDigits.MatchString(r.Cells[len(r.Cells)-1])
}

// layout says where the stations are. A column that is missing is -1.
type layout struct {
	separator          rune
	firstLine, width   int
	headed             bool
	id, name, callSign int
}

// findLayout takes the separator that shows a header or a station soonest. It
// returns nil for a table with nothing in it.
func findLayout(text string) (*layout, error) {
	separators := spreadsheet.Separators(text)
	if strings.Trim(text, separators+" \n") == "" {
		return nil, nil
	}
	var best *layout
	for _, separator := range separators {
		var found *layout
		seen := 0
		for r := range spreadsheet.Rows(text, separator, looksLikeID) {
			if seen++; seen > maxTitleRows || best != nil && r.Line >= best.firstLine {
				break
			}
			l := layoutOf(r)
			if found != nil && (l == nil || !l.headed) && manyDigits.MatchString(strings.Join(r.Cells, " ")) {
				break
			} else if l == nil || found != nil && !l.headed {
				continue
			}
			// A title can pass for a header, so the last before the stations counts.
			if l.separator, found = separator, l; !l.headed {
				break
			}
		}
		if found != nil {
			best = found
		}
	}
	switch {
	case best == nil:
		return nil, errors.New("found no MMSI beside a name: want columns headed MMSI and Name, between commas, semicolons or tabs")
	case best.name < 0:
		return nil, fmt.Errorf("line %d: cannot tell which column holds the names: head it Name", best.firstLine)
	}
	return best, nil
}

func layoutOf(r spreadsheet.Row) *layout {
	if len(r.Cells) < 2 || isNote(r) {
		return nil
	}
	l := &layout{firstLine: r.Line, width: len(r.Cells)}
	headed := func(c column) int {
		return slices.IndexFunc(r.Cells, func(cell string) bool { return columnOf(cell) == c })
	}
	l.id = slices.IndexFunc(r.Cells, looksLikeID)
	if l.id < 0 {
		l.id, l.name, l.callSign, l.headed = headed(idColumn), headed(nameColumn), headed(callSignColumn), true
		if l.id < 0 {
			return nil
		}
		if l.name < 0 {
			l.name = headed(stationColumn)
		}
		var others []int
		for i, cell := range r.Cells {
			if cell != "" && i != l.id && i != l.callSign {
				others = append(others, i)
			}
		}
		if l.name < 0 && len(others) == 1 {
			l.name = others[0]
		}
		return l
	}
	// With no header the name is the first cell with a letter in it, and the call sign the next.
	for l.name = 0; l.name < len(r.Cells); l.name++ {
		if l.name != l.id && (strings.ContainsFunc(r.Cells[l.name], unicode.IsLetter) || !utf8.ValidString(r.Cells[l.name])) {
			if l.callSign = l.name + 1; l.callSign == l.id {
				l.callSign++
			}
			return l
		}
	}
	return nil
}

func looksLikeID(cell string) bool {
	_, err := parseID(cell)
	return err == nil || scientific.MatchString(cell)
}

type column int

const (
	otherColumn column = iota
	idColumn
	nameColumn
	stationColumn // the names, unless another column says so more plainly
	callSignColumn
)

func columnOf(heading string) column {
	switch strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading) {
	case "mmsi", "mmsino", "mmsinr", "mmsinumber", "mmsinummer", "mmsiid", "shipmmsi", "vesselmmsi", "stationmmsi":
		return idColumn
	case "name", "shipname", "shipsname", "vesselname", "boatname", "stationname", "nameofship", "nameofvessel",
		"nom", "nombre", "nome", "naam", "navn", "namn", "schiffsname":
		return nameColumn
	case "ship", "vessel", "boat", "station", "coaststation":
		return stationColumn
	case "callsign", "call", "cs", "radiocallsign", "ircs", "rufzeichen", "indicatif", "roepnaam":
		return callSignColumn
	}
	return otherColumn
}
