package nws

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
	"unicode"

	"masthead/services/alert"
	"masthead/services/event"
)

func mustParse(t *testing.T, text string) Product {
	t.Helper()
	p, err := Parse([]byte(text), wrongClock)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestEventJSON(t *testing.T) {
	p := mustParse(t, product("101200", "WSWXXX", storm("KSZ001>002-\nNEC005-IAZALL", "CON", "11T0000")))
	got, _ := json.Marshal(p)
	equal(t, string(got), `{"wmo":"WWUS43","office":"KXXX","awips":"WSWXXX","issued":"2026-03-10T12:00:00Z","test":false,`+
		`"segments":[{"ugc":["KSZ001","KSZ002","NEC005","IAZ000"],"purge":"2026-03-12T00:00:00Z","vtec":[{"class":"O","action":"CON",`+
		`"office":"KXXX","phenomenon":"WS","significance":"W","etn":7,"begins":null,"ends":"2026-03-11T00:00:00Z"}]}]}`)
	equal(t, p.String(), "WWUS43 KXXX 101200 WSWXXX: CON Winter Storm Warning 7")
}

func TestLimits(t *testing.T) {
	if _, err := Parse([]byte("hello\n"), wrongClock); !errors.Is(err, errNoHeading) {
		t.Errorf("got %v", err)
	}
	if _, err := Parse([]byte(tornado()+strings.Repeat(" ", MaxBytes)), wrongClock); err == nil {
		t.Error("an oversized product passed")
	}
	p := mustParse(t, product("101200", "WSWXXX", strings.Repeat("KSZ001>999-120000-\n$$\n", maxSegments+5)))
	codes := 0
	for _, s := range p.Segments {
		codes += len(s.UGC)
	}
	equal(t, []int{len(p.Segments), codes, len(p.Problems)}, []int{maxSegments, maxCodes, maxProblems})
}

func TestPolygonAcrossTheDateLine(t *testing.T) {
	polygon, err := readPolygon("LAT...LON 5100 17900 5300 17900\n 5300 18200 5100 18200\n\n$$", "PAFC")
	equal(t, err, nil)
	equal(t, polygon[2], [2]float64{178, 53})
	for at, want := range map[event.Position]bool{
		{Lat: 52, Lon: 179}: true, {Lat: 52, Lon: -179.5}: true, {Lat: 53, Lon: 180}: true,
		{Lat: 52, Lon: 0}: false, {Lat: 52, Lon: 177}: false, {Lat: 54, Lon: 179}: false,
	} {
		if contains(polygon, at) != want {
			t.Errorf("%v: want %v", at, want)
		}
	}
}

func TestFilterFaultsAreNamed(t *testing.T) {
	err := Filter{
		Zones: []string{"IAC155"}, Counties: []string{"Mills"}, Position: &event.Position{Lat: math.NaN()},
		Products: []string{"TOR", "tornado", "QQ.W"}, MinSeverity: "high",
	}.Validate()
	for _, want := range []string{`zone "IAC155"`, `county "Mills"`, "position NaN", `"tornado"`, `"QQ.W"`, `"high"`} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v does not name %s", err, want)
		}
	}
	equal(t, len(Filter{Zones: []string{"IAZ069"}}.Caveats()), 1)
	equal(t, len(Filter{Zones: []string{"IAZ069"}, Counties: []string{"IAC155"}}.Caveats()), 0)
}

func seeds() []string {
	return []string{
		tornado(),
		product("101400", "WSWXXX", storm("KSZ001>003", "CAN", "11T0000"), storm("KSZ004", "CON", "11T0000")),
		product("101200", "CEMXXX", "KSC000-101500-\n\n...THE ALERT IS CANCELLED..."),
		"WEPA40 PXXX 101200\nTSUPAC\n\n...TSUNAMI THREAT MESSAGE...\n * ORIGIN TIME 1141 UTC MAR 10 2026",
		"WWNZ41 XXXX 101800\nSTORM WARNING 060\nCANCEL WARNING 060.",
	}
}

// checkAnyText holds for all input: safe ids and text, the same alerts whatever the clock, and none from a repeat.
func checkAnyText(t *testing.T, text []byte) {
	var runs [2][]alert.Alert
	for i, ref := range []time.Time{wrongClock, time.Date(2041, 7, 19, 0, 0, 0, 0, time.UTC)} {
		p, err := Parse(text, ref)
		if err != nil {
			return
		}
		if _, err := json.Marshal(p); err != nil {
			t.Fatal(err)
		}
		tracker := alert.NewTracker(func(a alert.Alert) { runs[i] = append(runs[i], a) })
		for range i + 1 {
			for _, r := range Reports(p, Filter{Watches: true, Advisories: true}) {
				equal(t, alert.SafeID(r.Incident), r.Incident)
				tracker.Report(r)
			}
		}
	}
	equal(t, runs[1], runs[0])
	for _, a := range runs[0] {
		equal(t, strings.ContainsFunc(a.Headline+strings.ReplaceAll(a.Text, "\n", ""), unicode.IsControl), false)
	}
}

func TestDamagedText(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, seed := range seeds() {
		for range 200 {
			text := []byte(seed)
			for range random.IntN(4) {
				const noise = "0123456789-./>\n\x1b\xffAZ$"
				text[random.IntN(min(len(text), 200))] = noise[random.IntN(len(noise))]
			}
			checkAnyText(t, text[:len(text)-random.IntN(len(text)/3)])
		}
	}
}

func TestTextLostBetweenSegments(t *testing.T) {
	const joined = "$$ON.KXXX.WS.W.0007.000000T0000Z-260311T0000Z/\n"
	alone := mustParse(t, "WWUS43 KXXX 101400\nWSWXXX\n"+joined)
	equal(t, len(alone.Segments), 1)
	equal(t, alone.Segments[0].lostVTEC, true)
	after := mustParse(t, "WWUS43 KXXX 101400\nWSWXXX\nKSZ001-120000-\n"+joined)
	equal(t, len(after.Segments), 2)
	equal(t, []bool{after.Segments[0].lostVTEC, after.Segments[1].lostVTEC}, []bool{false, true})
}

// A gap joins any line to a later one, or to its second half.
func TestLostLines(t *testing.T) {
	for _, seed := range seeds() {
		lines := strings.FieldsFunc(seed, func(r rune) bool { return r == '\n' || r == '\r' })
		for from := range lines {
			for to := from + 1; to < min(len(lines), from+5); to++ {
				head, tail := strings.Join(lines[:from+1], "\n"), strings.Join(lines[to:], "\n")
				checkAnyText(t, []byte(head+tail))
				checkAnyText(t, []byte(head+tail[len(lines[to])/2:]))
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("WWUS43 KXXX 101400\nWSWXXX\n$$ON.KXXX.WS.W.0007.000000T0000Z-260311T0000Z/\n"))
	f.Add([]byte("WEAK51 PXXX 101200\nTSUXXX\n\nAKZ001-101300-\n/O.NEW.PXXX.TS.W.0001.260310T1200Z-000000T0000Z/\n\n300 AM AKST TUE MAR 10 2026\n\n" +
		"...THE TSUNAMI WARNING REMAINS IN EFFECT...\n...THIS IS A TEST...\nLAT...LON 5100 17900 5300 17900 5300 18200\nHAIL...1.00 IN\n$$"))
	f.Add([]byte("WWNZ41 XXXX 101800\nGALE WARNING 061\nTHIS REPLACES STORM WARNING 060."))
	for _, seed := range seeds() {
		f.Add([]byte(seed))
	}
	f.Fuzz(checkAnyText)
}
