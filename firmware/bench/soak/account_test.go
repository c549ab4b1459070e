package soak

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func seconds(from, to float64) span {
	return span{time.Duration(from * float64(time.Second)), time.Duration(to * float64(time.Second))}
}

func TestFateComesFromTheSchedule(t *testing.T) {
	s := &schedule{faults: []fault{
		{seconds(100, 120), partVHF, deepFade}, {seconds(200, 220), partVHF, partialFade}, {seconds(300, 320), partVHF, unplugged},
		{seconds(400, 420), partVHF, marginalFade}, {seconds(500, 520), partHRIT, hung}, {seconds(500, 520), partBroker, killed}, {seconds(500, 520), partDisk, full},
	}}
	for from, want := range map[float64]fate{
		97: decodable, 99.5: uncertain, 110: undecodable, 119.5: uncertain, 122: decodable, 210: decodable,
		310: undecodable, 322: uncertain, 328: decodable, 410: uncertain, 510: decodable,
	} {
		if got := s.fateOf(message{span: seconds(from, from+1), part: partVHF}); got != want {
			t.Errorf("at %g s: fate %d, want %d", from, got, want)
		}
	}
}

func TestLedgerFindsEachKindOfWrong(t *testing.T) {
	s := &schedule{
		faults: []fault{{seconds(20, 40), partVHF, hung}, {seconds(60, 80), partBroker, stopped}},
		messages: []message{
			{span: seconds(10, 11), part: partHRIT, number: 1},
			{span: seconds(30, 31), part: partVHF, number: 2},
			{span: seconds(50, 51), part: partVHF, number: 2, cancel: true}, // of what was never heard
			{span: seconds(70, 71), part: partVHF, number: 3},
		},
	}
	handed := map[string]time.Duration{"nws-KXXX-TO-W-0001 new": 10 * time.Second, "dsc-200900003 new": 71 * time.Second}
	warning := arrival{ID: "a", Kind: "weather", State: "new", Incident: "nws-KXXX-TO-W-0001-2031", at: 10050 * time.Millisecond}
	call := arrival{ID: "b", Kind: "distress", State: "new", Incident: "dsc-200900003", at: 83 * time.Second}
	but := func(a arrival, change func(*arrival)) arrival { a.ID = "c"; change(&a); return a }
	expire := func(a *arrival) { a.State, a.Details = "ended", map[string]string{"ended": "expired"} }

	l := s.account([]arrival{warning, call, warning, but(warning, expire)}, handed)
	if len(l.missing)+len(l.invented)+len(l.reborn) > 0 || l.repeats != 1 || l.heldUp != 3*time.Second ||
		!slices.Equal(l.delays[partHRIT], []time.Duration{50 * time.Millisecond}) || l.delays[partVHF] != nil || *l.sent[partVHF] != [3]int{1, 1, 1} {
		t.Errorf("a sound run gave %+v", l)
	}
	for name, c := range map[string]struct {
		arrivals []arrival
		want     [3]int // missing, invented, reborn
	}{
		"lost":            {[]arrival{warning}, [3]int{1, 0, 0}},
		"never sent":      {[]arrival{warning, call, but(call, func(a *arrival) { a.Incident = "dsc-200900009" })}, [3]int{0, 1, 0}},
		"radio was dead":  {[]arrival{warning, call, but(call, func(a *arrival) { a.Incident = "dsc-200900002" })}, [3]int{0, 1, 0}},
		"never updated":   {[]arrival{warning, call, but(call, func(a *arrival) { a.State = "updated" })}, [3]int{0, 1, 0}},
		"expired unheard": {[]arrival{warning, but(call, expire)}, [3]int{1, 1, 0}},
		"another id":      {[]arrival{warning, call, but(call, func(*arrival) {})}, [3]int{0, 0, 1}},
		"one id for two":  {[]arrival{warning, but(call, func(a *arrival) { a.ID = "a" })}, [3]int{0, 0, 1}},
	} {
		l := s.account(c.arrivals, handed)
		if got := [3]int{len(l.missing), len(l.invented), len(l.reborn)}; got != c.want {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestSystemAlertsMustMatchTheirFaults(t *testing.T) {
	s := &schedule{faults: []fault{{seconds(100, 150), partVHF, unplugged}}}
	alert := func(receiver, state string, at time.Duration) arrival {
		return arrival{
			ID: receiver + state + at.String(), Kind: "system", State: state, Incident: receiver, raised: at * time.Second,
			Details: map[string]string{"cause": "source_down", "receiver": receiver},
		}
	}
	down, up := alert("vhf", "new", 104), alert("vhf", "ended", 158)
	for name, c := range map[string]struct {
		arrivals []arrival
		want     [3]int // unraised, unended, unexplained
	}{
		"sound, with a repeat": {[]arrival{down, up, down}, [3]int{}},
		"silent":               {nil, [3]int{1, 0, 0}},
		"stuck":                {[]arrival{down}, [3]int{1, 1, 0}},
		"ended early":          {[]arrival{down, alert("vhf", "ended", 120)}, [3]int{1, 0, 0}},
		"ended late":           {[]arrival{down, alert("vhf", "ended", 200)}, [3]int{1, 0, 0}},
		"the wrong radio":      {[]arrival{alert("hf", "new", 104), alert("hf", "ended", 158)}, [3]int{1, 0, 1}},
	} {
		l := s.accountSystem(c.arrivals)
		if got := [3]int{len(l.unraised), len(l.unended), len(l.unexplained)}; got != c.want {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestResourcesAreJudgedOutsidePicturesAndInCalms(t *testing.T) {
	s := newSchedule(time.Hour, 1)
	for want, spoil := range map[string]func(*reading){
		"": func(r *reading) {
			if s.drawing(r.at) {
				r.peak = 300e6
			}
			if s.troubleAt(partDisk, r.at) != "" {
				r.goroutines, r.descriptors = 500, 500
			}
		},
		"peak": func(r *reading) {
			if r.at == 30*time.Minute {
				r.peak = memoryLimit
			}
		},
		"goroutines":  func(r *reading) { r.goroutines += int(r.at / (10 * time.Minute)) },
		"descriptors": func(r *reading) { r.descriptors += int(r.at / (10 * time.Minute)) },
	} {
		var readings []reading
		for at := time.Second; at <= s.length; at += time.Second {
			readings = append(readings, reading{at: at, peak: 80e6, goroutines: 100, descriptors: 40})
			spoil(&readings[len(readings)-1])
		}
		var r Report
		r.resources(s, readings)
		missed := ""
		for _, row := range r.Rows {
			if !row.Met {
				missed += strings.Fields(row.What)[0]
			}
		}
		if missed != want {
			t.Errorf("missed %q, want %q", missed, want)
		}
	}
}

func TestPercentile(t *testing.T) {
	values := make([]int, 40)
	for i := range values {
		values[i] = i + 1
	}
	if got := [4]int{percentile(values, 50), percentile(values, 95), percentile(values, 100), percentile(values[:1], 50)}; got != [4]int{20, 38, 40, 1} {
		t.Error(got)
	}
}
