package recorder

import (
	"errors"
	"sync"
	"time"

	"masthead/board/radio"
)

const (
	maxEntries   = 8192
	closeTimeout = 10 * time.Second
)

// entry describes one call of Write.
type entry struct {
	info   radio.Info
	time   time.Time
	gap    bool
	length int
	unit   int // values in one sample or frame
}

type batch[T any] struct {
	values  []T
	entries []entry
}

// queue fills one batch while its goroutine writes the other. The lock is never
// held across a call to the disk.
type queue[T any] struct {
	limit int
	wake  chan struct{}
	done  chan struct{}

	mu      sync.Mutex
	filling batch[T]
	// full holds until the batch is taken: one long gap is better than many short ones.
	full   bool
	gap    bool
	closed bool
	stats  Status
}

func start[T any](opts Options, k kind[T], limit int) *queue[T] {
	q := &queue[T]{limit: limit, wake: make(chan struct{}, 1), done: make(chan struct{})}
	go q.run(newWriter(opts.withDefaults(), k))
	return q
}

func (q *queue[T]) add(values []T, e entry) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.gap = q.gap || e.gap
	if len(values) == 0 {
		return
	}
	b := &q.filling
	if q.full || q.closed || len(b.values)+len(values) > q.limit || len(b.entries) == maxEntries {
		q.full, q.gap = true, true
		q.stats.Dropped += uint64(len(values) / e.unit)
	} else {
		e.length, e.gap, q.gap = len(values), q.gap, false
		b.values, b.entries = append(b.values, values...), append(b.entries, e)
	}
	q.signal()
}

func (q *queue[T]) signal() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

func (q *queue[T]) run(w *writer[T]) {
	defer close(q.done)
	var b batch[T]
	for closed := false; !closed; {
		<-q.wake
		q.mu.Lock()
		b, q.filling = q.filling, batch[T]{b.values[:0], b.entries[:0]}
		q.full, closed = false, q.closed
		q.mu.Unlock()
		values := b.values
		for _, e := range b.entries {
			written := w.write(values[:e.length], e)
			values = values[e.length:]
			q.account(w, written/e.unit, (e.length-written)/e.unit)
		}
	}
	if err := w.finish(); err != nil {
		w.fail(err)
		q.account(w, 0, 0)
	}
}

func (q *queue[T]) account(w *writer[T], written, dropped int) {
	q.mu.Lock()
	s := &q.stats
	changed := (s.Err == nil) != (w.err == nil)
	s.Written, s.Dropped = s.Written+uint64(written), s.Dropped+uint64(dropped)
	s.Files, s.failures, s.Path, s.Err = w.files, w.failures, w.path, w.err
	q.mu.Unlock()
	if changed && w.opts.OnError != nil {
		w.opts.OnError(w.err)
	}
}

func (q *queue[T]) status() Status {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.stats
}

func (q *queue[T]) close() error {
	q.mu.Lock()
	q.closed = true
	q.mu.Unlock()
	q.signal()
	select {
	case <-q.done:
		return q.status().Err
	case <-time.After(closeTimeout):
		return errors.New("the disk is not answering, so the end of the recording may be missing")
	}
}
