package rtpiq

import (
	"encoding/binary"
	"slices"
	"time"
)

const (
	// A missing packet is given up after this long, or this many later ones.
	reorderTime    = 200 * time.Millisecond
	reorderPackets = 32
	// maxGapSeconds is the longest loss that is filled. A longer one is like a restart.
	maxGapSeconds = 2
	// takeoverTime is how long the sender must be silent before another is followed.
	takeoverTime = time.Second
	maxHeld      = 256
)

// Counts says what the network has done to a stream.
type Counts struct {
	// filled is the samples replaced by zeros, in gaps runs.
	filled, gaps uint64
	// restarts is the changes to a new sender, or to a restarted one.
	restarts uint64
	// late is the packets that came twice or too late; Foreign, those that were
	// not the sender's at the time; invalid, those that were not IQ.
	late, Foreign, invalid uint64
}

// sorter puts one sender's packets in order. It keeps what another has sent
// since the first fell silent, so that a restart loses nothing that was sent.
type sorter struct {
	origin
	next              uint32 // the timestamp of the next sample to be read
	heardAt, lookedAt time.Time
	held, waiting     []packet
	zeros             int
	counts            Counts
}

func newSorter(first *packet) *sorter {
	s := &sorter{origin: first.origin, next: first.timestamp, held: make([]packet, 0, maxHeld), waiting: make([]packet, 0, maxHeld)}
	s.push(first)
	return s
}

// continues reports whether p belongs with the samples of o around timestamp.
func (p *packet) continues(o origin, timestamp uint32) bool {
	ahead := int64(int32(p.timestamp - timestamp))
	return p.origin == o && max(ahead, -ahead) <= int64(maxGapSeconds*o.info.Rate)
}

func (s *sorter) push(p *packet) {
	if !p.continues(s.origin, s.next) {
		s.counts.Foreign++
		if n := len(s.waiting); n > 0 && !p.continues(s.waiting[n-1].origin, s.waiting[n-1].timestamp) {
			if n > 1 && p.at.Sub(s.waiting[n-1].at) < takeoverTime {
				return
			}
			s.waiting = s.waiting[:0] // That was a stray.
		}
		s.waiting, _ = insert(s.waiting, p)
		return
	}
	s.heardAt, s.waiting = p.at, s.waiting[:0]
	kept := false
	if int32(p.timestamp-s.next) >= 0 {
		s.held, kept = insert(s.held, p)
	}
	if !kept {
		s.counts.late++
	}
}

func insert(list []packet, p *packet) ([]packet, bool) {
	at := len(list)
	for at > 0 && int32(list[at-1].timestamp-p.timestamp) > 0 {
		at--
	}
	if len(list) == maxHeld || at > 0 && list[at-1].timestamp == p.timestamp {
		return list, false
	}
	return slices.Insert(list, at, *p), true
}

// takeOver follows the other sender, if it is time to. One packet is not a sender.
func (s *sorter) takeOver(now time.Time) {
	if now.Sub(s.lookedAt) > takeoverTime/2 {
		s.heardAt = now // Nobody was listening, which says nothing of the sender.
	}
	s.lookedAt = now
	if len(s.held) == 0 && len(s.waiting) > 1 && now.Sub(s.heardAt) >= takeoverTime {
		s.held, s.waiting = s.waiting, s.held
		s.origin, s.next, s.heardAt = s.held[0].origin, s.held[0].timestamp, now
		s.counts.restarts++
	}
}

// pull stores the values that are ready, if any.
func (s *sorter) pull(dst []int16, now time.Time) int {
	for s.zeros == 0 && len(s.held) > 0 {
		p := &s.held[0]
		done := int(int32(s.next - p.timestamp))
		if done < 0 {
			if len(s.held) <= reorderPackets && now.Sub(p.at) < reorderTime {
				return 0
			}
			s.zeros, s.next = -done, p.timestamp
			s.counts.filled += uint64(s.zeros)
			s.counts.gaps++
			break
		}
		n := max(0, min(p.pairs-done, len(dst)/2))
		for i := range 2 * n {
			dst[i] = int16(binary.BigEndian.Uint16(p.payload[4*done+2*i:]))
		}
		if s.next += uint32(n); done+n >= p.pairs {
			s.held = slices.Delete(s.held, 0, 1)
		}
		if n > 0 {
			return 2 * n
		}
	}
	n := min(s.zeros, len(dst)/2)
	clear(dst[:2*n])
	s.zeros -= n
	return 2 * n
}
