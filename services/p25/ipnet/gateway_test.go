package ipnet

import (
	"bytes"
	"context"
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"masthead/services/p25/link"
)

type linkFunc func([]byte) error

func (f linkFunc) SendIP(b []byte) error { return f(b) }

func start(t *testing.T, c Config) *Gateway {
	t.Helper()
	g, err := NewGateway(c)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- g.Run(ctx) }()
	t.Cleanup(func() {
		cancel()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return g
}

func TestWhatGoesOnTheAir(t *testing.T) {
	const base, radio = "10.25.0.1", "10.25.0.2"
	small := func() packet { return datagram(base, radio, 100) }
	for name, c := range map[string]struct {
		packet    packet
		refusal   error
		pieces    int
		code, mtu int
		want      Stats
	}{
		"fits":              {packet: datagram(base, radio, 512).withFlags(dontFragment), pieces: 1, want: Stats{Sent: 1}},
		"long":              {packet: datagram(base, radio, 513), pieces: 2, want: Stats{Sent: 1, Fragmented: 1}},
		"long, DF":          {packet: datagram(base, radio, 513).withFlags(dontFragment), code: 4, mtu: 512, want: Stats{TooLong: 1, ICMP: 1}},
		"narrower path":     {packet: datagram(base, "10.25.0.3", 400), pieces: 3, want: Stats{Sent: 1, Fragmented: 1}},
		"narrower path, DF": {packet: datagram(base, "10.25.0.3", 400).withFlags(dontFragment), code: 4, mtu: 200, want: Stats{TooLong: 1, ICMP: 1}},
		"unknown":           {packet: small(), refusal: link.ErrUnknownHost, code: 1, want: Stats{Unreachable: 1, ICMP: 1}},
		"off":               {packet: small(), refusal: link.ErrOff, code: 13, want: Stats{Unreachable: 1, ICMP: 1}},
		"full":              {packet: small(), refusal: link.ErrQueueFull, want: Stats{Dropped: 1}},
		"later fragment":    {packet: small().withFlags(3), refusal: link.ErrUnknownHost, want: Stats{Unreachable: 1}},
		"ICMP error":        {packet: datagram(radio, base, 100).unreachable(1, 0), refusal: link.ErrUnknownHost, want: Stats{Unreachable: 1}},
		"IPv6":              {packet: packet{0x60, 0}, want: Stats{IPv6: 1}},
		"mDNS":              {packet: datagram(base, "224.0.0.251", 100), want: Stats{Multicast: 1}},
		"broadcast":         {packet: datagram(base, "10.25.0.255", 100), want: Stats{Multicast: 1}},
		"loopback":          {packet: datagram("127.0.0.1", radio, 100), want: Stats{Invalid: 1}},
		"cut":               {packet: small()[:99], want: Stats{Invalid: 1}},
	} {
		var pieces, code, mtu int
		g := start(t, Config{Address: netip.MustParsePrefix(base + "/24"), Link: linkFunc(func(b []byte) error {
			if packet(b).destination().String() == "10.25.0.3" && len(b) > 200 {
				return &link.TooBigError{MTU: 200}
			}
			if c.refusal == nil {
				pieces++
			}
			return c.refusal
		})})
		g.send(c.packet, func(b []byte) error {
			code, mtu = int(b[21]), int(binary.BigEndian.Uint16(b[26:]))
			return nil
		})
		if pieces != c.pieces || code != c.code || mtu != c.mtu || g.Stats() != c.want {
			t.Errorf("%s: %d pieces, code %d, MTU %d, %+v", name, pieces, code, mtu, g.Stats())
		}
	}
}

func TestICMPIsRateLimited(t *testing.T) {
	now := time.Unix(1e9, 0)
	g := start(t, Config{now: func() time.Time { return now }, Link: linkFunc(func([]byte) error { return link.ErrUnknownHost })})
	for _, want := range []uint64{20, 30} {
		for range 100 {
			g.send(datagram("10.25.0.1", "10.25.0.2", 100), func([]byte) error { return nil })
		}
		if got := g.Stats().ICMP; got != want {
			t.Errorf("%d errors, want %d", got, want)
		}
		now = now.Add(time.Second)
	}
}

func reflected(t *testing.T, c ReflectorConfig, l Link) (*Gateway, net.Conn) {
	r, err := ListenReflector(c)
	if err != nil {
		t.Fatal(err)
	}
	if !r.Addr().Addr().IsLoopback() {
		t.Errorf("it listens on %v", r.Addr())
	}
	g := start(t, Config{Link: l, Reflector: r, Address: netip.MustParsePrefix("10.25.0.1/24")})
	conn, err := net.Dial("udp", r.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	return g, conn
}

func TestReflector(t *testing.T) {
	air := make(chan []byte, 1)
	g, conn := reflected(t, ReflectorConfig{Listen: ":0"}, linkFunc(func(b []byte) error { air <- slices.Clone(b); return nil }))
	out, in := datagram("10.25.0.1", "10.25.0.2", 100), datagram("10.25.0.2", "10.25.0.1", 99)
	g.Deliver(in)
	_, _ = conn.Write(out)
	if got := <-air; !bytes.Equal(got, out) {
		t.Errorf("sent %x", got)
	}
	g.Deliver(out) // claims to be from this station
	g.Deliver(append(in, 0, 0))
	b := make([]byte, 2000)
	if n, err := conn.Read(b); err != nil || !bytes.Equal(b[:n], in) {
		t.Errorf("received %x, %v", b[:n], err)
	}
	if s := g.Stats(); s.Undelivered != 1 || s.Invalid != 1 || s.Received != 1 {
		t.Errorf("%+v", s)
	}
}

func TestReflectorIgnoresStrangers(t *testing.T) {
	g, conn := reflected(t, ReflectorConfig{Listen: ":0", Allow: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}},
		linkFunc(func([]byte) error { t.Error("a stranger reached the air"); return nil }))
	_, _ = conn.Write(datagram("10.25.0.1", "10.25.0.2", 100))
	for deadline := time.Now().Add(time.Minute); g.Stats().Strangers == 0; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("not counted")
		}
	}
	if r := new(Reflector); r.allows(netip.MustParseAddr("192.0.2.1")) || !r.allows(netip.MustParseAddr("::ffff:127.0.0.1")) {
		t.Error("the default is not loopback only")
	}
}
