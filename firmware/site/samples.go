package site

import (
	"context"
	"time"

	"masthead/board/radio"
	"masthead/firmware/chain"
	"masthead/firmware/source"
)

// runSamples keeps a radio, or a recording of one, feeding the mode's chain.
func (r *receiver) runSamples(ctx context.Context) {
	r.newChain()
	r.publish(r.chain.Status())
	supervisor := radio.Supervise(ctx, radio.Supervision{
		Open: r.open, Once: r.source.Kind == source.File,
		OnBlock: r.consume, OnState: r.changed, OnLoss: r.lost,
	})
	r.mu.Lock()
	r.supervisor = supervisor
	r.mu.Unlock()
	guard := newStage()
	if r.mode.Payload == 0 {
		guard.start(func(ctx context.Context) { r.flushWhenDead(ctx, supervisor) })
	}
	if err := supervisor.Wait(); err != nil {
		r.log.Error("the source ended", "error", err)
	}
	guard.stop()
	r.finish()
}

// flushWhenDead gives up a call heard just before the radio died, which would otherwise wait for its return.
func (r *receiver) flushWhenDead(ctx context.Context, supervisor *radio.Supervisor) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
		}
		r.consuming.Lock()
		if status := supervisor.Status(); r.unflushed && status.State == radio.Down && status.Backlog == 0 && time.Since(r.consumed) >= time.Second {
			r.finish()
		}
		r.consuming.Unlock()
	}
}

func (r *receiver) finish() {
	r.unflushed = false
	defer r.survivePanic(r.newChain)
	r.chain.Finish()
	r.publish(r.chain.Status())
}

func (r *receiver) newChain() { r.chain, r.started = r.mode.New(r.config), false }

// open counts samples that the mode cannot use as a failure of the source, so that they raise its alert.
func (r *receiver) open(ctx context.Context) (radio.Stream, error) {
	stream, err := r.source.Open(ctx, r.bus, r.log)
	if err != nil {
		return nil, err
	}
	if err := r.mode.Accepts(stream.Info()); err != nil {
		_ = stream.Close()
		return nil, err
	}
	r.guard.opened(stream)
	r.noteGain(stream)
	return stream, nil
}

func (r *receiver) consume(block radio.Block) {
	r.consuming.Lock()
	defer r.consuming.Unlock()
	r.unflushed, r.consumed = true, time.Now()
	defer r.survivePanic(r.newChain)
	r.sense(block)
	r.recording.block(block)
	if block.Opened || !r.started {
		if err := r.chain.Start(block.Info); err != nil {
			r.log.Error("the samples cannot be used", "error", err)
			return
		}
		r.started = true
	} else if block.Gap {
		r.chain.Gap()
	}
	r.chain.Process(block.Samples)
	r.guard.consume(block)
	if r.scope.Asked() {
		r.offer(block)
	}
	if block.Time.Sub(r.snapshot) >= statusInterval {
		r.snapshot = block.Time
		status := r.chain.Status()
		r.publish(status)
		r.outputs.demodulator(block.Time, status)
	}
}

// offer comes after decoding, and only copies: the spectrum is worked out elsewhere.
func (r *receiver) offer(block radio.Block) {
	var symbols func([]int8) []int8
	if constellation, ok := r.chain.(chain.Constellation); ok {
		symbols = constellation.AppendSymbols
	}
	r.scope.Offer(block.Samples, block.Info.Center, block.Info.Rate, symbols)
}

func (r *receiver) lost(loss radio.Loss) {
	r.log.Debug(loss.String())
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state.lastLoss = loss
}
