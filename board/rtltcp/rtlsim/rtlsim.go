// Package rtlsim emulates an rtl_tcp server and its dongle, awkward habits
// included: one client at a time, no replies, bad settings ignored, old samples
// after a retune, a long queue for a slow reader, and settings that outlive the client.
package rtlsim

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Settings are the dongle's state.
type Settings struct {
	Frequency, Rate uint32
	ManualGain      bool
	Gain            int // tenths of a dB
	PPM             int
	TestMode        bool
	DigitalAGC      bool
	DirectSampling  uint32
	BiasTee         bool
}

// Options describe the server. Zero values behave as the real one.
type Options struct {
	// Addr defaults to a free loopback port.
	Addr string
	// tuner is the type in the greeting; the default is 5, an R820T.
	tuner uint32
	// Initial is what the last client left. It defaults to 100 MHz at 2.048 MS/s.
	Initial Settings
	// Signal fills a block with unsigned I,Q bytes, given the settings at its start. The default is silence.
	Signal func(settings Settings, block []byte)
	// OnConnect, if set, is called before a client's first Signal, and OnSend just before each block is written to it.
	OnConnect func()
	OnSend    func(block []byte)
	// BlockSize is an even number of bytes; 256 KiB.
	BlockSize int
	// queueBlocks wait for a slow reader before the oldest is dropped; 500.
	queueBlocks int
	// Fragment, if set, splits what is sent into writes of this many bytes.
	Fragment int
	// HangUpAfter is how long a client is kept without samples; 5 s.
	HangUpAfter time.Duration
}

// Server is a listening emulator.
type Server struct {
	opts     Options
	listener net.Listener
	cancel   context.CancelFunc
	done     chan struct{}
	stalled  atomic.Bool

	mu       sync.Mutex
	settings Settings
}

// Listen starts a server, which sends samples in real time.
func Listen(opts Options) (*Server, error) {
	listener, err := net.Listen("tcp", cmp.Or(opts.Addr, "127.0.0.1:0"))
	if err != nil {
		return nil, fmt.Errorf("rtlsim: %w", err)
	}
	opts.tuner = cmp.Or(opts.tuner, 5)
	opts.Initial.Frequency = cmp.Or(opts.Initial.Frequency, 100e6)
	opts.Initial.Rate = cmp.Or(opts.Initial.Rate, 2048000)
	opts.BlockSize = cmp.Or(opts.BlockSize, 256<<10)
	opts.queueBlocks = cmp.Or(opts.queueBlocks, 500)
	opts.Fragment = cmp.Or(opts.Fragment, opts.BlockSize)
	opts.HangUpAfter = cmp.Or(opts.HangUpAfter, 5*time.Second)
	ctx, cancel := context.WithCancel(context.Background())
	s := &Server{opts: opts, listener: listener, cancel: cancel, done: make(chan struct{}), settings: opts.Initial}
	go func() {
		defer close(s.done)
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.serve(ctx, conn) // a second client waits in the backlog, unanswered
		}
	}()
	return s, nil
}

// Addr is the HOST:PORT to dial.
func (s *Server) Addr() string { return s.listener.Addr().String() }

// Settings returns the dongle's state.
func (s *Server) Settings() Settings {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.settings
}

// Stall stops or restarts the dongle's samples.
func (s *Server) Stall(stalled bool) { s.stalled.Store(stalled) }

// Close stops the server and hangs up on its client.
func (s *Server) Close() error {
	err := s.listener.Close()
	s.cancel()
	<-s.done
	return err
}

func (s *Server) serve(ctx context.Context, conn net.Conn) {
	var workers sync.WaitGroup
	defer workers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { conn.Close() })

	header := binary.BigEndian.AppendUint32([]byte("RTL0"), s.opts.tuner)
	if s.send(conn, binary.BigEndian.AppendUint32(header, uint32(len(gainSteps())))) != nil {
		return
	}
	if s.opts.OnConnect != nil {
		s.opts.OnConnect()
	}
	blocks := make(chan []byte, s.opts.queueBlocks)
	workers.Go(func() { s.sample(ctx, blocks) })
	workers.Go(func() {
		defer cancel()
		var command [5]byte
		for {
			if _, err := io.ReadFull(conn, command[:]); err != nil {
				return
			}
			s.apply(command[0], binary.BigEndian.Uint32(command[1:]))
		}
	})
	for {
		select {
		case block := <-blocks:
			if s.opts.OnSend != nil {
				s.opts.OnSend(block)
			}
			if s.send(conn, block) != nil {
				return
			}
		case <-time.After(s.opts.HangUpAfter):
			return
		case <-ctx.Done():
			return
		}
	}
}

func (s *Server) send(conn net.Conn, data []byte) error {
	for part := range slices.Chunk(data, s.opts.Fragment) {
		if _, err := conn.Write(part); err != nil {
			return err
		}
	}
	return nil
}

// sample queues each block when its last sample would have been taken.
func (s *Server) sample(ctx context.Context, blocks chan []byte) {
	var counter byte
	for due := time.Now(); ; {
		settings, block := s.Settings(), make([]byte, s.opts.BlockSize)
		switch {
		case settings.TestMode:
			for i := range block {
				block[i] = counter
				counter++
			}
		case s.opts.Signal != nil:
			s.opts.Signal(settings, block)
		default:
			for i := range block {
				block[i] = 127 + byte(i>>1&1)
			}
		}
		due = due.Add(time.Duration(len(block)/2) * time.Second / time.Duration(settings.Rate))
		select {
		case <-time.After(time.Until(due)):
		case <-ctx.Done():
			return
		}
		if s.stalled.Load() {
			continue
		}
		if len(blocks) == cap(blocks) {
			select {
			case <-blocks:
			default:
			}
		}
		blocks <- block
	}
}

// gainSteps are the R820T's, in tenths of a dB.
func gainSteps() []int {
	return []int{
		0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254,
		280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496,
	}
}

func (s *Server) apply(number byte, argument uint32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	state, steps := &s.settings, gainSteps()
	switch number {
	case 0x01:
		if state.DirectSampling != 0 || argument >= 24e6 && argument <= 1766e6 {
			state.Frequency = argument
		}
	case 0x02:
		if argument > 225000 && argument <= 300000 || argument > 900000 && argument <= 3200000 {
			state.Rate = argument
		}
	case 0x03:
		state.ManualGain = argument != 0
	case 0x04:
		if state.ManualGain {
			step, _ := slices.BinarySearch(steps, int(int32(argument)))
			state.Gain = steps[min(step, len(steps)-1)]
		}
	case 0x05:
		state.PPM = int(int32(argument))
	case 0x07:
		state.TestMode = argument != 0
	case 0x08:
		state.DigitalAGC = argument != 0
	case 0x09:
		state.DirectSampling = argument
	case 0x0D:
		if state.ManualGain && argument < uint32(len(steps)) {
			state.Gain = steps[argument]
		}
	case 0x0E:
		state.BiasTee = argument != 0
	}
}
