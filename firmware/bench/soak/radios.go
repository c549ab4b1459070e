package soak

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"sync"
	"syscall"
	"time"

	"masthead/board/rtltcp/rtlsim"
)

// A signal gives the samples from one of the run's onwards, and the keys of the messages that end in them.
// It may be asked to skip ahead, but never to go back.
type signal interface {
	fill(at int64, block []byte) (ended []string, err error)
}

func timeOf(samples int64, rate int) time.Duration {
	return time.Duration(float64(samples) / float64(rate) * float64(time.Second))
}

func samplesIn(t time.Duration, rate int) int64 { return int64(t.Seconds() * float64(rate)) }

// dongle is rtl_tcp, with the real one's blocks of 256 KiB.
type dongle struct {
	*run
	address string
	rate    int
	signal  signal
	server  *rtlsim.Server // nil while unplugged

	mu      sync.Mutex
	at      int64
	endings map[*byte][]string // by the block that waits to be sent
}

func (d *dongle) set(t trouble) (err error) {
	if t == unplugged {
		return d.close()
	}
	if d.server == nil {
		d.server, err = rtlsim.Listen(rtlsim.Options{
			Addr: d.address, Initial: rtlsim.Settings{Rate: uint32(d.rate)},
			OnConnect: d.connected, Signal: d.sample, OnSend: d.sending,
		})
		if err != nil {
			return err
		}
	}
	d.server.Stall(t == hung)
	return nil
}

func (d *dongle) close() error {
	server := d.server
	if d.server = nil; server == nil {
		return nil
	}
	return server.Close()
}

func (d *dongle) connected() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.at, d.endings = max(d.at, samplesIn(d.now(), d.rate)), map[*byte][]string{}
}

func (d *dongle) sample(_ rtlsim.Settings, block []byte) {
	// Only this goroutine moves at while there is a client, so sending need not wait for the work.
	ended, err := d.signal.fill(d.at, block)
	d.must(err)
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.at += int64(len(block) / 2); len(ended) > 0 {
		d.endings[&block[0]] = ended
	}
	d.noteLate(timeOf(d.at, d.rate))
}

func (d *dongle) sending(block []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.noteHanded(d.endings[&block[0]])
	delete(d.endings, &block[0])
}

// soundCard feeds a named pipe, from which the site's command copies.
type soundCard struct {
	*run
	path   string
	signal signal

	mu      sync.Mutex
	trouble trouble
	pipe    *os.File // nil while nobody reads
}

func (c *soundCard) set(t trouble) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.trouble = t; t == unplugged {
		defer c.hangUp()
		return os.Remove(c.path)
	}
	if err := syscall.Mkfifo(c.path, 0o600); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

func (c *soundCard) hangUp() {
	if c.pipe != nil {
		c.pipe.Close()
		c.pipe = nil
	}
}

func (c *soundCard) close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.hangUp()
	return nil
}

func (c *soundCard) play(ctx context.Context) {
	const period = hfRate / 50
	block := make([]byte, 2*period)
	for at := int64(0); ; at += period {
		ended, err := c.signal.fill(at, block)
		c.must(err)
		due := timeOf(at+period, hfRate)
		if !c.sleepUntil(ctx, due) {
			return
		}
		c.noteLate(due)
		c.write(block, ended)
	}
}

func (c *soundCard) write(block []byte, ended []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pipe == nil && c.trouble != unplugged {
		c.pipe, _ = os.OpenFile(c.path, os.O_WRONLY|syscall.O_NONBLOCK, 0) // it fails until the command is there
	}
	if c.pipe == nil || c.trouble == hung {
		return
	}
	c.noteHanded(ended)
	_ = c.pipe.SetWriteDeadline(time.Now().Add(5 * time.Second)) // if not, Write fails too
	if _, err := c.pipe.Write(block); err != nil {
		c.hangUp()
	}
}
