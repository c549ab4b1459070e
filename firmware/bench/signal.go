package main

import (
	"cmp"
	"context"
	"hash/maphash"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"masthead/dsp/channel"
	"masthead/services/goes"
	"masthead/services/goes/link"
	"masthead/services/goes/lrit"
	"masthead/services/goes/packet"
)

const sampleRate = 2400000

// scene is a signal as an 8-bit radio would deliver it.
type scene struct {
	frames       int
	ebN0, offset float64
	seed         uint64
	air          *air // nil for HRIT at sampleRate, drifting steadily
}

// air is a waveform and what happens to it on the way.
type air struct {
	waveform     goes.Waveform
	rate, centre float64 // the radio's sample rate, and where it expects the carrier
	// As in channel.Config.
	drift, swing, phaseNoise float64
	// neighbour is added over and over, on the scale of a signal of unit power.
	neighbour []complex64
}

func (s scene) conditions() *air {
	return cmp.Or(s.air, &air{waveform: goes.HRIT, rate: sampleRate, drift: 13})
}

func (s scene) seconds() float64 { return float64(s.frames) / s.conditions().waveform.FrameRate() }

// play calls sink with the samples, a frame's worth at a time, and tells sent of
// each frame before its samples.
func (s scene) play(ctx context.Context, sent *tally, sink func(iq []int16)) error {
	a := s.conditions()
	tx, err := goes.NewTransmitter(a.waveform, a.rate, 20)
	if err != nil {
		return err
	}
	path, err := channel.New(channel.Config{
		SampleRate: a.rate, Offset: a.centre + s.offset, Drift: a.drift, Swing: a.swing, PhaseNoise: a.phaseNoise,
		Noise: a.waveform.Noise(s.ebN0, a.rate), Seed: s.seed,
	})
	if err != nil {
		return err
	}
	var (
		mux      packet.Mux
		frame    []byte
		baseband []complex64
		iq       []int16
		looped   int
	)
	gain := 8000 / math.Sqrt(1+a.waveform.Noise(s.ebN0, a.rate)+meanPower(a.neighbour))
	rng := rand.NewChaCha8([32]byte{byte(s.seed), byte(s.seed >> 8)})
	for i := range s.frames {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !mux.Pending() {
			if err := queueFile(&mux, rng); err != nil {
				return err
			}
		}
		frame = mux.AppendFrame(frame[:0])
		sent.expect(frame)
		baseband = tx.Frame(baseband[:0], frame)
		if i == s.frames-1 {
			baseband = tx.Flush(baseband)
		}
		path.Apply(baseband)
		looped = addLoop(baseband, a.neighbour, looped)
		iq = channel.Quantise(iq[:0], baseband, gain)
		channel.Coarsen(iq, 8)
		sink(iq)
	}
	return nil
}

// queueFile sends random bytes as a well-formed file, so that the command does
// its packet and file work too.
func queueFile(mux *packet.Mux, rng *rand.ChaCha8) error {
	data := make([]byte, 100000)
	_, _ = rng.Read(data) // never fails
	file, err := lrit.Build(lrit.Headers{Type: 200, Name: "bench.lrit"}, data)
	if err != nil {
		return err
	}
	return mux.AddFile(13, 416, file)
}

// receive plays the scene into the receiver that the command uses. It tells
// onFrame, if there is one, how many samples had been taken at each right frame.
func (s scene) receive(ctx context.Context, onFrame func(samples int)) (*tally, error) {
	a := s.conditions()
	rx, err := goes.NewReceiver(a.waveform, a.rate, a.centre)
	if err != nil {
		return nil, err
	}
	t, samples := newTally(), 0
	emit := func(vcdu []byte) {
		if t.count(vcdu) && onFrame != nil {
			onFrame(samples)
		}
	}
	err = s.play(ctx, t, func(iq []int16) {
		for part := range slices.Chunk(iq, 2*sampleRate/1000) {
			samples += len(part) / 2
			rx.Process(part, emit)
		}
	})
	rx.Flush(emit)
	return t, err
}

// tally compares the frames received with those sent, byte for byte.
type tally struct {
	seed         maphash.Seed
	sent         map[uint64]int // how often each has been received
	copies       int            // how often each may be
	right, wrong int
}

func newTally() *tally { return &tally{seed: maphash.MakeSeed(), sent: map[uint64]int{}, copies: 1} }

func (t *tally) expect(frame []byte) { t.sent[maphash.Bytes(t.seed, frame)] = 0 }

// count reports whether a frame was sent, and has not been received too often.
func (t *tally) count(frame []byte) bool {
	key := maphash.Bytes(t.seed, frame)
	if n, ok := t.sent[key]; !ok || n == t.copies {
		t.wrong++
		return false
	}
	t.sent[key]++
	t.right++
	return true
}

// recording is a scene in a cu8 file.
type recording struct {
	scene
	path string
	sent *tally
}

// strongRecording is the file for measuring cost. It is strong enough for any
// receiver to decode, since one that has no lock does different work.
func (b *bench) strongRecording(ctx context.Context) (*recording, error) {
	if b.strong != nil {
		return b.strong, nil
	}
	r := &recording{scene{frames: 1000, ebN0: 6, offset: 500, seed: 1}, filepath.Join(b.scratch, "hrit.cu8"), newTally()}
	if err := r.write(ctx); err != nil {
		return nil, err
	}
	b.strong = r
	return r, nil
}

// score tallies a file of frames, decoded from so many copies of the recording,
// and removes it.
func (r *recording) score(path string, copies int) (*tally, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	t := &tally{seed: r.sent.seed, sent: maps.Clone(r.sent.sent), copies: copies}
	for frame := range slices.Chunk(data, link.VCDUSize) {
		t.count(frame)
	}
	return t, os.Remove(path)
}

// inParallel runs job for 0 to n-1, on every core.
func inParallel(n int, job func(i int) error) error {
	errs := make([]error, n)
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	var group sync.WaitGroup
	for i := range n {
		cores <- struct{}{}
		group.Go(func() {
			errs[i] = job(i)
			<-cores
		})
	}
	group.Wait()
	return cmp.Or(errs...)
}
