// Package fanout broadcasts messages to TCP clients. Each client has its own
// bounded queue, so a slow one delays neither the sender nor the others.
package fanout

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"
)

const (
	defaultMaxClients = 64
	defaultQueueBytes = 1 << 20
	defaultTimeout    = 30 * time.Second

	acceptPause = 250 * time.Millisecond
	closeGrace  = time.Second
)

// Priority orders the messages that wait for one client. Equals keep their order.
type Priority int

// The priorities, from first served to last.
const (
	Urgent Priority = iota
	Normal
	Bulk
	priorities
)

// An Encoder appends to dst the form in which one client takes a message. It
// runs on that client's goroutine, and must not change the message.
type Encoder func(dst, message []byte) []byte

// Options are a server's limits and protocol. The zero value sends plain bytes.
type Options struct {
	maxClients int           // greeted or not; 0 means 64
	QueueBytes int           // how far a client may fall behind; 0 means 1 MiB
	timeout    time.Duration // for the greeting, and for each write; 0 means 30 s

	// Greet, if set, speaks with a new client before it joins the broadcast.
	// An error turns the client away. The Encoder may be nil.
	Greet func(net.Conn) (Encoder, error)

	Log *slog.Logger // told of dropped clients; may be nil
}

// Stats counts since Listen.
type Stats struct {
	Clients  int    `json:"clients"`  // receiving now
	Accepted uint64 `json:"accepted"` // joined the broadcast
	Refused  uint64 `json:"refused"`  // over the limit, or failed the greeting
	Dropped  uint64 `json:"dropped"`  // stuck or too slow
	Messages uint64 `json:"messages"` // given to Send, with or without clients
	Bytes    uint64 `json:"bytes"`    // written, to all clients together
}

// Server is safe for concurrent use.
type Server struct {
	opts     Options
	listener net.Listener
	closing  chan struct{}
	running  sync.WaitGroup

	mu      sync.Mutex
	clients map[*client]struct{}
	closed  bool
	stats   Stats
}

// Listen starts a server on HOST:PORT.
func Listen(addr string, opts Options) (*Server, error) {
	if opts.maxClients < 0 || opts.QueueBytes < 0 || opts.timeout < 0 {
		return nil, errors.New("a server's limits cannot be negative")
	}
	opts.maxClients = cmp.Or(opts.maxClients, defaultMaxClients)
	opts.QueueBytes = cmp.Or(opts.QueueBytes, defaultQueueBytes)
	opts.timeout = cmp.Or(opts.timeout, defaultTimeout)
	opts.Log = cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	// net.Listen would take an empty address to mean any port of every interface.
	if _, port, err := net.SplitHostPort(addr); err != nil || port == "" {
		return nil, fmt.Errorf("the address %q is not HOST:PORT", addr)
	}
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("cannot open the port: %w", err)
	}
	s := &Server{opts: opts, listener: listener, closing: make(chan struct{}), clients: map[*client]struct{}{}}
	s.running.Go(s.accept)
	return s, nil
}

// Addr is where the server listens, with the port that ":0" was given.
func (s *Server) Addr() string { return s.listener.Addr().String() }

// Stats returns the counts so far.
func (s *Server) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stats
}

// Send queues a copy of message for every client, and never waits for one.
// A client gets every message whole from when it joins until it is dropped.
func (s *Server) Send(message []byte) { s.SendAt(Normal, message) }

// SendAt is Send at a priority.
func (s *Server) SendAt(priority Priority, message []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed || len(message) == 0 {
		return
	}
	s.stats.Messages++
	if s.stats.Clients == 0 {
		return
	}
	message = bytes.Clone(message)
	priority = min(max(priority, Urgent), Bulk)
	for c := range s.clients {
		switch {
		case !c.joined:
		case c.queued+len(message) > s.opts.QueueBytes:
			s.drop(c, "it fell too far behind")
		default:
			c.queues[priority] = append(c.queues[priority], message)
			c.queued += len(message)
			c.signal()
		}
	}
}

// Close gives clients a second to take what is queued, and then disconnects them.
func (s *Server) Close() error {
	s.mu.Lock()
	if s.closed {
		s.mu.Unlock()
		return nil
	}
	s.closed = true
	close(s.closing)
	for c := range s.clients {
		if !c.joined {
			s.remove(c)
		}
		c.signal()
	}
	s.mu.Unlock()

	err := s.listener.Close()
	cutOff := time.AfterFunc(closeGrace, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		for c := range s.clients {
			s.remove(c)
		}
	})
	defer cutOff.Stop()
	s.running.Wait()
	return err
}

func (s *Server) accept() {
	for {
		conn, err := s.listener.Accept()
		if err == nil {
			s.admit(conn)
			continue
		}
		select { // running out of descriptors passes
		case <-s.closing:
			return
		case <-time.After(acceptPause):
		}
	}
}

func (s *Server) admit(conn net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// Until a write fails, a client that has left looks like one that has only
	// closed its sending half. On a quiet port they would fill every place.
	for c := range s.clients {
		if c.halfClosed && len(s.clients) >= s.opts.maxClients {
			s.remove(c)
		}
	}
	if s.closed || len(s.clients) >= s.opts.maxClients {
		s.stats.Refused++
		_ = conn.Close()
		return
	}
	c := &client{conn: conn, wake: make(chan struct{}, 1)}
	s.clients[c] = struct{}{}
	s.running.Go(func() { s.serve(c) })
}

// drop and remove need the lock, and do nothing to a client that is gone.
func (s *Server) drop(c *client, why string) {
	if !c.gone {
		s.stats.Dropped++
		c.dropped = why
		s.remove(c)
	}
}

func (s *Server) remove(c *client) {
	if c.gone {
		return
	}
	if c.joined {
		s.stats.Clients--
	}
	delete(s.clients, c)
	c.gone, c.queues, c.queued = true, [priorities][][]byte{}, 0
	_ = c.conn.Close()
	c.signal()
}
