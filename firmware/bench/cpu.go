package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"masthead/board/capture"
	"masthead/dsp/kernel"
	"masthead/services/goes"
)

// rounds is how often a timing is taken. The least counts: other work on the
// machine can only add to it.
const rounds = 3

func cpuTime(ctx context.Context, b *bench, t *table) error {
	const target = 0.1
	r, err := b.strongRecording(ctx)
	if err != nil {
		return err
	}
	out, rate := filepath.Join(b.scratch, "out.vcdu"), fmt.Sprint(sampleRate)
	type contender struct {
		name    string
		command []string
		best    cost
		got     *tally
	}
	ours := &contender{name: "masthead", command: []string{b.masthead, "decode", "hrit", r.path, "--rate", rate, "--vcdu", out}}
	peer := &contender{name: "peer", command: slices.Concat(b.peerHRIT, []string{r.path, rate, out})}
	contenders := []*contender{ours}
	if len(b.peerHRIT) > 0 {
		contenders = append(contenders, peer)
	}
	for round := range rounds {
		for _, c := range contenders {
			used, err := measure(ctx, nil, c.command...)
			if err != nil {
				return err
			}
			if round == 0 || used.cpu < c.best.cpu {
				c.best = used
			}
			if c.got, err = r.score(out, 1); err != nil {
				return fmt.Errorf("the frames from %s: %w", c.name, err)
			}
		}
	}
	for _, c := range contenders {
		t.show(c.name+": CPU per second of signal", perSecond(c.best.cpu, r.seconds()), r.frames)
		t.show(c.name+": peak memory", fmt.Sprintf("%.1f MB", c.best.peakMB), r.frames)
		what, measured := c.name+": frames recovered", fmt.Sprintf("%d, and %d wrong", c.got.right, c.got.wrong)
		if c == ours {
			t.check(what, "all, none wrong", measured, r.frames, c.got.right == r.frames && c.got.wrong == 0)
		} else {
			t.show(what, measured, r.frames)
		}
	}
	if len(b.peerHRIT) > 0 {
		ratio := ours.best.cpu.Seconds() / peer.best.cpu.Seconds()
		t.check("masthead / peer", fmt.Sprintf("at most %v", target), fmt.Sprintf("%.3f", ratio), r.frames, ratio <= target)
	} else {
		t.note("PEER_HRIT is not set, so the target against goestools was not measured. For libfec, see the codes section.")
	}
	if other := peerSatdump(); len(other) == 0 {
		t.note("Set PEER_SATDUMP to compare with SatDump.")
	} else if err := other.showCost(ctx, b, t, r, ours.best); err != nil {
		return err
	}
	if err := timeOverheads(ctx, b, t, r); err != nil {
		return err
	}
	return compareKernels(ctx, t)
}

// timeOverheads shows what the command spends outside the receiver.
func timeOverheads(ctx context.Context, b *bench, t *table, r *recording) error {
	blank := filepath.Join(b.scratch, "blank.cu8")
	defer os.Remove(blank)
	if err := copyStart(blank, r.path, 2*sampleRate/1000); err != nil {
		return err
	}
	startUp, err := leastCost(ctx, []string{b.masthead, "decode", "hrit", blank, "--rate", fmt.Sprint(sampleRate)})
	if err != nil {
		return err
	}
	t.show("start-up, once", perSecond(startUp.cpu, 1), 0)
	t.show("start-up, spread over this signal", perSecond(startUp.cpu, r.seconds()), r.frames)

	block := make([]int16, 1<<15)
	used := leastCPU(func() {
		var reader *capture.Reader
		if reader, err = capture.Open(r.path, capture.Options{Rate: sampleRate}); err != nil {
			return
		}
		defer reader.Close()
		for err == nil {
			_, err = reader.Read(block)
		}
	})
	if !errors.Is(err, io.EOF) {
		return err
	}
	t.show("reading and widening alone", perSecond(used, r.seconds()), r.frames)
	return nil
}

// compareKernels times the receiver alone, with and without vector kernels.
func compareKernels(ctx context.Context, t *table) error {
	s := scene{frames: 200, ebN0: 6, offset: 500, seed: 2}
	var samples []int16
	if err := s.play(ctx, newTally(), func(iq []int16) { samples = append(samples, iq...) }); err != nil {
		return err
	}
	defer kernel.SetVector(true)
	for _, vector := range kernelChoices() {
		kernel.SetVector(vector)
		rx, err := goes.NewReceiver(goes.HRIT, sampleRate, 0)
		if err != nil {
			return err
		}
		frames := 0
		emit := func([]byte) { frames++ }
		used := leastCPU(func() {
			frames = 0
			rx.Process(samples, emit)
			rx.Flush(emit)
		})
		t.show("receiver alone, "+kernel.Name()+" kernels", perSecond(used, s.seconds()), frames)
	}
	return nil
}

// kernelChoices lists the arguments of kernel.SetVector that differ here.
func kernelChoices() []bool {
	if kernel.Name() == "go" {
		return []bool{false}
	}
	return []bool{true, false}
}

func leastCPU(work func()) time.Duration {
	least := ownCPU(work)
	for range rounds - 1 {
		least = min(least, ownCPU(work))
	}
	return least
}

func perSecond(cpu time.Duration, seconds float64) string {
	return fmt.Sprintf("%.2f ms", 1000*cpu.Seconds()/seconds)
}
