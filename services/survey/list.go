package survey

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"masthead/services/spreadsheet"
)

// MaxListBytes is the size of the largest list.
const MaxListBytes = 1 << 20

// maxTitles is how many rows may stand above the header.
const maxTitles = 20

// ParseList reads CSV as a spreadsheet saves it. The error names each bad line,
// and the good rows are returned even then.
func ParseList(data []byte) ([]Transmitter, error) {
	if len(data) > MaxListBytes {
		return nil, fmt.Errorf("the list is larger than %d MiB: keep only the transmitters near the site", MaxListBytes>>20)
	}
	text, err := spreadsheet.Text(data)
	if err != nil {
		return nil, err
	}
	text = fromWindows(text)
	// The separator is the one that makes sense of most rows.
	var best []Transmitter
	for _, separator := range separatorsOf(text) {
		if list, faults := readList(text, separator); best == nil && err == nil || len(list) > len(best) {
			best, err = list, faults
		}
	}
	if best == nil && err == nil {
		return nil, errors.New("the list has no transmitters: give one a line, such as 154.9125,Pager")
	}
	return best, err
}

// fromWindows takes each byte that is not UTF-8 as Windows-1252. That is a guess, which at worst misspells a name.
func fromWindows(text string) string {
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		out.WriteRune(r)
		text = text[size:]
	}
	return out.String()
}

var (
	decimalComma = regexp.MustCompile(`(?im)^\d{1,4},\d+ *(mhz)? *$`)
	totalRow     = regexp.MustCompile(`(?i)^(grand |sub-?)?totals?:?$`)
)

func separatorsOf(text string) (separators []rune) {
	candidates := spreadsheet.Separators(text)
	text = decimalComma.ReplaceAllString(text, "") // one column of "153,025" has no separator
	for _, separator := range candidates {
		if strings.ContainsRune(text, separator) {
			separators = append(separators, separator)
		}
	}
	if separators == nil {
		return []rune{';'}
	}
	return separators
}

func isFrequency(cell string) bool {
	_, err := parseFrequency(cell, "")
	return err == nil
}

func readList(text string, separator rune) (list []Transmitter, _ error) {
	var l layout
	var faults spreadsheet.Faults
	rows := 0
	for row := range spreadsheet.Rows(text, separator, isFrequency) {
		rows++
		header, isHeader := headerOf(row)
		switch first := row.Cell(0); {
		case row.Err != nil:
			faults.Add(row.Line, row.Err)
		case strings.HasPrefix(first, "#") && (first != "#" || !isHeader): // a lone # heads a column of row numbers
		case totalRow.MatchString(first): // a sum of frequencies may look like one
		case isHeader:
			if l = header; list == nil && rows <= maxTitles+1 {
				faults = spreadsheet.Faults{} // they were titles
			}
		default:
			t, err := l.transmitter(row)
			if err != nil {
				faults.Add(row.Line, err)
			} else if list = append(list, t); len(list) > MaxTransmitters {
				return list[:MaxTransmitters], errors.Join(fmt.Errorf("line %d: more than %d transmitters: keep only those near the site", row.Line, MaxTransmitters), faults.Err())
			}
		}
	}
	return list, faults.Err()
}

// column counts from 1, and is 0 if absent.
type column struct {
	number int
	unit   string
}

func (c column) in(row spreadsheet.Row) string { return row.Cell(c.number - 1) }

type layout struct {
	frequency, name, level, width column
	columns                       int // 0 without a header
}

var (
	frequencyHeading = regexp.MustCompile(`^(tx|transmit|cent(re|er))?[ _]*(fr[eé]q|f\b|[kmg]?hz\b)|^tx\b\W*[kmg]hz`)
	nameHeading      = regexp.MustCompile(`name|call|station|licensee|user|owner|description|label|transmitter`)
	levelHeading     = regexp.MustCompile(`level|strength|power|rssi|erp\b|^db`)
	unitInHeading    = regexp.MustCompile(`\b[kmg] hz|[kmg]?hz|dbm|dbw|dbuv|\b[km]?w\b`)
)

func headerOf(row spreadsheet.Row) (layout, bool) {
	l := layout{columns: row.Width}
	for i, cell := range row.Cells {
		cell = folded(strings.ReplaceAll(cell, "_", " "))
		if _, _, err := quantity(cell); err == nil {
			return l, false
		}
		this := column{i + 1, strings.ReplaceAll(unitInHeading.FindString(cell), " ", "")}
		switch {
		case strings.Contains(cell, "width"):
			l.width = cmp.Or(l.width, this)
		case frequencyHeading.MatchString(cell):
			l.frequency = cmp.Or(l.frequency, this)
		case levelHeading.MatchString(cell):
			l.level = cmp.Or(l.level, this)
		case nameHeading.MatchString(cell):
			l.name = cmp.Or(l.name, this)
		}
	}
	return l, l.frequency.number != 0
}

// guessLayout takes the first number as the frequency, the second as the level and the first text as the name.
func guessLayout(cells []string) (l layout) {
	for i, cell := range cells {
		this := column{number: i + 1}
		switch _, _, err := quantity(cell); {
		case cell == "":
		case err != nil:
			l.name = cmp.Or(l.name, this)
		case l.frequency.number == 0:
			l.frequency = this
		default:
			l.level = cmp.Or(l.level, this)
		}
	}
	l.frequency = cmp.Or(l.frequency, column{number: 1})
	return l
}

func (l layout) transmitter(row spreadsheet.Row) (t Transmitter, err error) {
	if l.columns == 0 {
		l = guessLayout(row.Cells)
	} else if len(row.Cells) > l.columns {
		return t, fmt.Errorf("%d cells under a header of %d: put quotes round a cell that holds the separator", row.Width, l.columns)
	}
	t.Name = plainName(l.name.in(row))
	if t.Frequency, err = parseFrequency(l.frequency.in(row), l.frequency.unit); err != nil {
		return t, err
	}
	if cell := l.width.in(row); cell != "" {
		if t.Width, err = parseWidth(cell, l.width.unit); err != nil {
			return t, err
		}
	}
	if cell := l.level.in(row); cell != "" {
		t.Level, err = parseLevel(cell, l.level.unit)
	}
	return t, err
}
