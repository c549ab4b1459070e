package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"masthead/dsp/channel"
	"masthead/services/goes"
)

type gapKind int

const (
	silentGap gapKind = iota
	announcedGap
	deepFade  // the signal goes, and the noise and the clocks carry on
	phaseJump // the carrier turns at once, by any angle
	gapKinds
)

// gapScore counts gaps by the frames that each cost beyond those it touched: 0, 1, or more.
type gapScore struct {
	extra                [3]int
	worst, frames, wrong int
}

// gapLength is in samples: a USB packet, a buffer, 100 ms, or anything from one sample to 50 ms.
func gapLength(kind gapKind, r *rand.Rand) int {
	if kind == phaseJump {
		return 0
	}
	if usual := []int{94, 256, 8192, sampleRate / 10}; kind != deepFade && r.IntN(4) == 0 {
		return usual[r.IntN(len(usual))]
	}
	return int(math.Pow(sampleRate/20, r.Float64()))
}

// playGaps interrupts one signal so many times, some frames apart.
func playGaps(ctx context.Context, kind gapKind, ebN0 float64, gaps int, seed uint64) (score gapScore, err error) {
	r := rand.New(rand.NewPCG(seed, 10))
	a, err := newHRITAir(ebN0, 60e3*(2*r.Float64()-1), seed)
	if err != nil {
		return score, err
	}
	rx, err := goes.NewReceiver(goes.HRIT, sampleRate, 0)
	if err != nil {
		return score, err
	}
	arrived := map[int]bool{}
	emit := func(vcdu []byte) {
		if a.sent.count(vcdu) {
			arrived[frameNumber(vcdu)] = true
		}
	}
	var x []complex64
	var iq []int16
	turn := complex64(1)
	// pass plays n samples, or the rest of a frame if n is negative.
	pass := func(n int, gain complex64, heard bool) {
		for n != 0 {
			if len(x) == 0 {
				x = a.transmit()
			}
			if n < 0 {
				n = len(x)
			}
			part := x[:min(n, len(x))]
			x, n = x[len(part):], n-len(part)
			for k := 0; gain != 1 && k < len(part); k++ {
				part[k] *= gain
			}
			if a.path.Apply(part); heard {
				iq = channel.Quantise(iq[:0], part, a.path.Gain(8000))
				channel.Coarsen(iq, 8)
				rx.Process(iq, emit)
			}
		}
	}
	frames := func(n int) {
		for range n {
			pass(-1, turn, true)
		}
	}
	type span struct{ first, last int }
	var touched []span
	frames(3)
	for range gaps {
		if err := ctx.Err(); err != nil {
			return score, err
		}
		// Half fall near a frame's end, which leaves the least time to recover.
		whole := int(sampleRate/goes.HRIT.FrameRate()) - 2
		length, before := gapLength(kind, r), 1+r.IntN(whole)
		if r.IntN(2) == 0 {
			before = 1 + (100*whole-length-r.IntN(whole/10))%whole
		}
		pass(before, turn, true)
		first := int(a.count) - 1
		switch kind {
		case deepFade:
			pass(length, 0, true)
		case phaseJump:
			sin, cos := math.Sincos(2 * math.Pi * r.Float64())
			turn = complex64(complex(cos, sin))
		default:
			pass(length, turn, false)
		}
		if kind == announcedGap {
			rx.Flush(emit)
		}
		touched = append(touched, span{first, int(a.count) - 1})
		frames(5)
	}
	end := int(a.count)
	frames(3)
	// Every frame is some gap's, from the one before it to the next gap's.
	for i, s := range touched {
		extra, to := 0, end
		if i+1 < len(touched) {
			to = touched[i+1].first - 1
		}
		for n := s.first - 1; n < to; n++ {
			if !arrived[n] && (n < s.first || n > s.last) {
				extra++
			}
		}
		score.extra[min(extra, 2)]++
		score.worst = max(score.worst, extra)
	}
	score.frames, score.wrong = end, a.sent.wrong
	return score, nil
}

func sampleGaps(ctx context.Context, _ *bench, t *table) error {
	const signals, gapsEach = 16, 25
	names := [gapKinds]string{"silent gaps", "announced gaps", "deep fades", "phase jumps"}
	levels := []float64{2.6, 6}
	scores := make([]gapScore, len(names)*len(levels)*signals)
	err := inParallel(len(scores), func(i int) (err error) {
		row := i / signals
		scores[i], err = playGaps(ctx, gapKind(row/len(levels)), levels[row%len(levels)], gapsEach, uint64(800+i))
		return err
	})
	if err != nil {
		return err
	}
	row, frames, wrong := 0, 0, 0
	for part := range slices.Chunk(scores, signals) {
		var sum gapScore
		for _, s := range part {
			for k, n := range s.extra {
				sum.extra[k] += n
			}
			sum.worst, sum.frames, wrong = max(sum.worst, s.worst), sum.frames+s.frames, wrong+s.wrong
		}
		t.check(fmt.Sprintf("%d %s at %v dB", signals*gapsEach, names[row/len(levels)], levels[row%len(levels)]),
			"at most 1 untouched frame each", fmt.Sprintf("worst %d; %d cost one, %d more", sum.worst, sum.extra[1], sum.extra[2]),
			sum.frames, sum.worst <= 1)
		row, frames = row+1, frames+sum.frames
	}
	t.check("wrong frames", "0", fmt.Sprint(wrong), frames, wrong == 0)
	return nil
}
