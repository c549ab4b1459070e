package picture

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"masthead/services/background"
	"masthead/services/goes/product"
)

const (
	queueLength = 256
	queueBytes  = 48 << 20
	stopGrace   = 5 * time.Second
)

// Worker runs a Maker in the background. Add and Stats are safe for concurrent use.
type Worker struct {
	maker  *Maker
	report func(error)
	queue  chan product.Product

	queued  atomic.Int64 // bytes
	dropped atomic.Uint64
	stats   atomic.Pointer[Stats]
}

// NewWorker returns a Worker that calls output and report from its own thread.
func NewWorker(opts Options, output Output, report func(error)) (*Worker, error) {
	maker, err := NewMaker(opts, output)
	if err != nil {
		return nil, err
	}
	w := &Worker{maker: maker, report: report, queue: make(chan product.Product, queueLength)}
	w.stats.Store(new(Stats))
	return w, nil
}

// Add queues a product, whose memory must not change afterwards. It never
// blocks: it returns false if the queue was full and the segment is lost.
func (w *Worker) Add(p product.Product) bool {
	if !wants(p) {
		return true
	}
	if w.queued.Add(int64(len(p.LRIT))) <= queueBytes {
		select {
		case w.queue <- p:
			return true
		default:
		}
	}
	w.queued.Add(-int64(len(p.LRIT)))
	w.dropped.Add(1)
	return false
}

// Stats returns the counts as of the last piece of work that was finished.
func (w *Worker) Stats() Stats {
	stats := *w.stats.Load()
	stats.Dropped = w.dropped.Load()
	return stats
}

// Run works at a low CPU priority until ctx ends. It then spends up to
// five seconds on what is queued and open. Only one Run may be under way.
func (w *Worker) Run(ctx context.Context) {
	grace, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, cancel) })()
	w.maker.cause = grace.Err

	var wg sync.WaitGroup
	wg.Go(func() {
		background.Run(w.report, func() {
			w.serve(ctx)
			for len(w.queue) > 0 && grace.Err() == nil {
				w.take(<-w.queue)
			}
			w.do(w.maker.Flush)
		})
	})
	wg.Wait()
}

func (w *Worker) serve(ctx context.Context) {
	tick := time.NewTicker(max(w.maker.opts.Timeout/20, time.Millisecond))
	defer tick.Stop()
	for ctx.Err() == nil {
		select {
		case p := <-w.queue:
			w.take(p)
		case <-tick.C:
			if len(w.queue) == 0 { // or the awaited segment may be in it
				w.do(w.maker.expire)
			}
		case <-ctx.Done():
		}
	}
}

func (w *Worker) take(p product.Product) {
	w.do(func() error { return w.maker.Add(p) })
	w.queued.Add(-int64(len(p.LRIT)))
}

// do survives a panic, since no picture is worth the alerts of the same process.
func (w *Worker) do(work func() error) {
	defer func() {
		if fault := recover(); fault != nil {
			for len(w.maker.sheets) > 0 {
				w.maker.release(w.maker.sheets[0])
			}
			w.report(fmt.Errorf("the open pictures were given up after a fault: %v", fault))
		}
		stats := w.maker.Stats()
		w.stats.Store(&stats)
	}()
	if err := work(); err != nil {
		w.report(err)
	}
}
