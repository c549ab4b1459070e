package spreadsheet

import (
	"fmt"
	"strings"
	"testing"
)

func TestRows(t *testing.T) {
	for data, want := range map[string]string{
		"1,a\n2,b": `1["1" "a"] 2["2" "b"]`,
		"\ufeffsep=,\r\n1 , \"a,b\" ,,\r\n,,\r\n": `2["1" "a,b"]`,
		"\xff\xfe1\x00,\x00\xe9\x00\r\x00":        `1["1" "é"]`,
		"\xfe\xff\x001\x00,\x00\xe9":              `1["1" "é"]`,
		"1,\xe9\r\r\n2,6\" mast\x1a":              `1["1" "\xe9"] 2["2" "6\" mast"]`,
		"1,\"a\nb\"\n2,\x1b[1mc\u200b":            `1["1" "a b"] 3["2" "c"]`,
		"1,\"a\n2,b\"\n3,c":                       `1 open 3["3" "c"]`,
		"1,a\n2,\"b":                              `1["1" "a"] 2 open`,
	} {
		text, err := Text([]byte(data))
		var got []string
		for r := range Rows(text, ',', func(cell string) bool { return cell == "2" }) {
			if r.Err != nil {
				got = append(got, fmt.Sprint(r.Line, " open"))
			} else {
				got = append(got, fmt.Sprintf("%d%q", r.Line, r.Cells))
			}
		}
		if err != nil || strings.Join(got, " ") != want {
			t.Errorf("%q gave %s, %v; want %s", data, got, err, want)
		}
	}
}
