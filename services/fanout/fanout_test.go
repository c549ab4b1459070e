package fanout

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"testing"
	"time"
)

const patience = time.Minute

func start(t *testing.T, opts Options) *Server {
	t.Helper()
	s, err := Listen("127.0.0.1:0", opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func await(t *testing.T, s *Server, what string, met func(Stats) bool) {
	t.Helper()
	for end := time.Now().Add(patience); !met(s.Stats()); time.Sleep(time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("waiting for %s: %+v", what, s.Stats())
		}
	}
}

func dial(t *testing.T, s *Server) *net.TCPConn {
	t.Helper()
	conn, err := net.Dial("tcp", s.Addr())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	return conn.(*net.TCPConn)
}

func join(t *testing.T, s *Server) *net.TCPConn {
	t.Helper()
	before := s.Stats().Accepted
	conn := dial(t, s)
	await(t, s, "a client", func(s Stats) bool { return s.Accepted > before })
	return conn
}

func expect(t *testing.T, conn net.Conn, want []byte) {
	t.Helper()
	got := make([]byte, len(want))
	if _, err := io.ReadFull(conn, got); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("read %.20q, %v; want %.20q", got, err, want)
	}
}

func TestEveryClientGetsEveryMessageBeforeClose(t *testing.T) {
	s := start(t, Options{})
	s.Send([]byte("before anyone came"))
	var conns []net.Conn
	for range defaultMaxClients {
		conns = append(conns, join(t, s))
	}
	var want []byte
	message := make([]byte, 4) // reused, as callers do
	for i := range uint32(500) {
		binary.BigEndian.PutUint32(message, i)
		s.Send(message)
		want = append(want, message...)
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	s.Send(message)
	for _, conn := range conns {
		if got, err := io.ReadAll(conn); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("read %d bytes of %d: %v", len(got), len(want), err)
		}
	}
	if got := s.Stats(); got != (Stats{Accepted: 64, Messages: 501, Bytes: 64 * 2000}) {
		t.Errorf("%+v", got)
	}
}

func TestSlowClientIsDroppedAndOthersLoseNothing(t *testing.T) {
	s := start(t, Options{QueueBytes: 64 << 10})
	join(t, s)
	healthy := join(t, s)
	for i := 0; s.Stats().Dropped == 0; i++ {
		if i > 10_000 {
			t.Fatal("the stuck client was kept")
		}
		message := bytes.Repeat([]byte{byte(i)}, 8<<10)
		s.Send(message)
		expect(t, healthy, message)
	}
	s.Send([]byte("after"))
	expect(t, healthy, []byte("after"))
	if got := s.Stats(); got.Clients != 1 || got.Dropped != 1 {
		t.Errorf("%+v", got)
	}
}

func TestStuckClientTimesOutOrIsCutOffByClose(t *testing.T) {
	for _, timeout := range []time.Duration{50 * time.Millisecond, time.Hour} {
		s := start(t, Options{QueueBytes: 32 << 20, timeout: timeout})
		join(t, s)
		s.Send(make([]byte, 16<<20))
		if timeout == time.Hour {
			_ = s.Close()
		} else {
			await(t, s, "the drop", func(s Stats) bool { return s.Dropped == 1 })
		}
		if s.Stats().Clients != 0 {
			t.Errorf("timeout %v: the client is still there", timeout)
		}
	}
}

func TestLimitAndPlacesOfThoseWhoLeft(t *testing.T) {
	s := start(t, Options{maxClients: 1})
	first := join(t, s)
	if got, _ := io.ReadAll(dial(t, s)); len(got) != 0 || s.Stats().Refused != 1 {
		t.Fatalf("over the limit: read %q, %+v", got, s.Stats())
	}
	_ = first.CloseWrite() // as nc does at the end of its input
	await(t, s, "the half close", func(Stats) bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		for c := range s.clients {
			return c.halfClosed
		}
		return false
	})
	s.Send([]byte("still heard"))
	expect(t, first, []byte("still heard"))
	next := join(t, s)
	s.Send([]byte("next"))
	expect(t, next, []byte("next"))
}

func TestUrgentOvertakes(t *testing.T) {
	entered, release := make(chan struct{}, 9), make(chan struct{})
	s := start(t, Options{Greet: func(net.Conn) (Encoder, error) {
		return func(dst, message []byte) []byte {
			entered <- struct{}{}
			<-release
			return append(dst, message...)
		}, nil
	}})
	conn := join(t, s)
	s.SendAt(Bulk, []byte("1"))
	<-entered
	s.SendAt(Bulk, []byte("2"))
	s.Send([]byte("a"))
	s.SendAt(Urgent, []byte("!"))
	s.Send([]byte("b"))
	close(release)
	expect(t, conn, []byte("1!ab2"))
}

func TestSilentOrRejectedGreeting(t *testing.T) {
	s := start(t, Options{timeout: 50 * time.Millisecond, Greet: func(conn net.Conn) (Encoder, error) {
		_, err := conn.Read(make([]byte, 1))
		return nil, errors.Join(err, errors.New("wrong"))
	}})
	dial(t, s)
	_, _ = dial(t, s).Write([]byte("x"))
	await(t, s, "two refusals", func(s Stats) bool { return s == Stats{Refused: 2} })
}

func TestBadAddress(t *testing.T) {
	for _, addr := range []string{"", "18000", "127.0.0.1:", start(t, Options{}).Addr()} {
		if s, err := Listen(addr, Options{}); err == nil {
			_ = s.Close()
			t.Errorf("%q was accepted", addr)
		}
	}
}
