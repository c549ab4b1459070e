package site

import (
	"context"
	"log/slog"
	"path"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"masthead/firmware/chain"
	"masthead/firmware/settings"
	"masthead/services/alert"
	"masthead/services/console/marine"
	"masthead/services/dsc/modem"
	"masthead/services/store"
	"masthead/services/vhf"
	"masthead/services/vhf/cast"
	"masthead/services/vhf/record"
)

// The VHF watch's folders under the data folder. Each has one for each receiver.
const (
	VoiceDir  = "voice"
	LevelsDir = "levels"
	sdpDir    = "sdp"
)

const castStartWait = 500 * time.Millisecond

// bandShelves hold what all VHF receivers keep. Each is nil if it is off, or if there is no such receiver.
type bandShelves struct{ voice, levels *shelf }

func newBandShelves(config settings.Settings, receivers []*receiver) (shelves bandShelves) {
	if !slices.ContainsFunc(receivers, func(r *receiver) bool { return r.band != nil }) {
		return shelves
	}
	at := func(dir string, age settings.Duration, size settings.Size) *shelf {
		return &shelf{dir: filepath.Join(config.DataDir, dir), options: store.Options{
			MaxAge: time.Duration(age), MaxBytes: int64(size), MinFree: int64(config.Storage.MinFree),
		}}
	}
	if config.Voice.Record {
		shelves.voice = at(VoiceDir, config.Voice.MaxAge, config.Voice.MaxSize)
	}
	if config.Voice.Levels {
		shelves.levels = at(LevelsDir, config.Voice.LevelsMaxAge, config.Voice.LevelsMaxSize)
	}
	return shelves
}

// folderOn is one receiver's part of a shelf.
type folderOn struct {
	shelf *shelf
	name  string
}

func (f folderOn) Write(name string, data []byte) (written string, err error) {
	err = f.shelf.use(func(files *store.Store) (err error) {
		written, err = files.Write(path.Join(f.name, name), data)
		return err
	})
	if err == nil {
		f.shelf.note(nil) // a fault is noted by the caller, which has other causes of loss too
	}
	return written, err
}

// MulticastHealth counts a receiver's datagrams.
type MulticastHealth struct {
	Sent    uint64 `json:"sent"`
	Dropped uint64 `json:"dropped"`
	Error   string `json:"error,omitempty"`
}

// band records and distributes what one VHF receiver hears. All but health is for the receiver's goroutine.
type band struct {
	name      string
	multicast cast.Options
	sdpDir    string
	log       *slog.Logger

	recorder *record.Recorder // nil if off
	levels   *record.LevelLog // nil if off
	feed     *marine.Feed
	sink     alert.Sink

	starting sync.Mutex
	channels []string
	caster   atomic.Pointer[cast.Caster]
}

func newBand(dataDir string, config settings.Receiver, log *slog.Logger) *band {
	return &band{
		name: config.Name, multicast: config.Multicast, sdpDir: filepath.Join(dataDir, sdpDir, config.Name), log: log,
		feed: marine.NewFeed(config.Name),
	}
}

func (b *band) wire(config *chain.Config, shelves bandShelves) {
	b.sink = config.Sink
	if shelves.voice != nil {
		b.recorder = record.NewBackground(folderOn{shelves.voice, b.name}, func(t vhf.Transmission, err error) {
			if err != nil {
				shelves.voice.note(err)
			}
			b.sink.Emit(t)
		})
	}
	if shelves.levels != nil {
		b.levels = record.NewBackgroundLevelLog(folderOn{shelves.levels, b.name}, shelves.levels.note)
	}
	config.Transmission, config.Tap.Watch, config.Tap.Audio, config.Tap.Band = b.ended, b.started, b.audio, b.measured
	if b.multicast.Enabled() {
		config.Tap.DSCIQ = func(rate float64, iq []int16) { b.caster.Load().IQ(iq, rate, modem.VHFFrequency) }
	}
}

// started keeps the streams going across a reopening, unless the radio now covers other channels.
func (b *band) started(watch *vhf.Watch) {
	b.feed.Start(watch.Status)
	var channels []string
	for _, channel := range watch.Channels() {
		if channel.Use == vhf.Voice || channel.Use == vhf.Broadcast {
			channels = append(channels, channel.Name)
		}
	}
	// Starting writes the SDP files, and reception must not hang with their disk.
	finishesWithin(castStartWait, func() { b.startCaster(channels) })
}

func (b *band) startCaster(channels []string) {
	b.starting.Lock()
	defer b.starting.Unlock()
	if b.caster.Load() != nil && slices.Equal(channels, b.channels) {
		return
	}
	b.caster.Load().Close()
	caster, err := cast.Start(context.Background(), b.multicast, cast.Config{Channels: channels, SDPDir: b.sdpDir, Log: b.log})
	if err != nil {
		b.log.Error("running without multicast", "error", err)
	}
	b.channels = channels
	b.caster.Store(caster)
}

func (b *band) audio(channel vhf.Channel, audio []int16) {
	b.caster.Load().Audio(channel.Name, audio)
	b.feed.Audio(channel, audio)
	if b.recorder != nil {
		b.recorder.Audio(channel, audio)
	}
}

func (b *band) ended(t vhf.Transmission) {
	if !t.Continues {
		b.caster.Load().End(t.Channel)
		b.feed.End(t.Channel)
	}
	if b.recorder != nil {
		b.recorder.End(t)
	} else {
		b.sink.Emit(t)
	}
}

func (b *band) measured(status vhf.Status) {
	b.caster.Load().Statistics(status)
	if b.levels != nil {
		b.levels.Add(status)
	}
}

// close does not let a hanging disk hold up the last alerts.
func (b *band) close() {
	written := finishesWithin(archiveStopWait, func() {
		b.caster.Load().Close()
		if b.recorder != nil {
			b.recorder.Close()
		}
		if b.levels != nil {
			b.levels.Close()
		}
	})
	if !written {
		b.log.Error("stopping with recordings unwritten: the disk does not keep up")
	}
}

func (b *band) health() *MulticastHealth {
	if b == nil || !b.multicast.Enabled() {
		return nil
	}
	status := b.caster.Load().Status()
	return &MulticastHealth{Sent: status.Sent, Dropped: status.Dropped, Error: errorText(status.Err)}
}
