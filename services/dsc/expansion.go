package dsc

import (
	"fmt"
	"slices"
	"strings"
)

// Expansion specifiers of M.821.
const (
	expandPosition = 100
	expandSource   = 101
	expandSpeed    = 102
	expandCourse   = 103
	expandName     = 104
	expandArea     = 105
	expandPersons  = 106

	dataRequest = 110
)

// nameAlphabet is indexed by symbol; 10 is unassigned.
const nameAlphabet = "0123456789?ABCDEFGHIJKLMNOPQRSTUVWXYZ.,-/ "

// Expand adds an M.821 expansion, from its first specifier through its EOS, to a
// call from Parse. The caller checks the ECC. After an error the call is unchanged and still good.
func (c *Call) Expand(symbols []byte) error {
	if len(symbols) < 3 || len(symbols) > maxExpansionSymbols {
		return fmt.Errorf("%w: an expansion of %d symbols, want 3 to %d", errMalformed, len(symbols), maxExpansionSymbols)
	}
	last := len(symbols) - 1
	r := reader{rest: symbols[:last]}
	r.expect("expansion's EOS", symbols[last], c.EOS)
	expanded := *c
	for len(r.rest) > 0 && r.malformed == nil {
		specifier := r.next("specifier")
		end := slices.IndexFunc(r.rest, isSpecifier)
		if end < 0 {
			end = len(r.rest)
		}
		data := r.take("expansion", end)
		if !isSpecifier(specifier) || len(data) == 0 {
			r.fail("expansion %d is unassigned or empty", specifier)
		} else if !withheld(data) {
			expanded.readExpansion(&r, specifier, data)
		}
	}
	if r.malformed != nil {
		return r.malformed
	}
	expanded.Expansion = slices.Clone(symbols)
	*c = expanded
	return nil
}

func isSpecifier(symbol byte) bool { return symbol >= expandPosition && symbol <= expandPersons }

// withheld reports whether a field is asked for or not available. Radios pad either with anything.
func withheld(data []byte) bool {
	return oneOf(data[0], dataRequest, noInfo) &&
		!slices.ContainsFunc(data[1:], func(s byte) bool { return s > 99 && s != noInfo })
}

func (c *Call) readExpansion(r *reader, specifier byte, data []byte) {
	if specifier == expandName {
		c.Name = readName(r, data)
		return
	}
	if specifier == expandArea && len(data) == 12 { // its speed and course may be blank
		data = slices.DeleteFunc(slices.Clone(data), func(s byte) bool { return s == noInfo })
		if _, ok := digits(data); ok {
			return
		}
	}
	d, ok := digits(data)
	switch {
	case ok && specifier == expandPosition && len(data) == 4:
		fine := c.place
		fine.lat += number(d[:4])
		fine.lon += number(d[4:])
		if fine.known && fine.inRange() && (c.place.position() != nil || d != "99999999") {
			c.Position = fine.position()
			c.Precise = c.Position != nil
		}
	case ok && specifier == expandSource && len(data) == 3:
	case ok && specifier == expandSpeed && len(data) == 2:
		c.Speed = new(float64(number(d)) / 10)
	case ok && specifier == expandCourse && len(data) == 2:
		if number(d) <= 3600 {
			c.Course = new(float64(number(d)) / 10)
		}
	case ok && specifier == expandPersons && len(data) == 2:
		c.Persons = new(number(d))
	default:
		r.fail("expansion %d cannot hold %v", specifier, data)
	}
}

func readName(r *reader, data []byte) string {
	if len(data) > 10 {
		r.fail("a name of %d characters, want at most 10", len(data))
	}
	var name []byte
	for _, s := range data {
		if int(s) >= len(nameAlphabet) || nameAlphabet[s] == '?' {
			r.fail("character %d in a name is unassigned", s)
			return ""
		}
		name = append(name, nameAlphabet[s])
	}
	return strings.TrimSpace(string(name))
}
