package site

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"masthead/board/radio"
	"masthead/board/usb"
	"masthead/firmware/chain"
	"masthead/firmware/settings"
	"masthead/firmware/source"
	"masthead/services/align"
	"masthead/services/survey"
)

// statusInterval keeps the LED meter fresh without a snapshot after every block.
const statusInterval = 50 * time.Millisecond

// ReceiverHealth is the state of one receiver.
type ReceiverHealth struct {
	Name  string       `json:"name"`
	Mode  string       `json:"mode"`
	Input source.Input `json:"input"`
	State radio.State  `json:"state"`
	Error string       `json:"error,omitempty"`
	Rate  float64      `json:"rate"`
	// Backlog is the signal that waits for the CPU.
	Backlog        float64 `json:"backlog_seconds"`
	DroppedSamples uint64  `json:"dropped_samples"`
	MissingSamples uint64  `json:"missing_samples"`
	Overruns       uint64  `json:"overruns"`
	SourceFailures uint64  `json:"source_failures"`
	// Crashes counts the faults in Masthead itself that cost a block of samples.
	Crashes uint64 `json:"crashes"`
	chain.Status
	Interference *survey.GuardStatus        `json:"interference,omitempty"`
	Outputs      map[string]OutputHealth    `json:"outputs,omitempty"`
	Recording    map[string]RecordingHealth `json:"recording,omitempty"`
	Multicast    *MulticastHealth           `json:"multicast,omitempty"`

	isBand    bool
	isGuarded bool
	payload   chain.Payload
	lastLoss  radio.Loss
	gain      *align.Gain
	ear       ear
}

// downWarningInterval keeps a radio that is tried every few seconds from filling the log.
const downWarningInterval = time.Minute

// receiver keeps one source feeding one chain, and what it hears flowing to its outputs.
type receiver struct {
	mode      chain.Mode
	source    source.Config
	bus       usb.Bus
	log       *slog.Logger
	outputs   *outputSet
	recording *recording
	band      *band              // nil unless the mode is vhf
	guard     *interferenceGuard // nil unless the mode is on marine VHF
	scope     align.Scope
	warned    time.Time // that the source is down; only changed uses it

	// These belong to the goroutine that consumes the source or, while that is dead, to the holder of consuming.
	consuming sync.Mutex
	consumed  time.Time
	unflushed bool
	config    chain.Config
	chain     chain.Chain
	started   bool
	snapshot  time.Time

	mu         sync.Mutex
	supervisor *radio.Supervisor // nil for a feed
	state      ReceiverHealth
}

func newReceiver(site settings.Settings, config settings.Receiver, bus usb.Bus, log *slog.Logger) (*receiver, error) {
	mode, from, err := config.Resolve()
	r := &receiver{mode: mode, source: from, bus: bus, log: log.With("receiver", config.Name), outputs: newOutputSet(config.Outputs)}
	if err == nil {
		r.recording, err = newRecording(config.Record, site.Recording(config), r.payload(), r.log)
	}
	if err != nil {
		return nil, fmt.Errorf("receiver %s: %w", config.Name, err)
	}
	r.state = ReceiverHealth{Name: config.Name, Mode: mode.Name, Input: from.Input(), State: radio.Opening, payload: r.payload()}
	if settings.WatchesInterference(mode) {
		r.guard, r.state.isGuarded = newInterferenceGuard(r, config.Interference), true
	}
	if mode.Band != nil {
		r.band, r.state.isBand = newBand(site.DataDir, config, r.log), true
	}
	return r, nil
}

// payload is the mode's, unless the source has already taken the frames away.
func (r *receiver) payload() chain.Payload {
	if r.source.Input() == source.QBT {
		return chain.Packets
	}
	return r.mode.Payload
}

func (r *receiver) run(ctx context.Context, config chain.Config, shelves bandShelves) {
	config.Frequency = r.mode.Frequency
	config.Tap = chain.Tap{
		Report: r.outputs.report, Product: r.outputs.product, Call: config.Tap.Call, P25: config.Tap.P25, P25Busy: config.Tap.P25Busy,
		Frame:  func(vcdu []byte) { r.outputs.frame(vcdu); r.recording.frame(vcdu) },
		Packet: func(qbt []byte) { r.outputs.packet(qbt); r.recording.packet(qbt) },
	}
	if r.band != nil {
		r.band.wire(&config, shelves)
		defer r.band.close()
	}
	r.config = config
	defer r.recording.close()
	if r.source.Input() == source.Samples {
		r.runSamples(ctx)
	} else {
		r.runFeed(ctx)
	}
}

// survivePanic replaces a decoder that something from the air has brought down.
func (r *receiver) survivePanic(replace func()) {
	cause := recover()
	if cause == nil {
		return
	}
	r.log.Error("the decoder crashed and was started again", "panic", cause, "stack", string(debug.Stack()))
	replace()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state.Crashes++
}

func (r *receiver) publish(status chain.Status) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state.Status = status
}

func (r *receiver) changed(status radio.Status) {
	if status.State == radio.Down {
		if time.Since(r.warned) >= downWarningInterval {
			r.warned = time.Now()
			r.log.Warn("the source is down, and will be opened again", "error", status.Err)
		}
		return
	}
	r.warned = time.Time{}
	r.log.Info("source "+string(status.State), "rate", status.Info.Rate, "center", status.Info.Center)
}

func (r *receiver) health() ReceiverHealth {
	r.mu.Lock()
	health, supervisor := r.state, r.supervisor
	r.mu.Unlock()
	health.Outputs, health.Recording, health.Multicast = r.outputs.health(), r.recording.health(), r.band.health()
	if supervisor == nil {
		return health
	}
	status := supervisor.Status()
	health.State, health.Rate, health.Backlog = status.State, status.Info.Rate, status.Backlog.Seconds()
	health.DroppedSamples, health.MissingSamples = status.Dropped, status.Missing
	health.Overruns, health.SourceFailures = status.Overruns, status.Failures
	if status.Err != nil {
		health.Error = status.Err.Error()
	}
	if goes := health.GOES; goes != nil && status.State != radio.Streaming {
		// The last signal that a dead source gave must not stay on the meter.
		health.GOES = new(*goes)
		health.GOES.Signal = chain.Signal{}
	}
	if band := health.VHF; band != nil && status.State == radio.Down {
		health.VHF = new(*band)
		health.VHF.Channels = nil // nor may a channel seem busy for ever
	}
	return health
}
