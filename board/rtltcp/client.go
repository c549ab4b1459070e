package rtltcp

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"masthead/board/capture"
	"masthead/board/radio"
)

const (
	defaultPort = "1234"
	// answerTimeout bounds the connection, the header and the first samples, each.
	answerTimeout = 5 * time.Second
	// Commands get no reply. settleTime allows for carrying them out, and
	// staleBytes for the two blocks that were by then being filled and sent.
	settleTime = 400 * time.Millisecond
	staleBytes = 2 * 256 << 10
	// linger lets the server read our last command before closing resets the connection.
	linger = 250 * time.Millisecond
)

var errHungUp = errors.New("the server hung up, as it does when its dongle stops: check the dongle's USB cable and power")

// Client is a radio.Stream from an rtl_tcp server.
type Client struct {
	conn    net.Conn
	addr    string
	opts    Options
	tuner   string
	samples *capture.Reader
	local   *localServer // nil for a remote server
	closing sync.Once
	manual  atomic.Bool // the gain mode last sent
}

// Dial connects to HOST:PORT (the port defaults to 1234), tunes, and discards
// the samples from before the tuning. The context bounds only the opening.
func Dial(ctx context.Context, addr string, opts Options) (*Client, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if _, _, err := net.SplitHostPort(addr); err != nil {
		addr = net.JoinHostPort(strings.Trim(addr, "[]"), defaultPort)
	}
	if strings.HasPrefix(addr, ":") {
		return nil, errors.New("the rtl_tcp address has no host: write HOST:PORT")
	}
	dialer := net.Dialer{Timeout: answerTimeout}
	conn, err := dialer.DialContext(ctx, "tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("cannot reach rtl_tcp at %s: check that it is running, and listens on that address (-a): %w", addr, err)
	}
	return connect(ctx, conn, addr, opts)
}

func connect(ctx context.Context, conn net.Conn, addr string, opts Options) (*Client, error) {
	c := &Client{conn: conn, addr: addr, opts: opts}
	c.manual.Store(opts.Gain.Manual)
	stop := context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })
	// Checking after each new deadline keeps it from overwriting a cancellation.
	allow := func(limit time.Duration) error {
		return errors.Join(conn.SetDeadline(time.Now().Add(limit)), ctx.Err())
	}
	err := c.readHeader(allow)
	tuned := err == nil
	if tuned {
		err = c.tune(allow)
	}
	if !stop() {
		err = context.Cause(ctx)
	}
	if err == nil {
		err = conn.SetDeadline(time.Time{})
	}
	if err == nil {
		// Hiding Close leaves the connection open for the bias tee's last command.
		c.samples, err = capture.NewReader(struct{ io.Reader }{conn}, capture.Options{
			Format: "cu8", Rate: math.Round(opts.Rate), Center: math.Round(opts.Frequency),
		})
	}
	if err != nil {
		if tuned {
			_ = c.biasOff() // err says more
		}
		conn.Close()
		return nil, fmt.Errorf("rtl_tcp at %s: %w", addr, err)
	}
	return c, nil
}

func (c *Client) readHeader(allow func(time.Duration) error) error {
	if err := allow(answerTimeout); err != nil {
		return err
	}
	var header [12]byte
	_, err := io.ReadFull(c.conn, header[:])
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("no greeting within %v: it serves one client at a time, so disconnect any other", answerTimeout)
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the server hung up before its greeting")
	case err != nil:
		return err
	case string(header[:4]) != "RTL0":
		return fmt.Errorf("this is some other service: it began with %q; check the port", header[:])
	}
	var highest float64
	if c.tuner, highest = tunerModel(binary.BigEndian.Uint32(header[4:])); c.opts.Frequency > highest {
		return fmt.Errorf("its %s tuner stops at %g MHz and cannot reach %g MHz: use a dongle with an R820T or R828D", c.tuner, highest/1e6, c.opts.Frequency/1e6)
	}
	return nil
}

func (c *Client) tune(allow func(time.Duration) error) error {
	if _, err := c.conn.Write(c.opts.commands()); err != nil {
		return err
	}
	if err := allow(settleTime); err != nil {
		return err
	}
	discarded, err := io.Copy(io.Discard, c.conn)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		if err = allow(answerTimeout); err == nil {
			_, err = io.CopyN(io.Discard, c.conn, staleBytes+discarded%2) // an even total keeps I before Q
		}
	} else if err == nil {
		err = io.EOF
	}
	switch {
	case errors.Is(err, io.EOF):
		return errHungUp
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("hardly any samples came within %v: check the dongle and the network", answerTimeout)
	}
	return err
}

// Info implements radio.Stream.
func (c *Client) Info() radio.Info { return c.samples.Info() }

// Read implements radio.Stream.
func (c *Client) Read(dst []int16) (int, error) {
	n, err := c.samples.Read(dst)
	if err == nil {
		return n, nil
	}
	if errors.Is(err, io.EOF) {
		err = errHungUp
	}
	if c.local != nil {
		return n, c.local.explain(err)
	}
	return n, fmt.Errorf("rtl_tcp at %s: %w", c.addr, err)
}

// Diagnose implements radio.Diagnoser with a local server's last messages.
func (c *Client) Diagnose() string {
	if c.local == nil {
		return ""
	}
	return c.local.process.Tail()
}

// Close switches the bias tee off, disconnects, and ends a local server.
func (c *Client) Close() (err error) {
	c.closing.Do(func() {
		err = errors.Join(c.samples.Close(), c.biasOff(), c.conn.Close())
		if c.local != nil {
			err = errors.Join(err, c.local.process.Close())
		}
	})
	return err
}

func (c *Client) biasOff() error {
	if !c.opts.BiasTee {
		return nil // it went off with the first command
	}
	_ = c.conn.SetDeadline(time.Now().Add(4 * linger)) // on a dead connection, Write fails too
	if _, err := c.conn.Write(appendCommand(nil, setBiasTee, 0)); err != nil {
		return fmt.Errorf("the bias tee may still be on: %w", err)
	}
	_ = c.conn.SetDeadline(time.Now().Add(linger))
	_, _ = io.Copy(io.Discard, c.conn)
	return nil
}
