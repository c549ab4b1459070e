// Package outputs serves what a GOES receiver hears to other programs, in the
// forms that they already read.
package outputs

import (
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"masthead/services/fanout"
	"masthead/services/goes/byteblaster"
	"masthead/services/goes/goesrecv"
	"masthead/services/goes/packet"
)

// Clients share the messages in their queues, so these bound a port, not only a client.
const (
	frameQueue = 4 << 20  // over a minute of HRIT
	qbtQueue   = 12 << 20 // the largest ZIP's contents, with room to spare
	statsQueue = 512 << 10
)

// Options are addresses as HOST:PORT. Each output is off when its address is empty.
type Options struct {
	QBTListen                string // plain QBT packets
	VCDUListen               string // plain 892-byte frames
	ByteBlasterListen        string
	GoesrecvFrames           string // goesrecv's port 5004
	GoesrecvDemodulatorStats string // its 6001
	GoesrecvDecoderStats     string // its 6002
	Statsd                   string // where to send, over UDP

	now func() time.Time // nil means time.Now
	Log *slog.Logger     // may be nil
}

// FrameStats describes one frame, good or lost.
type FrameStats = goesrecv.FrameStats

// DemodulatorStats describes the demodulator at one moment.
type DemodulatorStats = goesrecv.DemodulatorStats

// Port describes one open port.
type Port struct {
	Addr string `json:"addr"`
	fanout.Stats
}

// Stats describes the outputs that are on.
type Stats struct {
	// The keys are qbt, vcdu, byteblaster, goesrecv_frames,
	// goesrecv_demodulator_stats and goesrecv_decoder_stats.
	Ports  map[string]Port `json:"ports,omitempty"`
	Statsd *StatsdStats    `json:"statsd,omitempty"`
	// Files counts EMWIN files made into QBT, and Unsent those that QBT cannot carry.
	Files  uint64 `json:"files"`
	Unsent uint64 `json:"unsent"`
}

// Outputs is safe for concurrent use. No method waits for the network, or keeps its argument.
type Outputs struct {
	now func() time.Time

	ports                                       map[string]*fanout.Server
	qbt, frames, demodulatorStats, decoderStats group
	statsd                                      *statsd

	files, unsent atomic.Uint64
	sending       sync.Mutex
	relayed       recent
}

// group is the open ports that carry one stream.
type group []*fanout.Server

func (g group) send(priority fanout.Priority, message []byte) {
	for _, server := range g {
		server.SendAt(priority, message)
	}
}

// Open opens every output that has an address, or none.
func Open(opts Options) (*Outputs, error) {
	o := &Outputs{now: opts.now, ports: map[string]*fanout.Server{}}
	if o.now == nil {
		o.now = time.Now
	}
	for _, port := range []struct {
		name, addr string
		listen     func(string, fanout.Options) (*fanout.Server, error)
		queue      int
		group      *group
	}{
		{"qbt", opts.QBTListen, fanout.Listen, qbtQueue, &o.qbt},
		{"byteblaster", opts.ByteBlasterListen, byteblaster.Listen, qbtQueue, &o.qbt},
		{"vcdu", opts.VCDUListen, fanout.Listen, frameQueue, &o.frames},
		{"goesrecv_frames", opts.GoesrecvFrames, goesrecv.Listen, frameQueue, &o.frames},
		{"goesrecv_demodulator_stats", opts.GoesrecvDemodulatorStats, goesrecv.Listen, statsQueue, &o.demodulatorStats},
		{"goesrecv_decoder_stats", opts.GoesrecvDecoderStats, goesrecv.Listen, statsQueue, &o.decoderStats},
	} {
		if port.addr == "" {
			continue
		}
		server, err := port.listen(port.addr, fanout.Options{QueueBytes: port.queue, Log: opts.Log})
		if err != nil {
			return nil, errors.Join(fmt.Errorf("the %s output: %w", port.name, err), o.Close())
		}
		o.ports[port.name] = server
		*port.group = append(*port.group, server)
	}
	if opts.Statsd != "" {
		var err error
		if o.statsd, err = openStatsd(opts.Statsd); err != nil {
			return nil, errors.Join(fmt.Errorf("the statsd output: %w", err), o.Close())
		}
	}
	return o, nil
}

// Frame sends a corrected frame, fill included. It ignores any size but 892
// bytes, which would put the plain socket's clients out of step.
func (o *Outputs) Frame(vcdu []byte) {
	if len(vcdu) == packet.FrameSize {
		o.frames.send(fanout.Normal, vcdu)
	}
}

// FrameStats reports on a frame. Call it for lost frames too.
func (o *Outputs) FrameStats(s FrameStats) {
	if o.decoderStats != nil {
		o.decoderStats.send(fanout.Normal, s.JSON(o.now()))
	}
	if o.statsd != nil {
		o.statsd.send(s.Statsd())
	}
}

// DemodulatorStats reports on the demodulator. Call it a few times a second, locked or not.
func (o *Outputs) DemodulatorStats(s DemodulatorStats) {
	if o.demodulatorStats != nil {
		o.demodulatorStats.send(fanout.Normal, s.JSON(o.now()))
	}
	if o.statsd != nil {
		o.statsd.send(s.Statsd())
	}
}

// Stats returns the counts so far.
func (o *Outputs) Stats() Stats {
	stats := Stats{Ports: map[string]Port{}, Files: o.files.Load(), Unsent: o.unsent.Load()}
	for name, server := range o.ports {
		stats.Ports[name] = Port{server.Addr(), server.Stats()}
	}
	if o.statsd != nil {
		stats.Statsd = &StatsdStats{o.statsd.sent.Load(), o.statsd.lost.Load()}
	}
	return stats
}

// Close gives clients a second to take what is queued. Later calls send nothing.
func (o *Outputs) Close() error {
	results := make(chan error)
	for _, server := range o.ports {
		go func() { results <- server.Close() }()
	}
	var err error
	for range o.ports {
		err = errors.Join(err, <-results)
	}
	if o.statsd != nil {
		o.statsd.close()
	}
	return err
}
