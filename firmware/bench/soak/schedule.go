package soak

import (
	"fmt"
	"math/rand/v2"
	"time"
)

// The parts that can fail. The radios' names are those of their receivers.
const (
	partHRIT   = "hrit"
	partVHF    = "vhf"
	partHF     = "hf"
	partP25    = "p25"
	partBroker = "broker"
	partDisk   = "disk"
)

type trouble string

const (
	deepFade     trouble = "deep fade"
	marginalFade trouble = "marginal fade" // some frames survive
	partialFade  trouble = "partial fade"  // all of them must
	unplugged    trouble = "unplugged"
	hung         trouble = "hung"
	stopped      trouble = "stopped"
	killed       trouble = "killed"
	full         trouble = "full"
)

const (
	// shortestRun leaves each fault time to raise its alert, and to end it before the next.
	shortestRun = 4 * time.Minute
	// longestRun keeps the numbers of warnings within their four digits.
	longestRun  = 8 * time.Hour
	roundLength = 12 * time.Minute
	// The site has startUp to open its radios, and the last alert has windDown to arrive.
	startUp  = 12 * time.Second
	windDown = 6 * time.Second
	// A round's faults lie between these shares of it.
	stormFrom, stormTo = 0.15, 0.8

	fullDisk, smallDisk = 5424, 1808 // pixels a side
)

// span is a time since the start of the run.
type span struct{ from, to time.Duration }

func (s span) overlaps(o span) bool       { return s.from < o.to && o.from < s.to }
func (s span) contains(o span) bool       { return s.from <= o.from && o.to <= s.to }
func (s span) holds(t time.Duration) bool { return s.from <= t && t < s.to }

func (s span) widen(before, after time.Duration) span { return span{s.from - before, s.to + after} }

// share is the part between two fractions.
func (s span) share(from, to float64) span {
	length := float64(s.to - s.from)
	return span{s.from + time.Duration(from*length), s.from + time.Duration(to*length)}
}

func (s span) String() string {
	return fmt.Sprintf("%.1f to %.1f s", s.from.Seconds(), s.to.Seconds())
}

type fault struct {
	span
	part    string
	trouble trouble
}

func (f fault) String() string { return fmt.Sprintf("%s %s, %v", f.part, f.trouble, f.span) }

// A message opens an incident, or cancels it. Its span is the longest that it can be on the air.
type message struct {
	span
	part   string
	number int // of the incident
	cancel bool
}

// A scan is a full disk in two bands. Its span is what counts as picture work.
type scan struct {
	span
	side int
}

// schedule is all that will happen, fixed before the site starts.
type schedule struct {
	length   time.Duration
	faults   []fault
	messages []message
	tests    []message // calls to the coast station
	scans    []scan
	calm     []span
}

// newCalmSchedule has traffic and no faults.
func newCalmSchedule(length time.Duration, seed uint64) *schedule {
	s, random := &schedule{length: length}, rand.New(rand.NewPCG(seed, 1))
	s.addTraffic(random, partHRIT, 4*time.Second, time.Second)
	s.addTraffic(random, partVHF, 4*time.Second, time.Second)
	s.addTraffic(random, partHF, 13*time.Second, 11*time.Second)
	return s
}

// newSchedule has every fault in each of its rounds.
func newSchedule(length time.Duration, seed uint64) *schedule {
	s, random := newCalmSchedule(length, seed), rand.New(rand.NewPCG(seed, 2))
	count := int(max(1, (length+roundLength/2)/roundLength))
	var rounds []span
	for i := range count {
		round := span{0, length}.share(float64(i)/float64(count), float64(i+1)/float64(count))
		rounds = append(rounds, round)
		storm := round.share(stormFrom, stormTo)
		s.addFaults(random, storm, partHRIT, deepFade, marginalFade, partialFade, unplugged, hung)
		s.addFaults(random, storm, partVHF, deepFade, partialFade, unplugged, hung)
		s.addFaults(random, storm, partHF, deepFade, partialFade, unplugged, hung)
		s.addFaults(random, storm, partP25, unplugged, hung)
		// The broker's second absence falls within the time for which the disk is full.
		s.addFaults(random, storm, partBroker, stopped, killed, stopped, killed)
		s.faults = append(s.faults, fault{storm.share(0.2, 0.6), partDisk, full})
		s.calm = append(s.calm, round.share(0.92, 1))
	}
	s.calm = append([]span{rounds[0].share(0.08, stormFrom)}, s.calm...)

	if count == 1 {
		s.addScan(startUp/2, smallDisk)
	} else {
		s.addScan(rounds[0].share(stormTo, 1).from, fullDisk) // in the calm, so that it is whole
	}
	if count > 3 {
		s.addScan(rounds[3].share(0.2, 1).from, fullDisk) // through fades, and onto a full disk
	}
	return s
}

func (s *schedule) addScan(at time.Duration, side int) {
	const drawing = 30 * time.Second
	s.scans = append(s.scans, scan{span{at, at + scanAirtime(side) + pictureTimeout(s.length) + drawing}, side})
}

// addFaults gives each trouble a slot of the storm, in a random order, and nearly half of that slot.
func (s *schedule) addFaults(random *rand.Rand, storm span, part string, troubles ...trouble) {
	slots := float64(len(troubles))
	for slot, i := range random.Perm(len(troubles)) {
		from := 0.1 * random.Float64()
		during := storm.share(float64(slot)/slots, float64(slot+1)/slots).share(from, from+0.4+0.08*random.Float64())
		s.faults = append(s.faults, fault{during, part, troubles[i]})
	}
}

// addTraffic fills a channel's slots. Of six, three open an incident and two cancel an earlier
// one, so that some stay in force. The sixth is a test call, where there are such things.
func (s *schedule) addTraffic(random *rand.Rand, part string, slot, airtime time.Duration) {
	var open []int
	for i, at := 0, startUp; at+slot <= s.length-windDown; i, at = i+1, at+slot {
		from := at + time.Duration(random.Int64N(int64(slot-airtime)/2))
		m := message{span: span{from, from + airtime}, part: part, number: len(s.messages) + 1}
		switch {
		case i%6 == 1 && part != partHRIT:
			s.tests = append(s.tests, m)
			continue
		case (i%6 == 3 || i%6 == 5) && len(open) > 0:
			// The latest but one, which is too young to have expired.
			which := max(0, len(open)-2)
			m.number, m.cancel = open[which], true
			open = open[which+1:]
		default:
			open = append(open, m.number)
		}
		s.messages = append(s.messages, m)
	}
}

// troubleAt is what ails a part at a moment, or nothing.
func (s *schedule) troubleAt(part string, t time.Duration) trouble {
	for _, f := range s.faults {
		if f.part == part && f.holds(t) {
			return f.trouble
		}
	}
	return ""
}

func (s *schedule) drawing(t time.Duration) bool {
	for _, scan := range s.scans {
		if scan.holds(t) {
			return true
		}
	}
	return false
}
