package lrit

import (
	"cmp"
	"maps"
	"slices"

	"masthead/services/goes/packet"
)

// Limits of an Assembler. When one of the last two is reached, the file that
// has waited longest for a packet is closed.
const (
	MaxFileSize  = 16 << 20
	maxOpenFiles = 128
	maxOpenBytes = 48 << 20

	// maxIdleFrames is ten minutes of HRIT: urgent channels can hold up the others for minutes.
	maxIdleFrames = 34_000
)

// File is an assembled file with Rice undone. The handler owns Bytes.
type File struct {
	channel      int
	Bytes        []byte
	MissingLines int  // of a Rice image
	Unfinished   bool // a Rice image that Flush cut off
}

// Stats counts what an Assembler has seen.
type Stats struct {
	Files         uint64 `json:"files"`
	LostFiles     uint64 `json:"lost_files"` // begun, but not delivered
	OversizeFiles uint64 `json:"oversize_files"`
	EvictedFiles  uint64 `json:"evicted_files"` // closed early to make room
	MissingLines  uint64 `json:"missing_lines"`
	OrphanPackets uint64 `json:"orphan_packets"` // of files whose start was missed, or that were lost
}

// Assembler joins packets into files. A Rice image survives lost packets; any
// other file is delivered whole or not at all.
type Assembler struct {
	handle func(File)
	open   map[stream]*openFile
	held   int    // bytes in open files
	frames uint64 // the only clock
	events uint64
	stats  Stats
}

type stream struct{ channel, apid int }

type openFile struct {
	stream
	bytes     []byte
	next      int // the packet count that is due
	inspected bool
	image     *riceImage
	frame     uint64 // when its last packet came
	event     uint64 // the same, but never equal for two files
}

// NewAssembler returns an Assembler that calls handle with each file.
func NewAssembler(handle func(File)) *Assembler {
	return &Assembler{handle: handle, open: map[stream]*openFile{}}
}

// Stats returns the counts so far.
func (a *Assembler) Stats() Stats { return a.stats }

// Tick marks the passing of one frame, so that files whose end was lost are closed in time.
func (a *Assembler) Tick() {
	if a.frames++; a.frames%1024 != 0 {
		return
	}
	for _, f := range a.oldestFirst() {
		if a.frames-f.frame > maxIdleFrames {
			a.abandon(f, false)
		}
	}
}

// Flush closes every open file, at the end of the input.
func (a *Assembler) Flush() {
	for _, f := range a.oldestFirst() {
		a.abandon(f, true)
	}
}

// Packet takes the next packet.
func (a *Assembler) Packet(p packet.Packet) {
	f, data, lost := a.fileOf(p)
	if f == nil {
		a.stats.OrphanPackets++
		return
	}
	a.events++
	f.next, f.frame, f.event = (p.Count+1)%packet.CountModulus, a.frames, a.events
	before := len(f.bytes)
	fits := f.add(data, lost)
	a.held += len(f.bytes) - before
	switch {
	case !fits:
		a.stats.OversizeFiles++
		a.stats.LostFiles++
		a.remove(f)
	case f.image != nil && (p.Last || f.image.done()):
		a.abandon(f, false)
	case p.Last:
		a.remove(f)
		a.deliver(File{channel: f.channel, Bytes: f.bytes})
	}
	for len(a.open) > maxOpenFiles || a.held > maxOpenBytes {
		a.stats.EvictedFiles++
		a.abandon(a.oldestFirst()[0], false)
	}
}

// fileOf returns the file that p belongs to, if any, p's share of it, and how
// many packets were lost just before.
func (a *Assembler) fileOf(p packet.Packet) (f *openFile, data []byte, lost int) {
	key := stream{p.Channel, p.APID}
	if f = a.open[key]; f != nil {
		lost = (p.Count - f.next + packet.CountModulus) % packet.CountModulus
		if !p.First && (lost == 0 || f.image != nil && f.image.survives(lost)) {
			return f, p.Data, lost
		}
		a.abandon(f, false)
	}
	if !p.First || len(p.Data) < packet.TransportHeaderSize {
		return nil, nil, 0
	}
	f = &openFile{stream: key}
	a.open[key] = f
	return f, p.Data[packet.TransportHeaderSize:], 0
}

// add reports whether the file is still within MaxFileSize.
func (f *openFile) add(data []byte, lost int) bool {
	if f.image != nil {
		f.image.add(data, lost)
		return true
	}
	f.bytes = append(f.bytes, data...)
	if size, err := headerSize(f.bytes); !f.inspected && err == nil && size <= len(f.bytes) {
		f.inspected = true
		if f.image = newRiceImage(f.bytes); f.image != nil {
			return f.beginImage(size)
		}
	}
	return len(f.bytes) <= MaxFileSize
}

func (f *openFile) beginImage(headerSize int) bool {
	size := int64(headerSize) + int64(f.image.columns)*int64(f.image.lines)
	if size > MaxFileSize {
		return false
	}
	headers, firstLine := f.bytes[:headerSize], f.bytes[headerSize:]
	f.bytes = make([]byte, size)
	f.image.pixels = f.bytes[copy(f.bytes, headers):]
	if len(firstLine) > 0 {
		f.image.add(firstLine, 0)
	}
	return true
}

// abandon stops waiting for a file, and delivers it if it is an image with any line.
func (a *Assembler) abandon(f *openFile, flushed bool) {
	a.remove(f)
	if f.image == nil || f.image.good == 0 {
		a.stats.LostFiles++
		return
	}
	a.deliver(File{channel: f.channel, Bytes: f.bytes, MissingLines: f.image.lines - f.image.good, Unfinished: flushed})
}

func (a *Assembler) deliver(f File) {
	a.stats.Files++
	a.stats.MissingLines += uint64(f.MissingLines)
	a.handle(f)
}

func (a *Assembler) remove(f *openFile) {
	a.held -= len(f.bytes)
	delete(a.open, f.stream)
}

func (a *Assembler) oldestFirst() []*openFile {
	return slices.SortedFunc(maps.Values(a.open), func(x, y *openFile) int { return cmp.Compare(x.event, y.event) })
}
