package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"masthead/dsp/channel"
	"masthead/services/goes"
)

const costFrames = 500

// costSignal is samples held in memory, and the frames that they carry.
type costSignal struct {
	iq   []int16
	sent *tally
}

func (s *costSignal) record(ebN0 float64, faults channel.Faults) error {
	a, err := newHRITAir(ebN0, 500, 900)
	if err != nil {
		return err
	}
	radio, err := channel.NewRadio(faults, sampleRate, 1+goes.HRIT.Noise(ebN0, sampleRate), 900)
	if err != nil {
		return err
	}
	s.iq, s.sent = slices.Grow(s.iq[:0], 2*int((costFrames+1)*sampleRate/goes.HRIT.FrameRate())), a.sent
	for range costFrames {
		x := a.transmit()
		a.path.Apply(x)
		s.iq = radio.Sample(s.iq, x)
	}
	s.sent.copies = 0
	return nil
}

// receive plays the signal once more to a new receiver, and returns its CPU time.
func (s *costSignal) receive() (time.Duration, error) {
	rx, err := goes.NewReceiver(goes.HRIT, sampleRate, 0)
	if err != nil {
		return 0, err
	}
	s.sent.copies++
	emit := func(vcdu []byte) { s.sent.count(vcdu) }
	return ownCPU(func() { rx.Process(s.iq, emit); rx.Flush(emit) }), nil
}

// rescueCost times the receiver alone. Each signal takes turns with the good
// one, so that both meet the same load on the machine.
func rescueCost(ctx context.Context, _ *bench, t *table) error {
	const goodLevel, rounds = 6, 3
	type row struct {
		name   string
		ebN0   float64
		faults channel.Faults
	}
	var rows []row
	for _, ebN0 := range []float64{3, 2.2, 2, 1.9, 1.85, 1.8, 1.75, 1.7, 1.5, 0, -1, -4, -4.5, -5, -7} {
		rows = append(rows, row{name: fmt.Sprintf("Eb/N0 %v dB", ebN0), ebN0: ebN0})
	}
	rows = append(rows, row{name: "noise alone", ebN0: -99}, row{"6 dB, all of a radio's faults with AGC", goodLevel, allFaults(25, fastAGC)})

	var good, other costSignal
	if err := good.record(goodLevel, channel.Faults{}); err != nil {
		return err
	}
	cheapest, wrong := time.Duration(math.MaxInt64), 0
	for _, r := range rows {
		if err := other.record(r.ebN0, r.faults); err != nil {
			return err
		}
		least := [2]time.Duration{math.MaxInt64, math.MaxInt64}
		for range rounds {
			for k, s := range []*costSignal{&good, &other} {
				spent, err := s.receive()
				if err != nil {
					return err
				}
				least[k] = min(least[k], spent)
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		cheapest, wrong = min(cheapest, least[0]), wrong+other.sent.wrong
		ratio, lost := float64(least[1])/float64(least[0]), 100-100*float64(other.sent.right)/(rounds*costFrames)
		t.check(r.name, "at most 2 × the good signal", fmt.Sprintf("%.2f ×, %.0f %% lost", ratio, lost), costFrames, ratio <= 2)
	}
	t.show(fmt.Sprintf("the good signal, %d dB", goodLevel),
		fmt.Sprintf("%.1f ms a second", 1e3*cheapest.Seconds()*goes.HRIT.FrameRate()/costFrames), costFrames)
	wrong += good.sent.wrong
	t.check("wrong frames", "0", fmt.Sprint(wrong), costFrames*(1+len(rows)), wrong == 0)
	return nil
}
