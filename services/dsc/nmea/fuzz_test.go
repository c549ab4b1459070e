package nmea

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"masthead/services/dsc"
	"masthead/services/dsc/yaddnet"
)

// FuzzCallsPassedOn checks that any call off the air makes sound NMEA sentences and a sound YaDDNet line.
func FuzzCallsPassedOn(f *testing.F) {
	ship, coast, place := string(pairs("2000000010")), string(pairs("0020000030")), string(pairs("3452601307"))
	for _, symbols := range []string{
		"p" + ship + "i" + place + "\x0c\x34m\x7f",
		"x" + ship + "p" + coast + "p" + ship + "n" + place + "\x58\x58dz",
		"f" + string(pairs("1440030508")) + "p" + coast + "p" + ship + "e" + place + "\x01\x02d\x7f",
		"x" + coast + "l" + ship + "y~" + place + "~\x09\x05z",
		"x" + coast + "d" + ship + "m~\x08\x1d\x0a\x1e\x0c\x01u",
		"r" + string(pairs("0200000040")) + "d" + ship + "d~\x5a\x0a\x4e~~~\x7f",
	} {
		if _, err := dsc.Parse([]byte(symbols)); err != nil {
			f.Fatalf("%v: %v", []byte(symbols), err)
		}
		f.Add([]byte(symbols), []byte{100, 12, 34, 56, 78, symbols[len(symbols)-1]})
	}
	sound := regexp.MustCompile(`^\$CD(DSC(,[0-9A-Z]*){11}|DSE(,[0-9A-Z]*){6})\*[0-9A-F]{2}\r\n$`)
	f.Fuzz(func(t *testing.T, symbols, expansion []byte) {
		c, err := dsc.Parse(symbols)
		if err != nil && !errors.Is(err, dsc.ErrRange) {
			return
		}
		_ = c.Expand(expansion) // a refusal leaves the call good
		plain, _ := ForPlotters(c)
		for _, s := range append(Sentences(c), Sentences(plain)...) {
			if !sound.MatchString(s) || len(s) > 82 {
				t.Errorf("%v gives %q", symbols, s)
			}
		}
		c.Frequency = 2187.5e3
		line := yaddnet.Format("RX", c)
		if line == nil {
			return
		}
		if l, err := yaddnet.Parse(line); strings.Count(string(line), ";") != 11 || err == nil && l.From != c.From {
			t.Errorf("%v gives %q", symbols, line)
		}
	})
}
