package link

import (
	"math"

	"masthead/dsp/fec"
)

const (
	// Viterbi runs over each frame alone, with this many bytes of its
	// neighbours to settle on.
	leadBytes  = 8
	trailBytes = 12
	spanBytes  = leadBytes + caduSize + trailBytes
	blockStart = leadBytes + syncSize

	// reach is how many symbols either side of a frame may be looked at.
	reach = (maxShift + syncSize) * byteSymbols

	// flywheelFrames is how many frames running may show no sync word before
	// the decoder stops expecting them.
	flywheelFrames = 4
	// lookBackFrames is how many frames before a newly found one are tried too.
	lookBackFrames = 3

	history    = lookBackFrames*FrameSymbols + 2*reach
	bufferSize = history + 5*FrameSymbols

	// Searching earns the right to try a frame, so that no input, however full
	// of sync words, costs much more than a good signal.
	tryCost   = FrameSymbols / 2
	maxCredit = 8 * tryCost
)

// Decoder recovers frames from soft symbols. A sync word, found among the
// symbols themselves, gives the frame's place, pairing and polarity at once, so
// noise is seldom put through Viterbi.
type Decoder struct {
	coding Coding
	sync   syncPattern
	stats  Stats
	report func(Report)

	// patterns holds the sync word in each arrangement that may occur, and sync is the one in use.
	patterns    []syncPattern
	arrangement arrangement
	arranged    []int8

	// Places in the whole stream, for reports.
	origin   int64 // of soft[0]
	reported int64 // the end of the last frame
	owedAt   int64

	soft []int8
	// Places in soft. Those that have scrolled far away stay at -FrameSymbols.
	cursor  int // the search has got this far
	due     int // in sync, the next frame should start here
	emitted int // the last good frame
	sighted int // the last sync word found whose frame was bad

	misses int // frames running with no sync word
	credit int

	// A bad frame is not counted lost until it is known not to have slipped.
	owed       bool
	owedErrors int

	viterbi fec.Viterbi
	decoded [spanBytes]byte
	rescuer rescuer
	found   frame
	earlier frame
}

// frame is the result of one try.
type frame struct {
	block        [blockSize]byte
	symbolErrors int
	byteErrors   int
}

// NewDecoder returns a decoder that is out of sync.
func NewDecoder(coding Coding) *Decoder {
	d := &Decoder{coding: coding, patterns: []syncPattern{newSyncPattern(coding)}, soft: make([]int8, 0, bufferSize)}
	if coding.TwoRails {
		for a := arrangement(1); a < arrangements; a++ {
			d.patterns = append(d.patterns, a.pattern(d.patterns[0]))
		}
		d.arranged = make([]int8, len(d.decoded)*byteSymbols)
	}
	d.rescuer.coding, d.rescuer.credit = coding, maxRescueCredit
	d.arrange(0)
	d.Reset()
	return d
}

// Stats returns the state of the link and its totals.
func (d *Decoder) Stats() Stats { return d.stats }

// OnFrame sets a function, or nil, to be told of each frame as Stats counts it:
// a good one just before it is emitted, a lost one up to a frame late.
func (d *Decoder) OnFrame(report func(Report)) { d.report = report }

// AppendSoft appends the last n symbols taken, at most FrameSymbols. Zeros stand
// for any from before the stream.
func (d *Decoder) AppendSoft(dst []int8, n int) []int8 {
	return append(dst, d.soft[len(d.soft)-max(0, min(n, FrameSymbols)):]...)
}

// Reset drops sync and the symbols held, and keeps the totals. Call Flush
// instead if they may end with a whole frame.
func (d *Decoder) Reset() {
	d.settle()
	// Erasures stand in for what came before the stream.
	d.origin += int64(len(d.soft) - history)
	d.soft = d.soft[:history]
	clear(d.soft)
	d.cursor, d.due = history-syncSkip, 0
	d.emitted, d.sighted = -FrameSymbols, -FrameSymbols
	d.misses, d.credit = 0, maxCredit
	d.stats.InSync = false
}

// Decode takes the next symbols: positive means 0, a noise-free magnitude is
// about 32, and 0 is an erasure. It calls emit with each good frame, fill
// included, in order, 1088 symbols after its end. The frame is valid only during
// the call, in which Stats already counts it.
func (d *Decoder) Decode(soft []int8, emit func(vcdu []byte)) {
	for len(soft) > 0 {
		if len(d.soft) == bufferSize {
			d.scroll()
		}
		n := min(len(soft), bufferSize-len(d.soft))
		d.soft = append(d.soft, soft[:n]...)
		soft = soft[n:]
		d.run(emit)
	}
}

// Flush ends the stream: it emits the last frame, even one whose last bytes are
// missing, and resets the decoder.
func (d *Decoder) Flush(emit func(vcdu []byte)) {
	var erasures [2 * reach]int8
	d.Decode(erasures[:], emit)
	d.Reset()
	d.origin -= int64(len(erasures))
}

func (d *Decoder) scroll() {
	n := d.cursor - history + reach
	d.soft = d.soft[:copy(d.soft, d.soft[n:])]
	d.origin += int64(n)
	for _, place := range [...]*int{&d.cursor, &d.due, &d.emitted, &d.sighted} {
		*place = max(*place-n, -FrameSymbols)
	}
}

// run tries every place that has a whole frame after it.
func (d *Decoder) run(emit func([]byte)) {
	end := len(d.soft) - FrameSymbols - reach + 1
	for {
		// Straight after a good frame there is nothing to search for, unless the
		// next one fails. After a bad one, a slip is likelier than a missing sync word.
		if d.stats.InSync && (d.cursor >= d.due+reach || d.due == d.emitted+FrameSymbols) {
			if d.due >= end {
				return
			}
			d.tryDue(emit)
			continue
		}
		if d.cursor >= end {
			return
		}
		stop := end
		if d.stats.InSync {
			stop = min(stop, d.due+reach)
		}
		at, found := d.find(d.cursor, stop)
		d.credit = min(d.credit+at-d.cursor, maxCredit)
		d.cursor = at
		if at == stop {
			continue
		}
		d.cursor++
		switch {
		case found != d.arrangement:
			d.tryArrangement(found, at, emit)
		case d.stats.InSync && at == d.due:
			d.tryDue(emit)
		case !d.owed || at != d.due-FrameSymbols: // not the frame that has just failed
			d.tryFound(at, emit)
		}
	}
}

// tryDue is the flywheel: it decodes the frame that is due, sync word or not.
func (d *Decoder) tryDue(emit func([]byte)) {
	d.settle()
	at := d.due
	if d.decode(&d.found, at) {
		d.deliver(&d.found, at, emit)
		return
	}
	d.owe(at)
	d.due += FrameSymbols
	d.misses++
	head := d.sync.strength(d.soft[at:])
	if head >= syncPresent {
		d.misses = 0
	}
	// Between two sync words in their places, there is no slip to search for.
	if min(head, d.sync.strength(d.soft[d.due:])) >= syncFound {
		d.cursor = max(d.cursor, d.due-reach)
	}
	if d.misses >= flywheelFrames {
		d.stats.InSync = false
		d.settle()
	}
}

// tryFound decodes the frame after a sync word that was not expected.
func (d *Decoder) tryFound(at int, emit func([]byte)) {
	failed := d.due - FrameSymbols
	if d.credit < tryCost {
		return
	}
	d.credit -= tryCost
	good := d.decode(&d.found, at)
	if !good && at != d.sighted+FrameSymbols {
		d.sighted = at
		return
	}
	if at < failed+FrameSymbols/2 {
		d.owed = false // the same frame, slipped
	}
	if !good {
		// Two sync words a frame apart: the signal is there, but too weak.
		d.settle()
		d.stats.InSync, d.misses, d.due = true, 0, at+FrameSymbols
		d.owe(at)
		return
	}
	for back := at - lookBackFrames*FrameSymbols; back < at; back += FrameSymbols {
		if back >= d.emitted+FrameSymbols-reach && d.sync.aligned(d.soft, back, 0) && d.decode(&d.earlier, back) {
			d.owed = d.owed && back >= failed+FrameSymbols/2
			d.deliver(&d.earlier, back, emit)
		}
	}
	d.deliver(&d.found, at, emit)
}

func (d *Decoder) owe(at int) {
	d.owed, d.owedErrors, d.owedAt = true, d.found.symbolErrors, d.origin+int64(at)
}

func (d *Decoder) tell(r Report, at int64) {
	r.Skipped = max(0, at-d.reported)
	d.reported = at + FrameSymbols
	if d.report != nil {
		d.report(r)
	}
}

// settle counts the last bad frame as lost.
func (d *Decoder) settle() {
	if d.owed {
		d.owed = false
		d.stats.Lost++
		d.countSymbols(d.owedErrors)
		d.tell(Report{ViterbiErrors: d.owedErrors}, d.owedAt)
	}
}

func (d *Decoder) countSymbols(corrected int) {
	d.stats.ViterbiLast = corrected
	d.stats.ViterbiTotal += uint64(corrected)
}

func (d *Decoder) deliver(f *frame, at int, emit func([]byte)) {
	d.settle()
	d.emitted, d.due, d.misses = at, at+FrameSymbols, 0
	// Symbols missing from this frame's tail bring the next one forward.
	d.cursor = d.due - reach
	d.countSymbols(f.symbolErrors)
	d.rescuer.learn(f.block[:])
	d.stats.countGood(f.block[:], f.byteErrors)
	d.tell(Report{Good: true, ViterbiErrors: f.symbolErrors, RSErrors: f.byteErrors}, d.origin+int64(at))
	emit(f.block[:VCDUSize:VCDUSize])
}

// decode reports whether a good frame starts at d.soft[at].
func (d *Decoder) decode(f *frame, at int) bool {
	soft := d.soft[at-leadBytes*byteSymbols : at+FrameSymbols+trailBytes*byteSymbols]
	if d.arrangement != 0 {
		soft = d.arrangement.undo(d.arranged, soft)
	}
	data := d.viterbi.Flush(d.viterbi.Decode(d.decoded[:0], soft))
	f.symbolErrors = fec.CountSymbolErrors(soft[leadBytes*byteSymbols:], data[leadBytes-1], data[leadBytes:][:caduSize])

	block, inverted := f.block[:], false
	if !d.coding.Differential {
		polarity := d.sync.correlate(d.soft[at:])
		if math.Abs(polarity) < syncPresent {
			polarity = d.sync.correlate(d.soft[at+FrameSymbols:])
		}
		inverted = polarity < 0
	}
	d.coding.extract(block, data, inverted)
	d.rescuer.earn()
	before := ends(block)
	var ok bool
	f.byteErrors, ok = correct(block)
	if !ok && !d.rescuer.rescue(f, soft, data, inverted) {
		return false
	}
	// A rescued frame gets the closer look, whichever bytes changed.
	endsCorrected := !ok || ends(block) != before
	if !derandomise(block) {
		return false
	}
	if !endsCorrected {
		return d.sync.aligned(d.soft, at, interleave-1)
	}
	// Where the signal stops, no sync word follows to vouch for the frame.
	vouched := block[signallingByte] == 0 || d.sync.strength(d.soft[at+FrameSymbols:]) >= syncPresent
	return vouched && d.sync.aligned(d.soft, at, maxShift)
}

// extract fills block from Viterbi's output for a span.
func (c Coding) extract(block, levels []byte, inverted bool) {
	if c.Differential {
		undoNRZM(block, levels[blockStart-1:])
		return
	}
	copy(block, levels[blockStart:])
	if inverted {
		invert(block)
	}
}

// undoNRZM fills dst from levels, which starts a byte earlier.
func undoNRZM(dst, levels []byte) {
	previous := levels[0]
	for i, b := range levels[1:][:len(dst)] {
		dst[i] = b ^ (b>>1 | previous<<7)
		previous = b
	}
}
