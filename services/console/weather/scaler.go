package weather

import (
	"context"
	"io"
	"net/http"
	"strings"
	"sync"

	"masthead/services/background"
	"masthead/services/console"
)

const (
	maxWaiting    = 16
	maxCacheBytes = 24 << 20
	// entryBytes is charged for each entry, so that empty ones are bounded too.
	entryBytes = 512
)

type scaleKey struct {
	name          string
	side          int
	size, changed int64
}

type scaleResult struct {
	jpeg []byte
	err  error
}

// scaler shrinks one picture at a time, at a low priority, and remembers the latest.
type scaler struct {
	waiting, working chan struct{}

	mu    sync.Mutex
	cache map[scaleKey]scaleResult
	order []scaleKey
	bytes int
}

func newScaler() *scaler {
	return &scaler{waiting: make(chan struct{}, maxWaiting), working: make(chan struct{}, 1), cache: map[scaleKey]scaleResult{}}
}

// scaled returns a JPEG, or nil if the file is small enough as it is.
func (s *scaler) scaled(ctx context.Context, key scaleKey, file io.ReaderAt) ([]byte, error) {
	if known, ok := s.recall(key); ok {
		return known.jpeg, known.err
	}
	select {
	case s.waiting <- struct{}{}:
		defer func() { <-s.waiting }()
	default:
		return nil, console.Errorf(http.StatusServiceUnavailable, "too many pictures are waiting to be scaled; try again soon")
	}
	select {
	case s.working <- struct{}{}:
		defer func() { <-s.working }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	made, ok := s.recall(key)
	if ok {
		return made.jpeg, made.err
	}
	// At normal priority it would still be only one thread.
	background.Run(func(error) {}, func() {
		made.jpeg, made.err = shrink(ctx, io.NewSectionReader(file, 0, key.size), key.side, strings.HasPrefix(key.name, "pictures/"))
	})
	if made.err != nil {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		made.err = console.Errorf(http.StatusUnprocessableEntity, "this picture cannot be scaled: %w", made.err)
	}
	s.remember(key, made)
	return made.jpeg, made.err
}

func (s *scaler) recall(key scaleKey) (scaleResult, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	known, ok := s.cache[key]
	return known, ok
}

func (s *scaler) remember(key scaleKey, made scaleResult) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cache[key], s.order = made, append(s.order, key)
	for s.bytes += entryBytes + cap(made.jpeg); s.bytes > maxCacheBytes; s.order = s.order[1:] {
		s.bytes -= entryBytes + cap(s.cache[s.order[0]].jpeg)
		delete(s.cache, s.order[0])
	}
}
