// Package fanouttest helps to test the clients and servers of a feed over TCP.
package fanouttest

import (
	"io"
	"net"
	"testing"
	"time"
)

// Mock serves one connection on loopback: it writes stream, and then hangs up or stalls.
func Mock(t *testing.T, stream []byte, hangUp bool) (addr string) {
	t.Helper()
	listener := Listen(t)
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer func() { _ = conn.Close() }()
		_, _ = conn.Write(stream)
		if hangUp {
			_ = conn.(*net.TCPConn).CloseWrite()
		}
		_, _ = io.Copy(io.Discard, conn)
	}()
	return listener.Addr().String()
}

// Listen opens a port on loopback until the test ends.
func Listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// Await fails the test unless met comes true within a minute.
func Await(t *testing.T, what string, met func() bool) {
	t.Helper()
	for end := time.Now().Add(time.Minute); !met(); time.Sleep(time.Millisecond) {
		if time.Now().After(end) {
			t.Fatal("gave up waiting for", what)
		}
	}
}
