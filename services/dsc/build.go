package dsc

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"masthead/services/event"
)

// Distress is what an alert, and each call about it, says of the casualty.
// Like every builder, its methods return a Call as a receiver would read it: send
// its Symbols, and then its Expansion if it has one.
type Distress struct {
	// MMSI may be empty in a relay.
	MMSI string
	// Nature is Undesignated if zero.
	Nature Nature
	// Position is nil and FixTime zero where unknown.
	Position *event.Position
	FixTime  time.Time
	// Precise adds the expansion that carries fractions of a minute.
	Precise bool
	// HF asks for SSB telephony to follow, not VHF FM.
	HF bool
}

// Alert builds the casualty's own distress alert.
func (d Distress) Alert() (Call, error) {
	var b builder
	b.add(FormatDistress)
	return b.distress(d, EOSPlain)
}

// Ack builds another station's acknowledgement of the alert.
func (d Distress) Ack(from string) (Call, error) {
	if from == d.MMSI {
		return Call{}, errors.New("an acknowledgement from the casualty itself is a cancellation")
	}
	return d.acknowledge(from)
}

// Cancel builds the casualty's cancellation of its own alert.
func (d Distress) Cancel() (Call, error) { return d.acknowledge(d.MMSI) }

func (d Distress) acknowledge(from string) (Call, error) {
	var b builder
	b.add(FormatAllShips, CategoryDistress)
	b.mmsi("sender", from)
	b.add(tcDistressAck)
	return b.distress(d, EOSPlain)
}

// Relay builds a relay to one station or a group, or to all ships if to is empty.
func (d Distress) Relay(from, to string) (Call, error) {
	var b builder
	eos := byte(EOSPlain)
	switch {
	case to == "":
		b.add(FormatAllShips)
	case len(to) > 1 && to[0] == '0' && to[1] != '0':
		b.add(FormatGroup)
		b.mmsi("group", to)
	default:
		b.add(FormatIndividual)
		b.mmsi("addressee", to)
		eos = EOSRequest
	}
	return b.relay(d, from, eos)
}

// RelayToArea builds a relay to the ships in an area.
func (d Distress) RelayToArea(from string, to Area) (Call, error) {
	var b builder
	b.area(to)
	return b.relay(d, from, EOSPlain)
}

// NewAllShips builds an urgency or safety announcement.
func NewAllShips(from string, category byte, working Channel) (Call, error) {
	var b builder
	b.add(FormatAllShips)
	return b.telephony(from, category, working, EOSPlain)
}

// NewGroup builds a routine call to a group.
func NewGroup(from, to string, working Channel) (Call, error) {
	var b builder
	b.add(FormatGroup)
	b.mmsi("group", to)
	return b.telephony(from, CategoryRoutine, working, EOSPlain)
}

// NewIndividual builds a call to one station.
func NewIndividual(from, to string, category byte, working Channel) (Call, error) {
	var b builder
	b.add(FormatIndividual)
	b.mmsi("addressee", to)
	return b.telephony(from, category, working, EOSRequest)
}

// NewTest builds a test call.
func NewTest(from, to string) (Call, error) { return test(from, to, EOSRequest) }

// NewTestAck builds the answer that from gives to a test call it had from to.
func NewTestAck(from, to string) (Call, error) { return test(from, to, EOSAck) }

func test(from, to string, eos byte) (Call, error) {
	var b builder
	b.add(FormatIndividual)
	b.mmsi("addressee", to)
	b.add(CategorySafety)
	b.mmsi("sender", from)
	b.add(tcTest)
	b.blank(7)
	return b.finish(eos)
}

// NewATIS builds the ten-digit identity that inland vessels send after speaking.
func NewATIS(identity string) (Call, error) {
	if !isDecimal(identity, 10) || identity[0] != '9' {
		return Call{}, fmt.Errorf("ATIS identity %q: want ten digits, starting with 9", identity)
	}
	return Parse(slices.Concat([]byte{FormatATIS}, pairs(identity), []byte{EOSPlain}))
}

// builder gathers symbols and the first fault in its input.
type builder struct {
	symbols []byte
	err     error
}

func (b *builder) add(symbols ...byte) { b.symbols = append(b.symbols, symbols...) }

func (b *builder) blank(n int) { b.add(slices.Repeat([]byte{noInfo}, n)...) }

func (b *builder) decimal(format string, args ...any) { b.add(pairs(fmt.Sprintf(format, args...))...) }

func (b *builder) fail(format string, args ...any) {
	if b.err == nil {
		b.err = fmt.Errorf(format, args...)
	}
}

func (b *builder) finish(eos byte) (Call, error) {
	if b.err != nil {
		return Call{}, b.err
	}
	return Parse(append(b.symbols, eos))
}

func isDecimal(text string, length int) bool {
	return len(text) == length && strings.Trim(text, "0123456789") == ""
}

func (b *builder) mmsi(role, mmsi string) {
	if !isDecimal(mmsi, 9) {
		b.fail("%s's MMSI %q: want nine digits", role, mmsi)
		return
	}
	b.decimal("%s0", mmsi)
}

func quadrant(lat, lon float64) int {
	q := 0
	if lat < 0 {
		q += 2
	}
	if lon < 0 {
		q++
	}
	return q
}

func (b *builder) area(a Area) {
	if a.North < -90 || a.North > 90 || a.West < -180 || a.West > 180 || a.Height < 1 || a.Height > 99 || a.Width < 1 || a.Width > 99 {
		b.fail("area %+v: want a corner within ±90° and ±180°, and sides of 1° to 99°", struct{ North, West, Height, Width int }(a))
		return
	}
	b.add(FormatArea)
	b.decimal("%d%02d%03d%02d%02d", quadrant(float64(a.North), float64(a.West)), max(a.North, -a.North), max(a.West, -a.West), a.Height, a.Width)
}

func (b *builder) relay(d Distress, from string, eos byte) (Call, error) {
	b.add(CategoryDistress)
	b.mmsi("sender", from)
	b.add(tcRelay)
	if d.MMSI == "" {
		b.blank(5)
		return b.situation(d, eos)
	}
	return b.distress(d, eos)
}

func (b *builder) distress(d Distress, eos byte) (Call, error) {
	b.mmsi("casualty", d.MMSI)
	return b.situation(d, eos)
}

// situation ends a call with the nature, position, time and follow-up mode.
func (b *builder) situation(d Distress, eos byte) (Call, error) {
	if d.Nature == 0 {
		d.Nature = Undesignated
	}
	if _, assigned := d.Nature.names(); !assigned {
		b.fail("nature of distress %d is unassigned", byte(d.Nature))
	}
	b.add(byte(d.Nature))
	fractions := b.position(d.Position)
	if d.FixTime.IsZero() {
		b.add(88, 88)
	} else {
		b.decimal("%s", d.FixTime.UTC().Format("1504"))
	}
	b.add(voiceMode(d.HF))
	c, err := b.finish(eos)
	if err == nil && d.Precise {
		err = c.Expand(slices.Concat([]byte{expandPosition}, fractions, []byte{eos}))
	}
	return c, err
}

// position adds whole minutes, and returns the rest as an expansion's data.
func (b *builder) position(p *event.Position) []byte {
	if p == nil {
		b.add(99, 99, 99, 99, 99)
		return []byte{noInfo, noInfo, noInfo, noInfo}
	}
	if onEarth := math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180; !onEarth {
		b.fail("position %g, %g: want a latitude within ±90° and a longitude within ±180°", p.Lat, p.Lon)
		return nil
	}
	lat, lon := toUnits(p.Lat), toUnits(p.Lon)
	b.decimal("%d%02d%02d%03d%02d", quadrant(p.Lat, p.Lon), lat/unitsPerDegree, lat/unitsPerMinute%60, lon/unitsPerDegree, lon/unitsPerMinute%60)
	return pairs(fmt.Sprintf("%04d%04d", lat%unitsPerMinute, lon%unitsPerMinute))
}

func voiceMode(hf bool) byte {
	if hf {
		return tcSSB
	}
	return tcFM
}

// telephony ends a call that proposes speech on a VHF channel or an MF/HF frequency.
func (b *builder) telephony(from string, category byte, working Channel, eos byte) (Call, error) {
	if !oneOf(category, CategoryRoutine, CategorySafety, CategoryUrgency) {
		b.fail("category %d: want routine (100), safety (108) or urgency (110)", category)
	} else if category == CategoryRoutine && b.err == nil && oneOf(b.symbols[0], FormatAllShips, FormatArea) {
		b.fail("a call to all ships or an area cannot be routine: want safety or urgency")
	}
	b.add(category)
	b.mmsi("sender", from)
	b.add(voiceMode(working.Hz != 0), noInfo)
	switch hz := working.Hz; {
	case working == Channel{}:
		b.blank(6)
	case working == Channel{VHF: working.VHF} && working.VHF > 0 && working.VHF < 3000:
		b.decimal("90%04d", working.VHF)
		b.blank(3)
	case working != Channel{Hz: hz} || hz < 0 || hz >= 30e6 || hz%10 != 0:
		b.fail("working %s: want a VHF channel from 1 to 2999, or a frequency under 30 MHz in steps of 10 Hz", working)
	case hz%100 == 0:
		b.decimal("%06d%06d", hz/100, hz/100)
	default:
		b.decimal("4%07d4%07d", hz/10, hz/10)
	}
	return b.finish(eos)
}
