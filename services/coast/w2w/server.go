// Package w2w serves the administration protocol of the Wire2waves coast
// station (server v2.1), so that its desktop client works.
//
// The protocol is not encrypted. Unlike the original, this server makes random
// tokens, limits failed logins, and purges no log.
package w2w

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"masthead/services/account"
	"masthead/services/coast/admin"
)

const (
	maxClients = 32
	maxFromOne = 8
	maxLine    = 1024
)

// Options configures Serve. Service and Accounts are required.
type Options struct {
	Service  admin.Service
	Accounts *account.Store
	// Restart answers REBOOT as Service.Shutdown does SHUTDOWN. If it is nil the request is refused.
	Restart func()
	// MOTD is the message of the day.
	MOTD string
	// idle is how long a client may be silent, or take to log in: 10 s if zero.
	idle   time.Duration
	Logger *slog.Logger
}

type server struct {
	Options
	// reading lets one client at a time search the journal.
	reading chan struct{}

	mu      sync.Mutex
	clients map[net.Conn]string // how LISTCONNECTED shows each; empty before login
}

func newServer(o Options) *server {
	if o.idle <= 0 {
		o.idle = 10 * time.Second
	}
	if o.Logger == nil {
		o.Logger = slog.New(slog.DiscardHandler)
	}
	return &server{Options: o, reading: make(chan struct{}, 1), clients: map[net.Conn]string{}}
}

// Serve answers on listener until ctx ends or listener is closed, and returns when its clients have gone.
func Serve(ctx context.Context, listener net.Listener, o Options) {
	s := newServer(o)
	var group sync.WaitGroup
	defer group.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	for {
		conn, err := listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // such as a lack of descriptors, which passes
			s.Logger.Warn("cannot accept a Wire2waves client", "error", err)
			select {
			case <-ctx.Done():
				return
			case <-time.After(time.Second):
			}
		case s.admit(conn):
			group.Go(func() { s.attend(ctx, conn) })
		default:
			_ = conn.Close()
		}
	}
}

func (s *server) admit(conn net.Conn) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	origin, same := account.Origin(conn.RemoteAddr().String()), 0
	for other := range s.clients {
		if account.Origin(other.RemoteAddr().String()) == origin {
			same++
		}
	}
	if len(s.clients) >= maxClients || same >= maxFromOne {
		return false
	}
	s.clients[conn] = ""
	return true
}

func (s *server) attend(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	defer func() {
		if cause := recover(); cause != nil { // no client may take the receivers down
			s.Logger.Error("a Wire2waves session failed", "panic", cause, "stack", string(debug.Stack()))
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.clients, conn)
	}()
	(&session{server: s, conn: conn, address: conn.RemoteAddr().String()}).run(ctx)
}

func (s *server) announce(conn net.Conn, user, version string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.clients[conn] = fmt.Sprintf("\n%s (%s) %s\n", user, version, conn.RemoteAddr())
}

func (s *server) connected() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var lines []string
	for _, line := range s.clients {
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}
