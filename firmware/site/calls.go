package site

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"masthead/firmware/names"
	"masthead/firmware/settings"
	"masthead/services/dsc"
	"masthead/services/dsc/mmsi"
	"masthead/services/dsc/outputs"
)

// namesWait is how long reception waits for the names at the start.
const namesWait = 2 * time.Second

// DSCHealth is the state of what all receivers' calls share.
type DSCHealth struct {
	Names *names.Status `json:"names,omitempty"`
	outputs.Stats
	NMEAAddress string `json:"nmea_address,omitempty"`
	// Error says why an output is not open.
	Error string `json:"error,omitempty"`
}

// calls names the stations in every receiver's calls, and sends the calls on.
type calls struct {
	names *names.File // nil without a table
	// The listener is opened apart, so that a taken port costs nothing else.
	tcp, udp callOutput
	log      *slog.Logger
}

type callOutput struct {
	options outputs.Options
	wanted  bool
	open    atomic.Pointer[outputs.Outputs]
	fault   atomic.Pointer[string]
}

func newCalls(config settings.DSC, log *slog.Logger) *calls {
	c := &calls{log: log}
	if config.Names != "" {
		c.names = names.NewFile(config.Names, log)
	}
	c.tcp.options, c.tcp.wanted = outputs.Options{NMEAListen: config.NMEAListen, Log: log}, config.NMEAListen != ""
	c.udp.options, c.udp.wanted = config.Outputs(), len(config.NMEAUDP) > 0 || config.YaDDNetHost != ""
	c.udp.options.NMEAListen, c.udp.options.Log = "", log
	return c
}

// start returns when the first call can be named and sent, or has waited long enough for that.
func (c *calls) start(in *stage) {
	for _, o := range []*callOutput{&c.tcp, &c.udp} {
		if o.wanted {
			o.try(c.log)
			in.start(func(ctx context.Context) { o.run(ctx, c.log) })
		}
	}
	if c.names == nil {
		return
	}
	read := make(chan struct{})
	go func() { // nothing waits for this goroutine, whose disk may hang
		c.names.Refresh()
		close(read)
		c.names.Follow(in.ctx)
	}()
	finishesWithin(namesWait, func() { <-read })
}

func (o *callOutput) try(log *slog.Logger) {
	opened, err := outputs.Open(o.options)
	if err == nil {
		o.open.Store(opened)
	} else if o.fault.Swap(new(err.Error())) == nil {
		log.Error("an output cannot be opened, and will be tried again", "error", err)
	}
}

func (o *callOutput) run(ctx context.Context, log *slog.Logger) {
	for o.open.Load() == nil {
		select {
		case <-ctx.Done():
			return
		case <-time.After(outputRetry):
			o.try(log)
		}
	}
	<-ctx.Done()
	_ = o.open.Load().Close()
}

func (c *calls) table() *mmsi.Table {
	if c.names == nil {
		return nil
	}
	return c.names.Table()
}

func (c *calls) send(receiver string, call dsc.Call) {
	for _, o := range []*callOutput{&c.tcp, &c.udp} {
		if opened := o.open.Load(); opened != nil {
			opened.Call(receiver, call)
		}
	}
}

func (c *calls) health() *DSCHealth {
	if c.names == nil && !c.tcp.wanted && !c.udp.wanted {
		return nil
	}
	health := &DSCHealth{}
	if c.names != nil {
		health.Names = new(c.names.Status())
	}
	for _, o := range []*callOutput{&c.udp, &c.tcp} {
		opened := o.open.Load()
		if opened == nil {
			if fault := o.fault.Load(); fault != nil {
				health.Error = *fault
			}
			continue
		}
		stats := opened.Stats()
		health.Calls, health.NMEAWithheld = max(health.Calls, stats.Calls), max(health.NMEAWithheld, stats.NMEAWithheld)
		if o == &c.tcp {
			health.NMEATCP, health.NMEAAddress = stats.NMEATCP, opened.NMEAAddr()
		} else {
			health.NMEAUDP, health.YaDDNet = stats.NMEAUDP, stats.YaDDNet
		}
	}
	return health
}
