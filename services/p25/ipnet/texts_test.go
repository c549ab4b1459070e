package ipnet

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/services/alert"
	"masthead/services/event"
	"masthead/services/p25/link"
)

func TestWording(t *testing.T) {
	until := time.Date(2026, 5, 4, 21, 45, 0, 0, time.UTC)
	for want, a := range map[string]alert.Alert{
		"MAYDAY sinking. Pos 51 00.00N 001 30.00W.": {Headline: "MAYDAY sinking", Position: &event.Position{Lat: 50.999999, Lon: -1.5}},
		"TEST UPDATE: Cafe - [2J ? x.":              {Test: true, State: alert.Updated, Headline: "Café – \x1b[2J\r\n\u202e海 x"},
		"ENDED: Tornado Warning.":                   {Kind: alert.Weather, State: alert.Ended, Headline: "Tornado Warning", Expires: until, Text: "Take cover"},
		"Gale. Until 4 May 21:45 UTC. Winds of 45 knots are expected in all waters out to a distance of...": {
			Kind: alert.Weather, Headline: "Gale", Expires: until, Text: "Winds of 45 knots are expected\nin all waters out to a distance of 120 miles."},
		strings.Repeat("word ", 13) + "word... Pos 01 00.00S 002 00.00E.": {Headline: strings.Repeat("word ", 99), Position: &event.Position{Lat: -1, Lon: 2}},
	} {
		if got := wording(a, 100); got != want {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}
}

func FuzzWording(f *testing.F) {
	f.Add(strings.Repeat("x", 300), "\xff\x00", 1.5)
	f.Fuzz(func(t *testing.T, headline, text string, lat float64) {
		got := wording(alert.Alert{Kind: alert.Weather, Test: true, State: alert.Updated, Headline: headline, Text: text,
			Expires: time.Unix(1e9, 0), Position: &event.Position{Lat: lat}}, minTextLength)
		if len(got) > minTextLength || !strings.HasPrefix(got, "TEST ") || strings.ContainsFunc(got, func(r rune) bool { return r < ' ' || r > '~' }) {
			t.Fatalf("%q", got)
		}
	})
}

type textRig struct {
	*Texts
	now     time.Time
	refusal error
	sent    []string
}

func newTextRig(t *testing.T, c TextConfig) *textRig {
	r := &textRig{now: time.Unix(1e9, 0)}
	c.From, c.Radios, c.now = netip.MustParseAddr("10.25.0.1"), []uint32{7, 7}, func() time.Time { return r.now }
	c.Lookup = func(llid uint32) (netip.Addr, bool) { return netip.AddrFrom4([4]byte{10, 25, 0, byte(llid)}), true }
	if c.Link == nil {
		c.Link = linkFunc(func(b []byte) error {
			if r.refusal == nil {
				r.sent = append(r.sent, string(b[28:]))
			}
			return r.refusal
		})
	}
	var err error
	if r.Texts, err = NewTexts(c); err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *textRig) pass(d time.Duration) {
	for end := r.now.Add(d); r.now.Before(end); r.now = r.now.Add(time.Second) {
		r.step()
	}
}

func warning(name string, severity alert.Severity, state alert.State) alert.Alert {
	return alert.Alert{Kind: alert.Weather, Incident: name, Headline: name, Severity: severity, State: state}
}

func TestTextsAreChosen(t *testing.T) {
	r := newTextRig(t, TextConfig{})
	for _, a := range []alert.Alert{
		{Kind: alert.Distress, Severity: alert.Extreme, Test: true},
		{Kind: alert.System, Severity: alert.Extreme},
		warning("Frost", alert.Moderate, alert.New),
		warning("Storm", alert.Severe, alert.New),
		warning("Storm", alert.Severe, alert.Updated),
		warning("Storm", alert.Severe, alert.Updated),
		warning("Storm", alert.Minor, alert.Ended),
	} {
		r.Offer(a)
		r.pass(time.Minute)
	}
	if want := []string{"Storm.", "UPDATE: Storm.", "ENDED: Storm."}; !slices.Equal(r.sent, want) {
		t.Errorf("%q", r.sent)
	}
}

func TestTextsWaitForTheRadioAndDistressGoesFirst(t *testing.T) {
	r := newTextRig(t, TextConfig{})
	r.refusal = link.ErrUnknownHost
	r.Offer(warning("Stale", alert.Severe, alert.New))
	r.pass(31 * time.Minute)
	for i := range 40 {
		r.Offer(warning(fmt.Sprint(i), alert.Extreme, alert.New))
	}
	r.Offer(warning("0", alert.Extreme, alert.Ended))
	r.Offer(alert.Alert{Kind: alert.Distress, Severity: alert.Extreme, Headline: "MAYDAY"})
	r.pass(time.Minute)
	r.refusal = nil
	r.pass(5 * time.Minute)
	if s := r.Stats(); s != (TextStats{Sent: 32, Dropped: 10}) || r.sent[0] != "MAYDAY." || r.sent[1] != "1." {
		t.Errorf("%+v %q", s, r.sent)
	}
}

func TestRunSendsATestWhenAsked(t *testing.T) {
	air := make(chan packet, 1)
	r := newTextRig(t, TextConfig{Tests: true, Link: linkFunc(func(b []byte) error { air <- b; return nil })})
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go r.Run(ctx)
	r.Offer(alert.Alert{Kind: alert.Distress, Severity: alert.Extreme, Test: true, Headline: "Drill"})
	if p := <-air; p.destination().String() != "10.25.0.7" || string(p[28:]) != "TEST Drill." {
		t.Errorf("%q", p)
	}
}
