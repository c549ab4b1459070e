package nws

import (
	"strings"
	"time"
)

const day = 24 * time.Hour

var issuanceLine = newPattern(`(?i)^(?:issued at )?(\d{1,2}):?(\d\d) +(?:([AP]M) +)?([A-Z]{3,4}) +[A-Z]{3} +([A-Z]{3}) +(\d{1,2}) +(20\d\d|19\d\d)\b`)

// zoneHours are the offsets from UTC of the zones that issuance lines use.
var zoneHours = map[string]int{
	"UTC": 0, "GMT": 0, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6,
	"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "HDT": -9, "SST": -11, "CHST": 10,
}

// issuance reads the first line like "536 PM MDT Fri Oct 23 2026". Where the zone is
// unknown, the time is good only for its date.
func issuance(lines []string) (t time.Time, exact bool) {
	for _, line := range lines {
		m := issuanceLine().FindStringSubmatch(strings.TrimSpace(line))
		if m == nil {
			continue
		}
		layout := "15 04  Jan 2 2006"
		if m[3] != "" {
			layout = "3 04 PM Jan 2 2006"
		}
		t, err := time.Parse(layout, strings.Join([]string{m[1], m[2], strings.ToUpper(m[3]), m[5], m[6], m[7]}, " "))
		if err == nil {
			hours, known := zoneHours[strings.ToUpper(m[4])]
			return t.Add(-time.Duration(hours) * time.Hour), known
		}
	}
	return time.Time{}, false
}

// readDates finds the month and year that the heading leaves out.
func (p *Product) readDates(lines []string, ref time.Time) {
	written, exact := issuance(lines)
	coded := p.earliestVTEC()
	if !coded.IsZero() && coded.Sub(written).Abs() > 90*day {
		written = time.Time{} // VTEC is made by machine, so it wins
	}
	switch {
	case !written.IsZero():
		heading := nearest(p.stamp, written)
		p.Issued, p.sent = heading, heading
		if exact && heading.Sub(written).Abs() < time.Hour {
			p.Issued, p.sent = written, later(heading, written)
		}
	case !coded.IsZero():
		// A product comes before the times that it codes, by weeks for a river flood.
		p.Issued = nearest(p.stamp, coded.Add(-13*day))
		p.sent = p.Issued
	default:
		p.Issued = nearest(p.stamp, ref)
	}
	for i := range p.Segments {
		s := &p.Segments[i]
		if s.purgeStamp != "" && !p.Issued.IsZero() {
			s.Purge = nearest(s.purgeStamp, p.Issued)
		}
	}
}

func (p *Product) earliestVTEC() time.Time {
	var earliest time.Time
	for _, s := range p.Segments {
		for _, v := range s.VTEC {
			for _, t := range []time.Time{v.Begins, v.Ends} {
				if !t.IsZero() && (earliest.IsZero() || t.Before(earliest)) {
					earliest = t
				}
			}
		}
	}
	return earliest
}

// nearest returns the time closest to ref that has the stamp's ddhhmm, or zero if none has.
func nearest(stamp string, ref time.Time) time.Time {
	ref = ref.UTC()
	pair := func(i int) int { return int(stamp[i]-'0')*10 + int(stamp[i+1]-'0') }
	clock := time.Duration(pair(2))*time.Hour + time.Duration(pair(4))*time.Minute
	var best time.Time
	for offset := time.Month(-1); offset <= 1 && clock <= day && pair(4) < 60; offset++ {
		date := time.Date(ref.Year(), ref.Month()+offset, pair(0), 0, 0, 0, 0, time.UTC)
		t := date.Add(clock)
		if date.Day() == pair(0) && t.Year() >= 0 && t.Year() <= 9998 && (best.IsZero() || t.Sub(ref).Abs() < best.Sub(ref).Abs()) {
			best = t
		}
	}
	return best
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
