package site

import (
	"io"
	"log/slog"
	"sync"
	"time"
)

const (
	logQueueBytes = 256 << 10
	logFlushWait  = 2 * time.Second
)

// logQueue passes log lines to a writer that may block, such as a full pipe or a
// paused terminal. Write never waits: lines that find no room are dropped and counted.
type logQueue struct {
	to io.Writer

	mu      sync.Mutex
	waiting []byte
	dropped int
	drained chan struct{} // nil while nothing is being written
}

func (q *logQueue) Write(line []byte) (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.dropped > 0 || len(q.waiting)+len(line) > logQueueBytes {
		q.dropped++ // one gap, so that its note stands in the right place
	} else {
		q.waiting = append(q.waiting, line...)
	}
	if q.drained == nil {
		q.drained = make(chan struct{})
		go q.drain()
	}
	return len(line), nil
}

func (q *logQueue) drain() {
	for {
		q.mu.Lock()
		lines, dropped := q.waiting, q.dropped
		q.waiting, q.dropped = nil, 0
		if len(lines)+dropped == 0 {
			close(q.drained)
			q.drained = nil
			q.mu.Unlock()
			return
		}
		q.mu.Unlock()
		_, _ = q.to.Write(lines) // there is nowhere to report a failure
		if dropped > 0 {
			slog.New(slog.NewTextHandler(q.to, nil)).Warn("log lines were dropped, because nothing was reading them", "lines", dropped)
		}
	}
}

// flush waits until all is written, or for limit.
func (q *logQueue) flush(limit time.Duration) {
	q.mu.Lock()
	drained := q.drained
	q.mu.Unlock()
	if drained != nil {
		select {
		case <-drained:
		case <-time.After(limit):
		}
	}
}
