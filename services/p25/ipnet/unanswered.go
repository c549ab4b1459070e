package ipnet

import (
	"context"
	"hash/crc32"
	"slices"
	"sync"
)

const (
	// remembered exceeds the packets that the channel can carry while one waits and is retried.
	remembered = 2048
	// maxUnanswered may wait for Run. The link gives up far more slowly than that.
	maxUnanswered = 32
)

// senders holds the way back for each packet lately given to the link. A station has
// several gateways, and its own texts, so only this says whose a packet was.
type senders struct {
	mu   sync.Mutex
	ring [remembered]sender
	next int
}

type sender struct {
	sum    uint32
	answer func([]byte) error
}

func (s *senders) note(p packet, answer func([]byte) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ring[s.next], s.next = sender{crc32.ChecksumIEEE(p), answer}, (s.next+1)%remembered
}

// take returns the way back to whoever last sent p, or nil.
func (s *senders) take(p packet) (answer func([]byte) error) {
	sum := crc32.ChecksumIEEE(p)
	s.mu.Lock()
	defer s.mu.Unlock()
	for age := range remembered {
		if from := &s.ring[(s.next+remembered-1-age)%remembered]; from.answer != nil && from.sum == sum {
			answer, from.answer = from.answer, nil
			break
		}
	}
	return answer
}

// NoResponse takes a packet whose retries have run out. If it came through this Gateway,
// its sender gets ICMP host unreachable. It neither blocks nor keeps b.
func (g *Gateway) NoResponse(b []byte) {
	if p, err := parse(b); err == nil {
		select {
		case g.unanswered <- slices.Clone(p):
		default:
		}
	}
}

func (g *Gateway) serveUnanswered(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case p := <-g.unanswered:
			if answer := g.senders.take(p); answer != nil {
				g.refuse(p, hostUnreachable, 0, answer)
			}
		}
	}
}
