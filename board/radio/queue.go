package radio

import (
	"slices"
	"sync"
	"time"
)

const (
	blockTime = 25 * time.Millisecond
	// maxQueueValues bounds the queue at 64 MiB, whatever the rate.
	maxQueueValues = 32 << 20
	maxBlockValues = 1 << 20
	// maxFreeBlocks covers the bursts in which samples come, and a brief wait for the CPU.
	maxFreeBlocks = 10
)

// queue carries blocks from the reader to the consumer. Blocks are made as a
// backlog needs them and let go after it: held in reserve, even untouched, they
// would count as live heap, and the collector would allow as much garbage again.
// Free blocks are reused newest first, so a consumer that keeps up touches only two or three.
type queue struct {
	mu          sync.Mutex
	waiting     []*Block
	free        []*Block
	size, depth int // values in a block; blocks that may wait
	dropped     uint64

	filled, drained chan struct{}
}

func newQueue() *queue {
	return &queue{filled: make(chan struct{}, 1), drained: make(chan struct{}, 1)}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// prepare sizes the queue for a stream and returns the reader's first block.
// Blocks of an earlier stream stay queued.
func (q *queue) prepare(info Info, length time.Duration) *Block {
	samples := max(1, int(min(info.Rate*blockTime.Seconds(), maxBlockValues/2)))
	size := samples * info.Channels()
	q.mu.Lock()
	defer q.mu.Unlock()
	q.depth = max(2, int(min(info.Rate*length.Seconds()/float64(samples), float64(maxQueueValues/size))))
	if size != q.size {
		q.size, q.free = size, make([]*Block, 0, maxFreeBlocks)
		q.waiting = slices.Grow(q.waiting, q.depth)
	}
	return q.spare()
}

func (q *queue) spare() *Block {
	last := len(q.free) - 1
	if last < 0 {
		return &Block{Samples: make([]int16, q.size)}
	}
	b := q.free[last]
	q.free[last], q.free = nil, q.free[:last]
	*b = Block{Samples: b.Samples[:q.size]}
	return b
}

func (q *queue) recycle(b *Block) {
	if cap(b.Samples) == q.size && len(q.free) < maxFreeBlocks {
		q.free = append(q.free, b)
	}
}

func (q *queue) release(b *Block) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.recycle(b)
}

func (q *queue) full() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.waiting) >= q.depth
}

// flooded reports that a full queue was filled far faster than a radio samples, so that the consumer is not to blame.
func (q *queue) flooded(now time.Time) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		return false
	}
	oldest := q.waiting[0]
	held := float64((len(q.waiting)-1)*q.size/oldest.Info.Channels()) / oldest.Info.Rate
	return now.Sub(oldest.Time).Seconds() < 0.75*held
}

// put queues b and returns the block to read into next. It never waits.
func (q *queue) put(b *Block) *Block {
	q.mu.Lock()
	defer q.mu.Unlock()
	defer signal(q.filled)
	// Topping up the last block keeps short reads from using up the queue.
	if n := len(q.waiting); n > 0 && !b.Gap && !b.Opened {
		last := q.waiting[n-1]
		moved := min(cap(last.Samples)-len(last.Samples), len(b.Samples))
		last.Samples = append(last.Samples, b.Samples[:moved]...)
		if moved > 0 {
			b.Samples = b.Samples[:copy(b.Samples, b.Samples[moved:])]
		}
	}
	if len(b.Samples) == 0 {
		q.recycle(b)
		return q.spare()
	}
	if len(q.waiting) >= q.depth {
		q.dropOldest(len(q.waiting) - q.depth/2)
	}
	q.waiting = append(q.waiting, b)
	return q.spare()
}

// dropOldest makes one long gap. Dropping a block at a time would break every
// frame and call for as long as the CPU was short.
func (q *queue) dropOldest(n int) {
	next := q.waiting[n]
	next.Gap = true
	for _, b := range q.waiting[:n] {
		q.dropped += uint64(len(b.Samples) / b.Info.Channels())
		next.Opened = next.Opened || b.Opened
		q.recycle(b)
	}
	q.waiting = slices.Delete(q.waiting, 0, n)
}

// take returns the oldest block, or nil.
func (q *queue) take() *Block {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		return nil
	}
	b := q.waiting[0]
	q.waiting = slices.Delete(q.waiting, 0, 1)
	signal(q.drained)
	return b
}

func (q *queue) stats() (backlog time.Duration, dropped uint64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	var seconds float64
	for _, b := range q.waiting {
		seconds += float64(len(b.Samples)/b.Info.Channels()) / b.Info.Rate
	}
	return time.Duration(seconds * float64(time.Second)), q.dropped
}
