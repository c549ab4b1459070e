package dsc

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"masthead/services/alert"
	"masthead/services/event"
)

// Invented identities.
const (
	ship  = "200000001"
	other = "200000002"
	coast = "002000003"
)

// spell turns numbers, and short names for the identities and for blanks, into symbols.
func spell(text string) []byte {
	text = strings.NewReplacer("SHIP", "20 0 0 0 10", "COAST", "0 20 0 0 30", "---", "126 126 126").Replace(text)
	var symbols []byte
	for _, word := range strings.Fields(text) {
		n, _ := strconv.Atoi(word)
		symbols = append(symbols, byte(n))
	}
	return symbols
}

var layouts = map[string]string{
	"112 SHIP 105 34 52 60 13 7 12 52 109 127":                   "distress alert from 200000001: sinking, 45°26'S 013°07'W at 12:52 UTC",
	"112 SHIP 107 9 99 99 99 99 88 88 100 127":                   "distress alert from 200000001: nature not given, position unknown",
	"112 SHIP 101 0 0 0 0 0 0 0 100 127":                         "distress alert from 200000001: flooding, position unknown",
	"116 112 SHIP 110 SHIP 100 99 99 99 99 99 88 88 100 127":     "distress cancel from 200000001 to all ships: fire or explosion, position unknown",
	"120 SHIP 112 COAST 112 --- 126 126 110 --- --- 126 126 122": "distress relay ack from 002000003 to 200000001: casualty unknown, man overboard, position unknown",
	"102 14 40 3 5 8 110 COAST 109 126 2 18 20 --- 127":          "area (urgency) from 002000003 to area 5° south and 8° east from 44°N 003°W: 2182 kHz",
	"114 2 0 0 0 40 100 SHIP 100 126 90 10 78 --- 127":           "group (routine) from 200000001 to group 020000004: channel 1078",
	"120 COAST 100 SHIP 109 126 40 82 91 5 --- 126 117":          "individual (routine) from 200000001 to 002000003: 8291.05 kHz",
	"120 COAST 100 SHIP 109 126 --- 126 40 82 91 5 117":          "individual (routine) from 200000001 to 002000003: 8291.05 kHz",
	"120 COAST 106 SHIP 109 123 8 29 10 30 12 1 117":             "individual (automatic connection) from 200000001 to 002000003: 8291 kHz / channel 1201",
	"120 SHIP 100 COAST 104 102 --- --- 122":                     "individual ack (routine) from 002000003 to 200000001: unable to comply",
	"120 COAST 108 SHIP 121 126 4 52 60 13 7 126 9 5 122":        "position reply (safety) from 200000001 to 002000003: 45°26'N 013°07'E at 09:05 UTC",
	"120 COAST 108 SHIP 121 126 --- --- 126 126 122":             "position reply (safety) from 200000001 to 002000003",
	"123 COAST 100 SHIP 101 126 90 0 26 105 0 1 23 45 117":       "automatic (routine) from 200000001 to 002000003: channel 26, number 0012345",
	"123 COAST 100 SHIP 109 126 55 4 52 60 13 7 106 12 34 117":   "automatic (routine) from 200000001 to 002000003: 45°26'N 013°07'E, number 1234",
	"123 SHIP 100 COAST 105 126 0 6 50 106 12 34 122":            "automatic (routine) from 002000003 to 200000001: end of call, number 1234, lasted 00:06:50",
	"121 92 0 1 0 1 127":                                         "atis from 9200010001",
}

func TestLayouts(t *testing.T) {
	for symbols, want := range layouts {
		if c, err := Parse(spell(symbols)); err != nil || c.String() != want {
			t.Errorf("%s: got %q, %v; want %q", symbols, c, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for symbols, want := range map[string]error{
		"": errMalformed,
		"112 SHIP 111 4 52 60 13 7 12 52 109 127":               errMalformed,
		"112 SHIP 105 4 52 60 13 7 12 52 109 117":               errMalformed,
		"112 SHIP 105 4 52 60 13 7 12 52 118 127":               errMalformed,
		"112 SHIP 105 4 52 60 13 7 12 52 109 0 127":             errMalformed,
		"112 SHIP 105 4 52 60 13 7 12 109 127":                  errMalformed,
		"116 108 COAST 110 SHIP 105 4 52 60 13 7 12 52 109 127": errMalformed,
		"116 100 COAST 100 126 --- --- 127":                     errMalformed,
		"116 108 COAST 118 126 --- --- 127":                     errMalformed,
		"120 COAST 108 SHIP 118 126 --- --- 127":                errMalformed,
		"120 COAST 112 SHIP 118 126 --- --- 117":                errMalformed,
		"120 COAST 100 SHIP 100 119 --- --- 117":                errMalformed,
		"120 COAST 100 SHIP 100 126 90 126 16 --- 117":          errMalformed,
		"120 0 20 101 0 30 108 SHIP 118 126 --- --- 117":        errMalformed,
		"121 82 0 1 0 1 127":                                    errMalformed,
		"103 4 40 3 5 8 103 COAST 127":                          errUnsupported,
		"112 SHIP 105 44 52 60 13 7 12 52 109 127":              ErrRange,
		"112 SHIP 105 4 56 0 13 7 12 52 109 127":                ErrRange,
		"112 SHIP 105 9 10 0 13 7 12 52 109 127":                ErrRange,
		"112 SHIP 105 4 52 61 81 7 12 52 109 127":               ErrRange,
		"112 SHIP 105 4 52 60 13 7 24 52 109 127":               ErrRange,
		"120 COAST 100 SHIP 100 126 70 0 16 --- 117":            ErrRange,
	} {
		c, err := Parse(spell(symbols))
		if !errors.Is(err, want) || (c.From != "") != errors.Is(want, ErrRange) {
			t.Errorf("%s: got %q, %v; want %v", symbols, c, err, want)
		}
	}
}

func must(c Call, err error) Call {
	if err != nil {
		panic(err)
	}
	return c
}

func TestExpansions(t *testing.T) {
	plain := must(Parse(spell("112 SHIP 105 15 2 70 0 0 12 52 100 127")))
	for symbols, want := range map[string]string{
		"100 50 0 20 0 127": "50°27.5000'N 000°00.2000'W at 12:52 UTC",
		"100 126 0 0 0 127": "50°27'N 000°00'E at 12:52 UTC",
		"101 1 2 0 102 1 25 103 27 0 104 11 12 41 1 106 0 4 127": "UTC, name AB 1, 12.5 kn, course 270.0°, 4 aboard",
		"100 50 0 20 0 122":        "",
		"100 50 0 20 127":          "",
		"107 1 127":                "",
		"100 50 0 20 0 104 10 127": "",
	} {
		c := plain
		err := c.Expand(spell(symbols))
		if (err != nil) != (want == "") || !strings.HasSuffix(c.String(), want) || err != nil && c.String() != plain.String() {
			t.Errorf("%s: got %q, %v; want %q", symbols, c, err, want)
		}
	}
}

func TestBuilders(t *testing.T) {
	d := Distress{MMSI: ship, Nature: Sinking, Position: &event.Position{Lat: -45.44, Lon: -13.125}, FixTime: time.Date(2026, 1, 1, 12, 52, 0, 0, time.UTC), Precise: true}
	const situation = " 105 34 52 60 13 7 12 52 100 "
	area := Area{North: 44, West: -3, Height: 5, Width: 8}
	for want, c := range map[string]Call{
		"112 SHIP" + situation + "127 100 40 0 50 0 127":                             must(d.Alert()),
		"116 112 COAST 110 SHIP" + situation + "127 100 40 0 50 0 127":               must(d.Ack(coast)),
		"116 112 SHIP 110 SHIP" + situation + "127 100 40 0 50 0 127":                must(d.Cancel()),
		"120 COAST 112 SHIP 112 SHIP" + situation + "117 100 40 0 50 0 117":          must(d.Relay(ship, coast)),
		"102 14 40 3 5 8 112 COAST 112 --- 126 126 107 99 99 99 99 99 88 88 109 127": must(Distress{HF: true}.RelayToArea(coast, area)),
		"116 110 COAST 100 126 90 0 16 --- 127":                                      must(NewAllShips(coast, CategoryUrgency, Channel{VHF: 16})),
		"102 14 40 3 5 8 108 COAST 109 126 2 18 20 2 18 20 127":                      must(NewArea(coast, area, CategorySafety, Channel{Hz: 2182000})),
		"114 2 0 0 0 40 100 SHIP 100 126 90 0 6 --- 127":                             must(NewGroup(ship, "020000004", Channel{VHF: 6})),
		"120 COAST 100 SHIP 109 126 40 82 91 5 40 82 91 5 117":                       must(NewIndividual(ship, coast, CategoryRoutine, Channel{Hz: 8291050})),
		"120 COAST 108 SHIP 118 126 --- --- 117":                                     must(NewTest(ship, coast)),
		"120 SHIP 108 COAST 118 126 --- --- 122":                                     must(NewTestAck(coast, ship)),
		"121 92 0 1 0 1 127":                                                         must(NewATIS("9200010001")),
	} {
		if got := slices.Concat(c.Symbols, c.Expansion); !slices.Equal(got, spell(want)) {
			t.Errorf("got %v, want %s", got, want)
		}
	}
	fault := func(_ Call, err error) error { return err }
	for want, err := range map[string]error{
		"casualty's MMSI": fault(Distress{MMSI: "2000x0001"}.Alert()),
		"position NaN":    fault(Distress{MMSI: ship, Position: &event.Position{Lat: math.NaN()}}.Alert()),
		"nature":          fault(Distress{MMSI: ship, Nature: 111}.Alert()),
		"cancellation":    fault(d.Ack(ship)),
		"addressee's":     fault(NewTest(ship, "123")),
		"routine":         fault(NewAllShips(coast, CategoryRoutine, Channel{})),
		"category 112":    fault(NewIndividual(ship, coast, CategoryDistress, Channel{})),
		"sides":           fault(NewArea(coast, Area{}, CategoryRoutine, Channel{})),
		"30 MHz":          fault(NewGroup(ship, coast, Channel{Hz: 156800000})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
		}
	}
}

func TestEventJSON(t *testing.T) {
	c := must(Parse(spell("112 SHIP 105 4 53 0 13 15 12 52 100 127")))
	c.Frequency, c.SNR = 156525000, 12.5
	const want = `{"kind":"distress-alert","symbols":[112,20,0,0,0,10,105,4,53,0,13,15,12,52,100,127],"format":112,"from":"200000001","to":"","eos":127,` +
		`"casualty":"200000001","nature":"sinking","follow_up":100,"position":{"lat":45.5,"lon":13.25},"fix_time":"12:52","frequency":156525000,"snr":12.5}`
	got, _ := json.Marshal(c)
	var back Call
	if err := json.Unmarshal(got, &back); string(got) != want || err != nil || back.String() != c.String() {
		t.Errorf("got %s, read back as %s, %v", got, back, err)
	}
}

func checkAnySymbols(t *testing.T, symbols, expansion []byte) {
	c, err := Parse(symbols)
	if err != nil && !errors.Is(err, ErrRange) {
		return
	}
	_ = c.Expand(expansion) // a refusal leaves the call good
	plain := slices.Clone(symbols)
	// M.493 gives 122 a second meaning in this one place: two ACS transmissions remain.
	if c.Category == CategoryACS && c.Telecommand2 == EOSAck {
		plain[13] = noInfo
	}
	if slices.IndexFunc(plain, IsEOS) != len(plain)-1 || slices.Max(symbols) > 127 {
		t.Fatalf("%v passed", symbols)
	}
	if p := c.Position; p != nil && (math.Abs(p.Lat) > 90 || math.Abs(p.Lon) > 180) {
		t.Fatalf("%v is at %v", symbols, p)
	}
	raised := 0
	tracker := alert.NewTracker(func(alert.Alert) { raised++ })
	for _, r := range slices.Concat(Reports(c), Reports(c)) {
		tracker.Report(r)
	}
	if _, err := json.Marshal(c); err != nil || raised > 1 {
		t.Fatalf("%s raised %d alerts, %v", c, raised, err)
	}
}

func TestDamagedSymbols(t *testing.T) {
	for text := range layouts {
		random := rand.New(rand.NewPCG(1, 2))
		for range 1000 {
			symbols, expansion := spell(text), spell("100 50 0 20 0 127")
			symbols[random.IntN(len(symbols))] = byte(random.IntN(130))
			expansion[random.IntN(len(expansion))] = byte(random.IntN(130))
			checkAnySymbols(t, symbols, expansion)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range layouts {
		f.Add(spell(text), spell("100 50 0 20 0 104 11 127"))
	}
	f.Add(spell("120 COAST 106 SHIP 109 122 8 29 10 30 12 1 117"), []byte{})
	f.Fuzz(checkAnySymbols)
}

// IsEOS reports whether a symbol ends a sequence.
func IsEOS(symbol byte) bool {
	return symbol == EOSRequest || symbol == EOSAck || symbol == EOSPlain
}

// NewArea builds an urgency or safety announcement to the ships in an area.
func NewArea(from string, to Area, category byte, working Channel) (Call, error) {
	var b builder
	b.area(to)
	return b.telephony(from, category, working, EOSPlain)
}
