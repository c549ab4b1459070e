package ipnet

import (
	"bytes"
	"net/netip"
	"sync"
	"testing"
	"time"

	"masthead/services/p25/link"
)

// unheard is a real base whose one radio never answers.
type unheard struct {
	mu   sync.Mutex
	now  time.Duration
	link *link.Link
}

func (u *unheard) SendIP(b []byte) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.link.SendIP(b)
}

func (u *unheard) drain() {
	u.mu.Lock()
	defer u.mu.Unlock()
	for ; u.link.Status().Waiting > 0; u.now += 100 * time.Millisecond {
		if _, ok := u.link.Poll(false); ok {
			u.link.Sent()
		}
	}
}

func TestTheSenderHearsThatTheRetriesRanOut(t *testing.T) {
	const base, radio = "10.25.0.1", "10.25.0.2"
	var u unheard
	g, conn := reflected(t, ReflectorConfig{Listen: ":0"}, &u)
	config := link.Config{
		Role: link.Base, NAC: 0x293, Address: netip.MustParsePrefix(base + "/24"), Confirmed: true, Retries: 2, Seed: 1,
		Static: map[uint32]netip.Addr{7: netip.MustParseAddr(radio)}, OnNoResponse: g.NoResponse,
	}
	u.mu.Lock()
	l, err := link.New(config, func() time.Duration { return u.now })
	if u.link = l; err != nil {
		t.Fatal(err)
	}
	l.SetEnabled(true)
	u.mu.Unlock()
	send := func(p packet) {
		t.Helper()
		before := g.Stats().Sent
		_, _ = conn.Write(p)
		for deadline := time.Now().Add(time.Minute); g.Stats().Sent == before; time.Sleep(time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("not sent: %+v", g.Stats())
			}
		}
		u.drain()
	}
	expect := func(about packet) {
		t.Helper()
		b := make([]byte, 2000)
		n, err := conn.Read(b)
		if err != nil {
			t.Fatal(err)
		}
		p, err := parse(b[:n])
		if err != nil || p.protocol() != protocolICMP || p.destination().String() != base ||
			!bytes.HasPrefix(p.payload(), []byte{3, 1}) || !bytes.Equal(p.payload()[8:], about) {
			t.Fatalf("got %x, %v", b[:n], err)
		}
	}

	// Errors come in order, so the first shows that these three drew none.
	if err := u.SendIP(datagram(base, radio, 50)); err != nil { // as from another gateway
		t.Fatal(err)
	}
	send(datagram(radio, base, 60).unreachable(hostUnreachable, 0))
	send(datagram(base, radio, 100).withFlags(3))
	long, short := datagram(base, radio, 900), datagram(base, radio, 100)
	send(long)
	send(short)
	expect(long.fragment(link.DefaultMTU)[0])
	expect(short)
}

func TestUnansweredBroadcastsAndFloodsAreNotAnswered(t *testing.T) {
	now := time.Unix(1e9, 0)
	g := start(t, Config{
		Address: netip.MustParsePrefix("10.25.0.1/24"), Broadcast: true, now: func() time.Time { return now },
		Link: linkFunc(func([]byte) error { return nil }),
	})
	fail := func(p packet) {
		g.send(p, func(b []byte) error {
			if from := packet(b).source().String(); from != "10.25.0.2" {
				t.Errorf("an error about a packet to %s", from)
			}
			return nil
		})
		g.unanswered <- p
	}
	fail(datagram("10.25.0.1", "10.25.0.255", 100))
	for size := range 3 * maxUnanswered { // the queue holds the last third at most
		fail(datagram("10.25.0.1", "10.25.0.2", 100+size))
	}
	if got := g.Stats().ICMP; got != 20 {
		t.Errorf("%d errors, want a burst of 20", got)
	}
}
