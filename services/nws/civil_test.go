package nws

import (
	"strings"
	"testing"
	"time"
)

func evacuation(stamp, purge, body string) string {
	return product(stamp, "EVIXXX", "KSC001-"+purge+"-\n\nEvacuation Immediate\n"+stamp[2:]+" UTC Tue Mar 10 2026\n\n"+body)
}

// idOf is the severity and incident that a product gets at a site that has heard nothing else.
func idOf(t *testing.T, text string) string {
	t.Helper()
	p, err := Parse([]byte(text), wrongClock)
	equal(t, err, nil)
	id := Reports(p, Filter{})[0].Incident
	equal(t, strings.HasPrefix(id, "nws-KXXX-EVIXXX-"), true)
	return " extreme " + id
}

func TestCivilEmergency(t *testing.T) {
	message := func(stamp, headline string) string {
		return product(stamp, "EVIXXX", "KSC000-101500-\n\n..."+headline+"...")
	}
	for _, headline := range []string{"LEAVE NOW. THE PARADE IS CANCELLED", "STAY AWAY UNTIL THE ORDER IS LIFTED"} {
		s, order, again := newSite(t, Filter{Zones: []string{"KSZ001"}}), message("101200", headline), message("101400", headline)
		equal(t, s.hear(order, "new"+idOf(t, order)).Expires, time.Time{})
		s.hear(message("101300", "THE EVACUATION ORDER HAS BEEN CANCELLED"), "ended"+idOf(t, order))
		s.hear(order, "")
		s.hear(again, "new"+idOf(t, again))
		s.hear(message("101300", "THE EVACUATION ORDER HAS BEEN CANCELLED"), "")
		s.lasts(time.Hour)
	}
}

func TestTwoEvacuationsInOneCountyAreTwoIncidents(t *testing.T) {
	north, south := evacuation("101200", "101800", "Leave Northtown now."), evacuation("101205", "101235", "Leave Southville now.")
	for _, heard := range [][2]string{{north, south}, {south, north}} {
		s := newSite(t, Filter{})
		_, err := s.tracker.Acknowledge(s.hear(heard[0], "new"+idOf(t, heard[0])).Incident, "duty", "")
		equal(t, err, nil)
		equal(t, s.tracker.Acknowledged(s.hear(heard[1], "new"+idOf(t, heard[1])).Incident), false)
		s.lasts(6 * time.Hour)
	}
	sameMinute := evacuation("101200", "101800", "Leave Southville now.")
	equal(t, idOf(t, north) == idOf(t, sameMinute), false)
}

func TestACancellationEndsOnlyWhatItClearlyMeans(t *testing.T) {
	north := evacuation("101200", "101800", "...EVACUATION ORDER FOR NORTHTOWN...")
	both := evacuation("101201", "101800", "...EVACUATION ORDER FOR EASTON AND SOUTHVILLE...")
	south := evacuation("101205", "101800", "...AN EVACUATION ORDER HAS BEEN ISSUED FOR SOUTHVILLE...")
	lifted := func(stamp, what string) string { return evacuation(stamp, "101400", "..."+what+" HAS BEEN LIFTED...") }

	s := newSite(t, Filter{})
	s.hear(north, "new"+idOf(t, north))
	s.hear(lifted("101300", "THE EVACUATION ORDER FOR SOUTHVILLE"), "")
	s.hear(lifted("101301", "THE SOUTHVILLE EVACUATION ORDER"), "")
	s.hear(lifted("101100", "THE EVACUATION ORDER"), "")
	s.hear(south, "new"+idOf(t, south))
	s.hear(lifted("101302", "THE EVACUATION ORDER"), "")
	s.hear(lifted("101303", "THE EVACUATION ORDER FOR SOUTHVILLE"), "ended"+idOf(t, south))
	s.hear(lifted("101302", "THE EVACUATION ORDER"), "") // its second broadcast is no clearer
	s.hear(both, "new"+idOf(t, both))
	s.hear(lifted("101304", "THE EVACUATION ORDER FOR SOUTHVILLE"), "")
}
