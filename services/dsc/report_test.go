package dsc

import (
	"strings"
	"testing"
	"time"

	"masthead/services/alert"
	"masthead/services/event"
)

// watch runs calls through a real Tracker.
type watch struct {
	t       *testing.T
	tracker *alert.Tracker
	elapsed time.Duration
	alerts  []alert.Alert
}

func newWatch(t *testing.T) *watch {
	w := &watch{t: t}
	w.tracker = alert.NewRecordingTracker(alert.Clock{Elapsed: func() time.Duration { return w.elapsed }}, func(c alert.Change) {
		if c.Alert != nil {
			w.alerts = append(w.alerts, *c.Alert)
		}
	})
	return w
}

func (w *watch) report(c Call) []alert.Alert {
	before := len(w.alerts)
	for _, r := range Reports(c) {
		w.tracker.Report(r)
	}
	return w.alerts[before:]
}

// hear checks that a call raises nothing, or else one alert with this state, incident and part of a headline.
func (w *watch) hear(c Call, want ...string) {
	w.t.Helper()
	got := w.report(c)
	if len(got) != min(len(want), 1) ||
		len(got) == 1 && (string(got[0].State)+" "+got[0].Incident != want[0] || !strings.Contains(got[0].Headline, want[1])) {
		w.t.Fatalf("%s raised %+v, want %q", c, got, want)
	}
}

func sinking(lat float64, fix string, precise bool) Distress {
	at, _ := time.Parse("15:04", fix)
	return Distress{MMSI: ship, Nature: Sinking, Position: &event.Position{Lat: lat, Lon: -1.5}, FixTime: at, Precise: precise}
}

const (
	opened  = "new dsc-" + ship
	updated = "updated dsc-" + ship
)

func TestOneIncidentFromAlertToCancellation(t *testing.T) {
	w := newWatch(t)
	coarse, fine := sinking(50.51, "23:58", false), sinking(50.51, "23:58", true)
	w.hear(must(Distress{MMSI: ship}.Alert()), opened, "Distress (MAYDAY) from 200000001: nature not given, position unknown")
	w.hear(must(coarse.Alert()), updated, "sinking, at 50°30'N 001°30'W")
	w.hear(must(coarse.Alert()))
	w.hear(must(fine.Alert()), updated, "50°30.6000'N")
	for range 3 {
		w.elapsed += distressLifetime - time.Minute
		w.hear(must(coarse.Alert()))
		w.hear(must(fine.Alert()))
	}
	w.hear(must(Distress{MMSI: ship}.Relay(other, "")), updated, "sinking, at 50°30.6000'N 001°30.0000'W; relayed by "+other)
	w.hear(must(coarse.Ack(coast)), updated, "50°30.6000'N 001°30.0000'W; acknowledged by "+coast)
	w.hear(must(coarse.Ack(coast)))
	w.hear(must(sinking(50.6, "00:02", false).Alert()), updated, "50°36'N")
	w.hear(must(fine.Relay(other, "")))
	w.hear(must(sinking(51, "", true).Relay(other, "")))
	w.hear(must(fine.Cancel()), "ended dsc-"+ship, "Distress cancelled by "+ship)
	w.hear(must(fine.Cancel()))
	w.hear(must(coarse.Alert()), opened, "50°30'N")
	w.elapsed += distressLifetime
	if active := w.tracker.Active(); len(active) != 0 {
		t.Errorf("still active: %+v", active)
	}
}

func TestSecondHandNewsOpensTheIncident(t *testing.T) {
	newWatch(t).hear(must(sinking(50, "", false).Ack(coast)), opened, "acknowledged")
	w := newWatch(t)
	w.hear(must(sinking(50, "", false).Relay(coast, "")), opened, "50°00'N")
	w.hear(must(sinking(51, "", false).Relay(other, "")), updated, "50°00'N")
	w.hear(must(sinking(52, "", false).Alert()), updated, "52°00'N")
	w.hear(must(sinking(50, "", false).Relay(coast, "")))
}

func TestUnknownCasualty(t *testing.T) {
	const id = " dsc-unknown-" + ship + "-man-overboard"
	w := newWatch(t)
	w.hear(must(Distress{Nature: ManOverboard}.Relay(ship, coast)), "new"+id, "an unknown casualty: man overboard, position unknown")
	w.hear(must(Parse(spell("120 SHIP 112 COAST 112 --- 126 126 110 99 99 99 99 99 88 88 100 122"))), "updated"+id, "acknowledged by "+coast)
}

func TestOtherCalls(t *testing.T) {
	w, sixteen := newWatch(t), Channel{VHF: 16}
	w.hear(must(NewAllShips(coast, CategoryUrgency, sixteen)), "new dsc-urgency-"+coast, "(PAN PAN) from 002000003 to all ships: listen on channel 16")
	w.hear(must(NewAllShips(coast, CategoryUrgency, sixteen)))
	w.hear(must(NewAllShips(coast, CategorySafety, sixteen)), "new dsc-safety-"+coast, "SECURITE")
	w.hear(must(NewIndividual(ship, coast, CategoryUrgency, sixteen)), "new dsc-urgency-"+ship+"-"+coast, "PAN PAN")
	w.hear(must(NewIndividual(coast, ship, CategoryUrgency, sixteen)))
	w.hear(must(NewIndividual(ship, coast, CategorySafety, sixteen)))
	w.hear(must(NewGroup(ship, "020000004", sixteen)))
	w.hear(must(NewTest(ship, coast)))
	w.hear(must(NewTest("972000001", ship)), "new dsc-test-972000001", "man-overboard beacon")
	for i, a := range w.alerts {
		if a.Test != (i == len(w.alerts)-1) {
			t.Errorf("%s: test is %v", a.Headline, a.Test)
		}
	}
}

func TestDistressTrafficOffTheAirAlwaysAlarms(t *testing.T) {
	for _, recorded := range recordedCalls(t, "vhf") {
		got := newWatch(t).report(recorded.check(t))
		alarmed := len(got) == 1 && got[0].Kind == alert.Distress && !got[0].Test
		if alarmed != (strings.HasPrefix(recorded.Kind, "distress") && recorded.Kind != "distress-cancel") {
			t.Errorf("%v raised %+v", recorded.Symbols, got)
		}
	}
}

func TestUnknownCasualtiesFarApartAreTwoIncidents(t *testing.T) {
	relay := func(lat float64, fix string, precise bool) Call {
		d := sinking(lat, fix, precise)
		d.MMSI = ""
		return must(d.Relay(coast, ""))
	}
	const id = " dsc-unknown-" + coast + "-sinking-"
	for _, fix := range []string{"11:30", "12:30", ""} {
		w := newWatch(t)
		w.hear(relay(50.16, "12:00", false), "new"+id+"5000N00130W", "50°09'N")
		w.hear(relay(54, fix, false), "new"+id+"5400N00130W", "54°00'N")
		w.hear(relay(50.16, "12:00", false))
		w.hear(relay(50.16, "12:00", true), "updated"+id+"5000N00130W", "50°09.6000'N")
		w.hear(relay(50.1, fix, false), "updated"+id+"5000N00130W", "50°06'N")
	}
	newWatch(t).hear(relay(-50.16, "12:00", true), "new"+id+"5000S00130W", "50°09.6000'S")
}

func TestAWrongFixTimeHidesNoLaterPosition(t *testing.T) {
	for _, relayedAt := range []float64{50, 50.1} {
		w := newWatch(t)
		first, mistyped := must(sinking(50, "12:00", false).Alert()), must(sinking(relayedAt, "14:00", false).Relay(coast, ""))
		w.hear(first, opened, "50°00'N")
		w.hear(mistyped, updated, "relayed")
		w.hear(first)
		w.hear(must(sinking(50.2, "12:40", false).Alert()), updated, "50°12'N")
		w.hear(mistyped)
		w.hear(first)
	}
	w := newWatch(t)
	w.hear(must(sinking(50, "14:00", false).Relay(coast, "")), opened, "50°00'N")
	w.hear(must(sinking(50.2, "12:40", false).Relay(coast, "")), updated, "50°12'N")
}

func TestAGroupCallWithDistressPriorityAlarms(t *testing.T) {
	call := must(Parse(spell("114 2 0 0 0 10 112 SHIP 100 126 90 0 16 126 126 126 127")))
	newWatch(t).hear(call, "new dsc-distress-"+ship+"-020000001", "distress priority")
}
