package dsc

import (
	"fmt"
	"strings"
)

// reader takes fields off a call. It keeps the first fault of each sort and carries
// on with zeros, so that layouts read as a plain list of fields.
type reader struct {
	rest       []byte
	malformed  error
	outOfRange error
}

func (r *reader) fail(format string, args ...any) {
	if r.malformed == nil {
		r.malformed = fmt.Errorf("%w: %s", errMalformed, fmt.Sprintf(format, args...))
	}
}

func (r *reader) impossible(field, value string) {
	if r.outOfRange == nil {
		r.outOfRange = fmt.Errorf("%w: %s %s", ErrRange, field, value)
	}
}

func (r *reader) expect(field string, symbol byte, allowed ...byte) {
	if !oneOf(symbol, allowed...) {
		r.fail("%s %d is not allowed here", field, symbol)
	}
}

func (r *reader) take(field string, n int) []byte {
	if len(r.rest) < n {
		r.fail("it ends in the %s", field)
		r.rest = nil
		return make([]byte, n)
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) next(field string) byte { return r.take(field, 1)[0] }

// skipBlank takes the next n symbols if they carry no information.
func (r *reader) skipBlank(n int) bool {
	if len(r.rest) < n || !blank(r.rest[:n]) {
		return false
	}
	r.rest = r.rest[n:]
	return true
}

func (r *reader) digits(field string, n int) string {
	text, ok := digits(r.take(field, n))
	if !ok {
		r.fail("the %s is not all digits", field)
		return strings.Repeat("00", n)
	}
	return text
}

// mmsi drops the tenth digit, which picks one of a station's several sets.
func (r *reader) mmsi(field string) string { return r.digits(field, 5)[:9] }

func (r *reader) place() place {
	if r.skipBlank(5) {
		return place{}
	}
	d := r.digits("position", 5)
	if d[1:] == "999999999" {
		return place{}
	}
	latMinutes, lonMinutes := number(d[3:5]), number(d[8:])
	p := place{
		known:    true,
		quadrant: number(d[:1]),
		lat:      number(d[1:3])*unitsPerDegree + latMinutes*unitsPerMinute,
		lon:      number(d[5:8])*unitsPerDegree + lonMinutes*unitsPerMinute,
	}
	if latMinutes > 59 || lonMinutes > 59 || !p.inRange() {
		r.impossible("position", d)
		return place{}
	}
	return p
}

func (r *reader) fixTime() string {
	if r.skipBlank(2) {
		return ""
	}
	d := r.digits("time", 2)
	if d == "8888" {
		return ""
	}
	if number(d[:2]) > 23 || number(d[2:]) > 59 {
		r.impossible("time", d)
		return ""
	}
	return d[:2] + ":" + d[2:]
}

func (r *reader) duration() string {
	if r.skipBlank(3) {
		return ""
	}
	d := r.digits("duration", 3)
	if number(d[2:4]) > 59 || number(d[4:]) > 59 {
		r.impossible("duration", d)
		return ""
	}
	return d[:2] + ":" + d[2:4] + ":" + d[4:]
}

func (r *reader) area() (string, *Area) {
	d := r.digits("area", 5)
	corner := place{quadrant: number(d[:1]), lat: number(d[1:3]) * unitsPerDegree, lon: number(d[3:6]) * unitsPerDegree}
	if !corner.inRange() {
		r.impossible("area", d)
		return d, nil
	}
	north, west := corner.signed()
	return d, &Area{North: north / unitsPerDegree, West: west / unitsPerDegree, Height: number(d[6:8]), Width: number(d[8:])}
}

// channel reads one element and returns its width, which an unused partner shares.
func (r *reader) channel(blankWidth int) (Channel, int) {
	if r.skipBlank(blankWidth) {
		return Channel{}, blankWidth
	}
	if len(r.rest) > 0 && r.rest[0]/10 == 4 {
		return Channel{Hz: 10 * number(r.digits("frequency", 4)[1:])}, 4
	}
	switch d := r.digits("frequency", 3); {
	case d[0] <= '2':
		return Channel{Hz: 100 * number(d)}, 3
	case d[0] == '3', d[0] == '8':
		return Channel{Other: number(d[1:])}, 3
	case d[:2] == "90":
		return Channel{VHF: number(d[2:])}, 3
	default:
		r.impossible("frequency", d)
		return Channel{}, 3
	}
}

func (r *reader) telephoneNumber() string {
	marker := r.next("telephone number")
	r.expect("number marker", marker, oddNumber, evenNumber)
	if n := len(r.rest); n < 1 || n > 8 {
		r.fail("a telephone number of %d symbols, want 1 to 8", n)
		return ""
	}
	d := r.digits("telephone number", len(r.rest))
	if marker == evenNumber {
		return d
	}
	if d[0] != '0' {
		r.fail("an odd telephone number is not padded with 0")
	}
	return d[1:]
}
