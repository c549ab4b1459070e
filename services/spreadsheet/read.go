package spreadsheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	encoding "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxLineBytes = 16 << 10
	maxFaults    = 10 // spelt out in one error
	// endMark follows the last line. No text holds it, so a cell that does was never closed.
	endMark = "\x00"
)

var (
	spaceAfterQuote = regexp.MustCompile(`" +([,;\t|\n]|$)`) // which would leave the cell open
	colourCode      = regexp.MustCompile(`\x1b\[[0-9;]*[A-Za-z]`)
	separatorLine   = regexp.MustCompile(`(?i)^"?sep=([,;\t|])`)

	errNotText   = errors.New(`this is a workbook or not text: save it as "CSV UTF-8"`)
	errOpenQuote = errors.New(`a quote (") is not closed, and takes in any lines below: close or remove it`)
)

// Text undoes UTF-16, byte-order marks and other systems' line ends. Bytes of a legacy
// code page pass through, as nothing says which page it is. A line may have 16 KiB.
func Text(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")) {
		var err error
		if data, _, err = transform.Bytes(encoding.BOMOverride(transform.Nop), data); err != nil {
			return "", fmt.Errorf("decoding UTF-16: %w", err)
		}
	}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) || bytes.IndexByte(data, 0) >= 0 {
		return "", errNotText
	}
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\uFEFF", "", "\x1a", "").Replace(string(data))
	n := 0
	for line := range strings.Lines(text) {
		if n++; len(line) > maxLineBytes {
			return "", fmt.Errorf("line %d is longer than %d bytes: want one entry a line", n, maxLineBytes)
		}
	}
	if strings.Contains(text, `" `) {
		text = spaceAfterQuote.ReplaceAllString(text, `"$1`)
	}
	return text, nil
}

// Separators returns those worth trying: the one that a first line such as "sep=;" names,
// or else all. The comma comes late, as it may be a decimal point.
func Separators(text string) string {
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		return m[1]
	}
	return ";\t,|"
}

// Row is a row that is not empty.
type Row struct {
	Line int
	// Cells are trimmed and free of control characters, and the last is not empty.
	// Width also counts the empty ones after it.
	Cells []string
	Width int
	// Err says why the cells cannot be trusted.
	Err error
}

// Cell counts from 0, and is empty for a column that the row lacks.
func (r Row) Cell(i int) string {
	if i < 0 || i >= len(r.Cells) {
		return ""
	}
	return r.Cells[i]
}

// Rows reads what Text returned. IsKey knows a cell that marks a row of data, such as an MMSI:
// by that a quote that has swallowed rows is told from a cell with a line break in it.
func Rows(text string, separator rune, isKey func(cell string) bool) iter.Seq[Row] {
	holdsRow := func(cell string) bool {
		_, below, broken := strings.Cut(cell, "\n")
		return strings.HasSuffix(cell, endMark) || broken && strings.ContainsRune(below, separator) &&
			slices.ContainsFunc(strings.FieldsFunc(below, func(r rune) bool { return r == separator || r == '\n' }), isKey)
	}
	return func(yield func(Row) bool) {
		reader := csv.NewReader(strings.NewReader(text + "\n" + endMark))
		reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = separator, -1, true
		reader.TrimLeadingSpace = separator != '\t'
		for {
			cells, err := reader.Read()
			if err != nil { // with lazy quotes and any number of cells, that is the end
				return
			}
			r := Row{Width: len(cells)}
			r.Line, _ = reader.FieldPos(0)
			for i, cell := range cells {
				if holdsRow(cell) {
					r.Err = errOpenQuote
				}
				if cells[i] = tidy(cell); cells[i] != "" {
					r.Cells = cells[:i+1]
				}
			}
			if len(r.Cells) == 0 || r.Line == 1 && separatorLine.MatchString(text) {
				continue
			}
			if !yield(r) {
				return
			}
		}
	}
}

// tidy drops what could steer a terminal or hide in a name. It leaves a legacy code page to the caller.
func tidy(cell string) string {
	if strings.Contains(cell, "\x1b") {
		cell = colourCode.ReplaceAllString(cell, "")
	}
	if utf8.ValidString(cell) {
		cell = strings.Map(func(r rune) rune {
			if !unicode.IsSpace(r) && !unicode.IsGraphic(r) && !unicode.Is(unicode.Join_Control, r) {
				return -1
			}
			return r
		}, cell)
	}
	return strings.Join(strings.Fields(cell), " ")
}

// Faults gathers what is wrong with a file's rows. The zero value is ready.
type Faults struct {
	first []error
	more  int
}

// Add notes the fault of a line.
func (f *Faults) Add(line int, err error) {
	if len(f.first) == maxFaults {
		f.more++
		return
	}
	f.first = append(f.first, fmt.Errorf("line %d: %w", line, err))
}

// Err spells out the first ten faults and counts the rest. It is nil if there are none.
func (f *Faults) Err() error {
	if f.more > 0 {
		return fmt.Errorf("%w\nand %d more bad lines", errors.Join(f.first...), f.more)
	}
	return errors.Join(f.first...)
}
