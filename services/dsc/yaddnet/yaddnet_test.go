package yaddnet

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"masthead/firmware/testenv"
	"masthead/services/alert"
	"masthead/services/dsc"
)

func TestAgreesWithYaDD(t *testing.T) {
	var readings []struct {
		Symbols []byte
		Shows   map[string]string `json:"yadd_shows"`
	}
	if err := json.Unmarshal(testenv.ReadShared(t, "dsc/symbols/expected.json"), &readings); err != nil {
		t.Fatal(err)
	}
	compared := 0
	for _, r := range readings {
		if r.Symbols == nil || r.Shows == nil {
			continue
		}
		c, err := dsc.Parse(r.Symbols)
		if err != nil {
			t.Fatal(err)
		}
		c.Frequency = 8414_520
		s := r.Shows
		number := func(shown string) string {
			if parts := strings.Split(shown, ","); len(parts) > 1 {
				return parts[1]
			}
			return strings.TrimPrefix(shown, "ALL SHIPS")
		}
		want := strings.Join([]string{"[RX];8414.5", s["FMT"], number(s["TO"]), s["CAT"], number(s["FROM"]),
			s["TC1"], s["TC2"], s["FREQ"], s["POS"], s["EOS"], "ECC " + s["cECC"]}, ";")
		latin1 := strings.ReplaceAll(want, "°", degree)
		if got := Format("RX", c); string(got) != latin1 {
			t.Errorf("got %q, want %q", got, latin1)
		}
		for _, text := range []string{want, latin1} {
			l, err := Parse([]byte(text))
			if err != nil || l.Call == nil || l.Call.Kind != c.Kind {
				t.Fatalf("%q: %+v, %v", text, l, err)
			}
			if l.Call.Symbols != nil {
				t.Errorf("%q: symbols %v were made up", text, l.Call.Symbols)
			}
			l.Call.Symbols = c.Symbols
			if again := Format(l.Receiver, *l.Call); string(again) != latin1 {
				t.Errorf("%q came back as %q", latin1, again)
			}
		}
		compared++
	}
	if compared < 13 {
		t.Errorf("compared only %d calls", compared)
	}
}

func TestCoastStationDatagrams(t *testing.T) {
	want := []struct {
		receiver string
		hz       int
		kind     dsc.Kind
	}{{"RX_ONE1", 16804500, dsc.KindTest}, {"W2WTEST1", 8414500, ""}, {"W2WTEST1", 8414500, ""},
		{"W2WTEST1", 8414500, dsc.KindTest}, {"TEST", 18123000, dsc.KindIndividual}}
	lines := bytes.Split(bytes.TrimSpace(testenv.ReadShared(t, "dsc/coast/udp-lines.txt")), []byte("\n"))
	if len(lines) != len(want) {
		t.Fatalf("%d lines", len(lines))
	}
	for i, text := range lines {
		l, err := Parse(text)
		var kind dsc.Kind
		if l.Call != nil {
			kind = l.Call.Kind
		}
		if err != nil || l.Receiver != want[i].receiver || l.Hz != want[i].hz || kind != want[i].kind || l.Position != "" {
			t.Errorf("%q: %+v, %v", text, l, err)
		}
	}
}

const testCall = "[RX];8414.5;SEL;002000001;SAF;200000001;TEST;NOINF;--;--;REQ;ECC 28 OK"

func TestRefusals(t *testing.T) {
	for _, test := range []struct {
		old, new string
		want     error
	}{
		{"8414.5", "\x00\xff;~8414.5", nil}, {"8414.5", "778414.5", nil}, {"OK", "ok\r\n\x00", nil}, {"28", "---", nil},
		{"OK", "ERR", ErrECC}, {"REQ;ECC 28 OK", "~~~;ECC 5 ERR", ErrECC}, {"002000001", "002000~~1", ErrParity},
		{";200000001", ";20000001", ErrMMSI}, {"002000001", "", ErrMMSI},
		{";--;--", ";--", errMalformed}, {" OK", "", errMalformed}, {"8414.5", "kHz", errMalformed}, {"SEL", "X", errMalformed},
		{"[RX]", "[]", errMalformed}, {"OK", "OK\n" + testCall, errMalformed}, {"RX", strings.Repeat("x", MaxLine), errMalformed},
	} {
		text := strings.Replace(testCall, test.old, test.new, 1)
		l, err := Parse([]byte(text))
		if !errors.Is(err, test.want) || (l.Call == nil) != (err != nil) || err == nil && (l.Hz != 8414500 || l.Call.Kind != dsc.KindTest) {
			t.Errorf("%q: %+v, %v; want %v", text, l, err, test.want)
		}
	}
}

func TestLinesRaiseAlerts(t *testing.T) {
	for fields, want := range map[string]string{
		"DIS;;DIS;200000001;--;--;--;45.26\xb0S 013.07\xb0W;EOS":                          "from 200000001: nature not given, at 45°26'S 013°07'W",
		"DIS;ALL SHIPS;--;200000001;UNK/ERR;--;--;99.99°N 999.99°E;REQ":                   "from 200000001: nature not given, position unknown",
		"ALL;;DIS;002000001;DISTRESS RELAY;--;--;45.26°N 013.07°E;EOS":                    "unknown casualty: nature not given, at 45°26'N 013°07'E; relayed by 002000001",
		"AREA;AREA ?;DIS;002000001;DISTRESS RELAY;--;--;--;EOS":                           "relayed by 002000001",
		"ALL;;DIS;002000001;DISTRESS ACK;--;--;--;EOS":                                    "acknowledged by 002000001",
		"ALL;;URG;002000001;NEW WORD;MEDICAL TRANSPORTS;CH016;--;EOS":                     "(PAN PAN) from 002000001 to all ships, medical transport: listen on channel 16",
		"AREA;AREA 20?S =>06? 147?E=>06?;SAF;002000001;J3E TP;NOINF;08291.05KHz; -- ;EOS": "from 20°S 147°E: listen on 8291.05 kHz",
		"SEL;002000001;SAF;200000001;TEST;NOINF;--;--;REQ":                                "",
	} {
		l, err := Parse([]byte("[RX];2187.5;" + fields + ";OK"))
		if err != nil || l.Call == nil {
			t.Errorf("%q: %+v, %v", fields, l, err)
			continue
		}
		var headline string
		tracker := alert.NewTracker(func(a alert.Alert) { headline = a.Headline })
		for _, r := range dsc.Reports(*l.Call) {
			tracker.Report(r)
		}
		if !strings.Contains(headline, want) || (headline == "") != (want == "") {
			t.Errorf("%q raised %q, want %q", fields, headline, want)
		}
	}
}

func checkLine(t *testing.T, data []byte) {
	l, err := Parse(data)
	reasons := 0
	for _, reason := range []error{nil, errMalformed, ErrECC, ErrParity, ErrMMSI} {
		if errors.Is(err, reason) {
			reasons++
		}
	}
	text := l.Receiver + l.Format + l.To + l.Category + l.From + l.Telecommand1 + l.Telecommand2 + l.Frequency + l.Position + l.EOS
	if reasons != 1 || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) || l.Call != nil && l.Call.From != l.From {
		t.Fatalf("%q: %+v, %v", data, l, err)
	}
}

var seeds = []string{testCall, "A;2187.5;AREA;AREA 44\xb0N=>05\xb0 003\xb0E=>08\xb0;URG;002000001;J3E TP;NOINF;02182.0/CH12345;45.26\xb0N 013.07\xb0E;EOS;OK"}

func TestDamagedLines(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 5000 {
		data := []byte(seeds[i%len(seeds)])
		for range 1 + i%3 {
			data[random.IntN(len(data))] = byte(random.Uint32())
		}
		checkLine(t, data)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(checkLine)
}
