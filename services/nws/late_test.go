package nws

import (
	"strings"
	"testing"
	"time"

	"masthead/services/alert"
	"masthead/services/event"
)

func snow(stamp, ugc, action string) string {
	return product(stamp, "WSWXXX", storm(ugc, action, "11T0000"))
}

func TestAWarningHeardAfterItsEndRaisesNothing(t *testing.T) {
	for _, ending := range []string{"CAN", "EXP", "UPG"} {
		s := newSite(t, Filter{})
		s.hear(snow("101400", "KSZ001-002", ending), "")
		s.elapsed += 3 * time.Hour
		s.hear(snow("101200", "KSZ001-002", "NEW"), "")
		s.hear(snow("101300", "KSZ001-002", "CON"), "")
		s.hear(snow("101500", "KSZ002", "EXA"), "new"+stormID)
	}

	s := newSite(t, Filter{})
	s.hear(snow("101200", "KSZ001", "NEW"), "new"+stormID)
	s.hear(snow("101400", "KSZ009", "CAN"), "")
	s.hear(snow("101330", "KSZ009", "EXA"), "")
	s.hear(snow("101500", "KSZ001", "CAN"), "ended"+stormID)
	s.hear(snow("101300", "KSZ001", "CON"), "")
}

func TestAPartialCancellationLeavesTheRestWarned(t *testing.T) {
	for zone, want := range map[string]string{"KSZ001": "", "KSZ002": "new" + stormID} {
		s := newSite(t, Filter{Zones: []string{zone}})
		s.hear(snow("101400", "KSZ001", "CAN"), "")
		if a := s.hear(snow("101200", "KSZ001-002", "NEW"), want); want != "" {
			equal(t, a.Areas, []string{"KSZ002"})
			s.hear(snow("101500", "KSZ002", "CAN"), "ended"+stormID)
		}
	}
}

func TestAWarningThatHasMovedOffTheSiteRaisesNothing(t *testing.T) {
	s := newSite(t, Filter{Position: &event.Position{Lat: 38.6, Lon: -98.2}})
	s.hear(tornado("312350", "312358", ".NEW.", ".CON.", "3840 9845 3862 9852", "3855 9810 3870 9812"), "")
	s.hear(tornado(), "")
}

func TestDoubtNeverSwallowsAWarning(t *testing.T) {
	warning := snow("101200", "KSZ001", "NEW")
	for name, first := range map[string]string{
		"same minute":      snow("101200", "KSZ001", "CAN"),
		"earlier":          snow("101100", "KSZ001", "CAN"),
		"last year's":      strings.Replace(snow("101400", "KSZ001", "CAN"), "-2603", "-2503", 1),
		"a month ahead":    strings.Replace(snow("101400", "KSZ001", "CAN"), "-2603", "-2604", 1),
		"another number":   strings.Replace(snow("101400", "KSZ001", "CAN"), "0007", "0006", 1),
		"a test":           strings.Replace(snow("101400", "KSZ001", "CAN"), "/O.", "/T.", 1),
		"damaged sequel":   product("101400", "WSWXXX", storm("KSZ001", "CAN", "11T0000"), storm("KSZ001", "C?N", "11T0000")),
		"unreadable areas": snow("101400", "K?Z001", "CAN"),
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, Filter{})
			s.hear(first, "")
			s.hear(warning, "new"+stormID)
		})
	}
	s := newSite(t, Filter{})
	s.hear(snow("101200", "KSZ001", "CAN"), "")
	s.hear(warning, "new"+stormID)
	s.hear(snow("101200", "KSZ001", "CAN"), "ended"+stormID) // its second broadcast

	s = newSite(t, Filter{})
	s.hear(snow("101400", "KSZ001", "CAN"), "")
	s.hear(snow("101200", "KSZ001-0?2", "NEW"), "new"+stormID)
}

func TestLateProductsAtNewYear(t *testing.T) {
	blizzard := func(stamp, action, etn string) string {
		return product(stamp, "WSWXXX", "KSZ001-020000-\n/O."+action+".KXXX.BZ.W."+etn+".000000T0000Z-270102T0000Z/")
	}
	for _, etn := range []string{"0001", "0140"} {
		s := newSite(t, Filter{})
		s.hear(blizzard("010100", "CAN", etn), "")
		s.hear(blizzard("312200", "NEW", etn), "")
		s.hear(blizzard("010030", "CON", etn), "")
		s.hear(blizzard("010200", "NEW", etn), "new severe nws-KXXX-BZ-W-"+etn+"-2027")
	}
}

func TestClosuresOutlastARestartButNotADay(t *testing.T) {
	var stored []byte
	s := newSite(t, Filter{})
	s.tracker = alert.NewRecordingTracker(alert.Clock{}, func(c alert.Change) { stored = c.State })
	s.hear(strings.Replace(snow("101400", "KSZ001", "CAN"), "WS.W", "WW.Y", 1), "")
	equal(t, stored, nil) // advisories are not wanted
	s.hear(snow("101400", "KSZ001", "CAN"), "")
	for age, want := range map[time.Duration]string{23 * time.Hour: "", 25 * time.Hour: "new" + stormID} {
		s = newSite(t, Filter{})
		equal(t, s.tracker.Restore(stored, age), nil)
		equal(t, len(s.tracker.Active()), 0)
		s.hear(snow("101200", "KSZ001", "NEW"), want)
	}

	// The journal may become readable only after something has been heard.
	s = newSite(t, Filter{})
	s.hear(snow("101400", "KSZ002", "CAN"), "")
	equal(t, s.tracker.Restore(stored, 0), nil)
	s.hear(snow("101200", "KSZ001-002", "NEW"), "")
}

func TestLateBulletinsWithoutVTEC(t *testing.T) {
	s := newSite(t, Filter{})
	s.hear("WWNZ41 XXXX 010010\nCANCEL STORM WARNING 060", "")
	s.hear("WWNZ41 XXXX 312350\nSTORM WARNING 060\nWEST 50KT.", "")
	s.hear("WWNZ41 XXXX 010600\nSTORM WARNING 060\nWEST 50KT.", "new severe nws-XXXX-warning-60")

	// Without the earthquake's time, the final message may be about another tsunami.
	for origin, want := range map[string]string{"ORIGIN TIME 1150 UTC MAR 10 2026": "", "": "new extreme nws-PXXX-TSUPAC"} {
		s.hear("WEPA40 PXXX 101300\nTSUPAC\n\n...THE TSUNAMI WARNING IS CANCELLED...\n\n"+origin, "")
		s.hear("WEPA40 PXXX 101200\nTSUPAC\n\n...A TSUNAMI WARNING IS NOW IN EFFECT...\n\n"+origin, want)
	}
}
