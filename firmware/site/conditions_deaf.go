package site

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"slices"

	"masthead/board/radio"
	"masthead/firmware/source"
	"masthead/services/alert"
)

const (
	hearingState   = "hearing"
	hearingVersion = 1
	// hearingSaved is the most seconds of listening that a restart forgets.
	hearingSaved = 10 * minuteSeconds
)

// ear is what a receiver's samples say of its hearing, and what is made of that.
type ear struct {
	// varied counts those of the blocks whose samples were not all the same.
	blocks, varied uint64
	iq             bool
	// tuning names all that sets the noise floor. It is empty if the gain can change unseen.
	tuning string
	deaf   deafness
}

func isMarine(r ReceiverHealth) bool {
	return r.Mode == "vhf" || r.Mode == "dsc-vhf" || r.Mode == "dsc-hf"
}

// sense looks at a block before anything can overwrite it.
func (r *receiver) sense(block radio.Block) {
	n := block.Info.Channels()
	if len(block.Samples) <= n {
		return
	}
	varied := !slices.Equal(block.Samples[n:], block.Samples[:len(block.Samples)-n])
	r.mu.Lock()
	defer r.mu.Unlock()
	e := &r.state.ear
	if block.Opened || e.blocks == 0 {
		e.iq, e.tuning = block.Info.IQ, tuningOf(r.source, block.Info, r.mode.Name, r.mode.Channels)
	}
	if e.blocks++; varied {
		e.varied++
	}
}

func tuningOf(c source.Config, info radio.Info, mode string, channels []float64) string {
	if c.Kind.IsDongle() && !c.Gain.Manual || c.Kind == source.RTP {
		return ""
	}
	all := fmt.Append(nil, c.Kind, c.Target, c.Channel, c.Stereo, c.Gain, c.BiasTee, c.DirectSampling, c.LO, c.TVRX, info, mode, channels)
	return fmt.Sprintf("%08x", crc32.ChecksumIEEE(all))
}

func deafCondition(now ReceiverHealth) condition {
	found := now.ear.deaf
	return condition{
		cause: "deaf", present: found.headline != "", masked: now.State != radio.Streaming, severity: found.severity,
		headline: found.headline, recovered: "the receiver hears again", text: found.text,
	}
}

// stateStore never blocks.
type stateStore interface {
	Load(name string) ([]byte, error)
	Save(name string, data []byte) error
}

// hearingWatch keeps each marine receiver's record. It is saved, since a
// restart must neither end an alert nor take a deaf receiver for the norm.
type hearingWatch struct {
	store   stateStore
	loaded  bool
	records map[string]*hearingRecord
	last    map[string]ReceiverHealth
	unsaved int
}

type savedHearing struct {
	Version   int                       `json:"version"`
	Receivers map[string]*hearingRecord `json:"receivers"`
}

func newHearingWatch(store stateStore) *hearingWatch {
	return &hearingWatch{store: store, records: map[string]*hearingRecord{}, last: map[string]ReceiverHealth{}}
}

// judge takes the receivers' health once a second, and adds its verdict to each.
func (w *hearingWatch) judge(receivers []ReceiverHealth) {
	if !slices.ContainsFunc(receivers, isMarine) {
		return
	}
	w.load(receivers)
	w.unsaved++
	for i := range receivers {
		r := &receivers[i]
		if !isMarine(*r) {
			continue
		}
		record, last := w.records[r.Name], w.last[r.Name]
		if record == nil || record.Mode != r.Mode {
			record = &hearingRecord{Mode: r.Mode}
			w.records[r.Name] = record
		}
		if r.State == radio.Streaming && r.ear.blocks != last.ear.blocks {
			record.add(readingOf(last, *r))
		}
		if r.ear.deaf = record.verdict(); r.ear.deaf.headline != last.ear.deaf.headline {
			w.unsaved = hearingSaved
		}
		w.last[r.Name] = *r
	}
	if w.unsaved >= hearingSaved && w.loaded {
		w.unsaved = 0
		if data, err := json.Marshal(savedHearing{hearingVersion, w.records}); err == nil {
			_ = w.store.Save(hearingState, data) // the journal has its own alert
		}
	}
}

// load is tried until the journal can be read. A record that cannot be understood is learnt afresh.
func (w *hearingWatch) load(receivers []ReceiverHealth) {
	if w.loaded {
		return
	}
	data, err := w.store.Load(hearingState)
	w.loaded = err == nil
	var saved savedHearing
	if json.Unmarshal(data, &saved) != nil || saved.Version != hearingVersion {
		return
	}
	for _, r := range receivers {
		if record := saved.Receivers[r.Name]; record != nil {
			w.records[r.Name] = record
		}
	}
}

func readingOf(before, now ReceiverHealth) hearingReading {
	heard := func(r ReceiverHealth) (n uint64) {
		if r.DSC != nil {
			n += r.DSC.Calls + r.DSC.Doubtful
		}
		if r.VHF != nil {
			n += r.VHF.Transmissions
		}
		return n
	}
	reading := hearingReading{
		iq: now.ear.iq, constant: now.ear.varied == before.ear.varied, heard: heard(now) > heard(before),
		level: now.Level, tuning: now.ear.tuning,
	}
	if now.VHF != nil {
		reading.level = now.VHF.Noise
	}
	if guard := now.Interference; guard != nil && guard.Gain != nil {
		reading.lowered = guard.Gain.Lowered
	}
	return reading
}

// deafness is a verdict. The zero value says that nothing is known to be wrong.
type deafness struct {
	severity       alert.Severity
	headline, text string
}
