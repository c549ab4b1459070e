// Package spreadsheet reads CSV as people and their spreadsheets save it, and prepares text for its cells.
package spreadsheet

import (
	"strings"
	"unicode"
)

// Inert keeps text from being run by a spreadsheet or obeyed by a terminal.
// Where the list separator is a semicolon, a cell starts after one of those too.
func Inert(text string) string {
	var out strings.Builder
	starting := true
	for _, r := range text {
		if !unicode.IsGraphic(r) {
			r = ' '
		}
		if starting && strings.ContainsRune("=+-@＝＋－＠", r) {
			out.WriteByte('\'')
		}
		out.WriteRune(r)
		starting = r == ';' || starting && (r == '"' || unicode.IsSpace(r))
	}
	return out.String()
}
