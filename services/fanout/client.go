package fanout

import (
	"errors"
	"io"
	"net"
	"os"
	"time"
)

// What has reached the kernel can no longer be overtaken, so both are small.
const (
	socketBuffer = 32 << 10
	batchBytes   = 8 << 10
)

type client struct {
	conn net.Conn
	wake chan struct{}

	// The server's lock guards the rest.
	queues                   [priorities][][]byte
	queued                   int
	joined, halfClosed, gone bool
	dropped                  string // why
}

func (c *client) signal() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func (s *Server) serve(c *client) {
	encode, err := s.greet(c.conn)
	s.mu.Lock()
	if err != nil || c.gone {
		s.stats.Refused++
		s.remove(c)
		s.mu.Unlock()
		s.opts.Log.Debug("turned a client away", "port", s.Addr(), "client", c.conn.RemoteAddr(), "why", err)
		return
	}
	c.joined = true
	s.stats.Clients++
	s.stats.Accepted++
	s.mu.Unlock()

	s.running.Go(func() { s.discardInput(c) })
	err = s.write(c, encode)

	s.mu.Lock()
	if errors.Is(err, os.ErrDeadlineExceeded) {
		s.drop(c, "it stopped reading")
	}
	s.remove(c)
	why := c.dropped
	s.mu.Unlock()
	if why != "" {
		s.opts.Log.Warn("dropped a client", "port", s.Addr(), "client", c.conn.RemoteAddr(), "why", why)
	}
}

func (s *Server) greet(conn net.Conn) (encode Encoder, err error) {
	// Deadlines fail only on a closed connection, which the next use reports.
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetWriteBuffer(socketBuffer)
	}
	if s.opts.Greet != nil {
		_ = conn.SetDeadline(time.Now().Add(s.opts.timeout))
		encode, err = s.opts.Greet(conn)
		_ = conn.SetDeadline(time.Time{})
	}
	if encode == nil {
		encode = func(dst, message []byte) []byte { return append(dst, message...) }
	}
	return encode, err
}

// discardInput keeps a talkative client from blocking, and notices one that leaves.
func (s *Server) discardInput(c *client) {
	_, err := io.Copy(io.Discard, c.conn)
	s.mu.Lock()
	defer s.mu.Unlock()
	c.halfClosed = true
	if err != nil {
		s.remove(c)
	}
}

func (s *Server) write(c *client, encode Encoder) error {
	var batch [][]byte
	var wire []byte
	for written := 0; ; {
		s.mu.Lock()
		s.stats.Bytes += uint64(written)
		batch = c.take(batch[:0])
		ending := c.gone || s.closed
		s.mu.Unlock()

		if written = 0; len(batch) == 0 {
			if ending {
				return nil
			}
			<-c.wake
			continue
		}
		wire = wire[:0]
		for _, message := range batch {
			wire = encode(wire, message)
		}
		clear(batch)
		_ = c.conn.SetWriteDeadline(time.Now().Add(s.opts.timeout))
		var err error
		if written, err = c.conn.Write(wire); err != nil {
			return err
		}
	}
}

// take moves about batchBytes of the most urgent messages to batch.
func (c *client) take(batch [][]byte) [][]byte {
	size := 0
	for p, queue := range c.queues {
		for len(queue) > 0 && size < batchBytes {
			batch = append(batch, queue[0])
			size += len(queue[0])
			queue[0], queue = nil, queue[1:]
		}
		c.queues[p] = queue
	}
	c.queued -= size
	return batch
}
