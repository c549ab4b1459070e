package soak

import (
	"reflect"
	"slices"
	"testing"
	"time"
)

func eachSchedule(test func(*schedule)) {
	for _, length := range []time.Duration{shortestRun, 17 * time.Minute, 18 * time.Minute, time.Hour} {
		for seed := range uint64(5) {
			test(newSchedule(length, seed))
		}
	}
}

func TestScheduleFollowsItsSeed(t *testing.T) {
	if s := newSchedule(time.Hour, 1); !reflect.DeepEqual(s, newSchedule(time.Hour, 1)) || reflect.DeepEqual(s.faults, newSchedule(time.Hour, 2).faults) {
		t.Error("the seed does not decide the schedule")
	}
}

func TestEveryRunHasEveryFault(t *testing.T) {
	want := map[string][]trouble{
		partHRIT: {deepFade, marginalFade, partialFade, unplugged, hung}, partP25: {unplugged, hung},
		partVHF: {deepFade, partialFade, unplugged, hung}, partHF: {deepFade, partialFade, unplugged, hung},
		partBroker: {stopped, killed}, partDisk: {full},
	}
	eachSchedule(func(s *schedule) {
		for part, troubles := range want {
			for _, trouble := range troubles {
				if !slices.ContainsFunc(s.faults, func(f fault) bool { return f.part == part && f.trouble == trouble }) {
					t.Errorf("%v: %s is never %s", s.length, part, trouble)
				}
			}
		}
		for _, f := range s.faults {
			if f.to-f.from < 12*time.Second {
				t.Errorf("%v is too short to raise an alert", f)
			}
			if slices.ContainsFunc(s.faults, func(o fault) bool {
				return o != f && o.part == f.part && o.widen(0, reopen+5*time.Second).overlaps(f.span)
			}) {
				t.Errorf("%v leaves the one before no time to end", f)
			}
			if slices.ContainsFunc(s.calm, f.widen(0, 2*reopen).overlaps) {
				t.Errorf("%v disturbs a calm", f)
			}
			if f.part == partDisk && !slices.ContainsFunc(s.faults, func(o fault) bool { return o.part == partBroker && f.contains(o.span) }) {
				t.Errorf("%v: the broker stays up", f)
			}
		}
	})
}

func TestMessagesAreDistinctAndNeverCollide(t *testing.T) {
	eachSchedule(func(s *schedule) {
		sent, free := map[string]time.Duration{}, map[string]time.Duration{}
		all := slices.Concat(s.messages, s.tests)
		slices.SortFunc(all, func(a, b message) int { return int((a.from - b.from).Milliseconds()) })
		for _, m := range all {
			if m.from < max(startUp, free[m.part]) || m.to > s.length-windDown {
				t.Fatalf("%s is on the air from %v", m.key(), m.span)
			}
			free[m.part] = m.to
		}
		for _, m := range s.messages {
			opened, known := sent[message{part: m.part, number: m.number}.key()]
			if _, again := sent[m.key()]; again || known != m.cancel || m.cancel && m.from-opened > 5*time.Minute {
				t.Fatalf("%s at %v does not follow from what went before", m.key(), m.span)
			}
			sent[m.key()] = m.from
		}
	})
}

func TestAnHourHasHundredsOfDecodableAlertsAndMostlyNoPictureWork(t *testing.T) {
	s := newSchedule(time.Hour, 1)
	l := s.account(nil, nil)
	for part, least := range map[string]int{partHRIT: 500, partVHF: 400, partHF: 100} {
		if sent := l.sent[part]; sent[decodable] < least || sent[undecodable] == 0 {
			t.Errorf("%s: %v", part, sent)
		}
	}
	var drawing time.Duration
	for _, scan := range s.scans {
		drawing += scan.to - scan.from
	}
	if len(s.scans) != 2 || drawing > s.length/4 {
		t.Errorf("%d scans take %v", len(s.scans), drawing)
	}
}
