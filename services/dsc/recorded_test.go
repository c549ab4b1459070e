package dsc

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"masthead/firmware/testenv"
)

// reading is another decoder's account of a call.
type reading struct {
	Kind, From, To        string
	Symbols, Expansion    []byte
	ECC, Format, Category byte
	EOS                   byte
	ExpansionECC          byte              `json:"expansion_ecc"`
	ECCValid              *bool             `json:"ecc_valid"`
	AsReceived            []int             `json:"as_received"`
	YaDD                  map[string]string `json:"yadd_shows"`
}

func readings(t *testing.T, name string, into any) {
	t.Helper()
	if err := json.Unmarshal(testenv.ReadShared(t, name), into); err != nil {
		t.Fatal(err)
	}
}

func recordedCalls(t *testing.T, folder string) []reading {
	var files []struct{ Calls []reading }
	readings(t, "dsc/"+folder+"/expected.json", &files)
	var all []reading
	for _, f := range files {
		all = append(all, f.Calls...)
	}
	return all
}

func (want reading) check(t *testing.T) Call {
	t.Helper()
	c, err := Parse(want.Symbols)
	if err == nil && want.Expansion != nil {
		err = c.Expand(want.Expansion)
	}
	if err != nil {
		t.Errorf("%v: %v", want.Symbols, err)
		return c
	}
	if c.From != want.From || c.To != want.To || c.Format != want.Format || c.Category != want.Category || c.EOS != want.EOS ||
		want.Kind != "" && string(c.Kind) != want.Kind || ECC(c.Symbols) != want.ECC || ECC(c.Expansion) != want.ExpansionECC {
		t.Errorf("got %s; want %+v", c, want)
	}
	return c
}

func TestCallsOffTheAir(t *testing.T) {
	calls := append(recordedCalls(t, "vhf"), recordedCalls(t, "hf")...)
	if len(calls) < 290 {
		t.Fatalf("only %d calls", len(calls))
	}
	for _, want := range calls {
		want.check(t)
	}
}

func TestAgreesWithYaDD(t *testing.T) {
	var calls []reading
	readings(t, "dsc/symbols/expected.json", &calls)
	for _, want := range calls {
		if !*want.ECCValid {
			// A lost symbol is -1, and the call lies between the first format and the ECC.
			var symbols []byte
			for _, s := range want.AsReceived[1 : len(want.AsReceived)-3] {
				symbols = append(symbols, byte(s))
			}
			if c, err := Parse(symbols); !errors.Is(err, errMalformed) {
				t.Errorf("%v read as %s, %v", want.AsReceived, c, err)
			}
			continue
		}
		c := want.check(t)
		if want.YaDD == nil {
			continue
		}
		position := "--"
		if c.Position != nil {
			position = strings.NewReplacer("°", ".", "'", "°").Replace(formatPosition(*c.Position, false))
		}
		if position != want.YaDD["POS"] {
			t.Errorf("%s: YaDD has position %s", c, want.YaDD["POS"])
		}
		frequency := fmt.Sprintf("%07.1f/%07.1fKHz", float64(c.Receive.Hz)/1000, float64(c.Transmit.Hz)/1000)
		if shown := want.YaDD["FREQ"]; strings.HasSuffix(shown, "KHz") && frequency != shown {
			t.Errorf("%s: YaDD has frequency %s", c, shown)
		}
		if a := c.Area; a != nil && want.YaDD["TO"] != fmt.Sprintf("AREA %02d°N=>%02d° %03d°E=>%02d°", a.North, a.Height, a.West, a.Width) {
			t.Errorf("%s: YaDD has %s", c, want.YaDD["TO"])
		}
	}
}
