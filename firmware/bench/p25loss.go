package main

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"masthead/board/capture"
	"masthead/board/radio"
	p25air "masthead/services/p25/air"
	"masthead/services/p25/modem"
)

const (
	p25Packets = 200
	p25Octets  = 100
)

// p25Point is one point of a curve.
type p25Point struct {
	format p25air.Format
	snr    float64

	lost, wrong, peerLost int
}

func p25Loss(ctx context.Context, b *bench, t *table) error {
	var points []p25Point
	for _, format := range []p25air.Format{p25air.Unconfirmed, p25air.Confirmed} {
		for _, snr := range []float64{3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 20, 30} {
			points = append(points, p25Point{format: format, snr: snr})
		}
	}
	if err := inParallel(len(points), func(i int) error { return points[i].measure(ctx, b, uint64(i)) }); err != nil {
		return err
	}
	for _, p := range points {
		target, met := "none wrong", p.wrong == 0
		if p.snr >= 20 {
			target, met = "none wrong or lost", met && p.lost == 0
		}
		measured := fmt.Sprintf("%.1f %% lost, %d wrong", p25Percent(p.lost), p.wrong)
		if len(b.peerP25) > 0 {
			measured += fmt.Sprintf("; dsd-fme %.1f %% lost", p25Percent(p.peerLost))
		}
		t.check(fmt.Sprintf("%v, SNR %g dB", p.format, p.snr), target, measured, p25Packets, met)
	}
	if len(b.peerP25) == 0 {
		t.note("Set PEER_P25 to compare with dsd-fme.")
	}
	return b.plot(t, p25Chart(points, len(b.peerP25) > 0))
}

func p25Percent(packets int) float64 { return 100 * float64(packets) / p25Packets }

func (p *p25Point) measure(ctx context.Context, b *bench, seed uint64) error {
	path, err := newFMPath(p.snr, seed)
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(seed, 1))
	var payloads [][]byte
	var audio []int16
	for range p25Packets {
		payload := make([]byte, p25Octets)
		for i := range payload {
			payload[i] = byte(rng.Uint32())
		}
		burst, err := path.carry(p25air.Packet{NAC: p25air.DefaultNAC, Format: p.format, Outbound: true, LLID: 1234, LastFragment: true, Payload: payload}, false)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		payloads, audio = append(payloads, payload), append(audio, burst...)
	}

	receiver, err := modem.NewReceiver(modem.Input{Rate: modem.Rate})
	if err != nil {
		return err
	}
	missing := slices.Clone(payloads)
	emit := func(f p25air.Frame) {
		if f.Packet == nil || f.Packet.Err != nil {
			return
		}
		if i := slices.IndexFunc(missing, func(sent []byte) bool { return bytes.Equal(sent, f.Packet.Payload) }); i >= 0 {
			missing = slices.Delete(missing, i, i+1)
		} else {
			p.wrong++
		}
	}
	receiver.Process(audio, emit)
	receiver.Flush(emit)
	p.lost = len(missing)

	if len(b.peerP25) == 0 {
		return nil
	}
	p.peerLost = len(payloads)
	for _, version := range [][]int16{audio, p25Smooth(audio)} {
		log, err := p25PeerLog(ctx, b.peerP25, filepath.Join(b.scratch, fmt.Sprintf("p25-%d.wav", seed)), version)
		if err != nil {
			return err
		}
		p.peerLost = min(p.peerLost, len(payloads)-p25PeerRead(log, payloads))
	}
	return nil
}

// p25PeerLog runs dsd-fme on audio. Without -i and -o it would open the sound system.
func p25PeerLog(ctx context.Context, peer []string, file string, audio []int16) (string, error) {
	w, err := capture.Create(file, "wav", radio.Info{Rate: modem.Rate})
	if err != nil {
		return "", err
	}
	defer os.Remove(file)
	if err := errors.Join(w.Write(audio), w.Close()); err != nil {
		return "", err
	}
	log, err := exec.CommandContext(ctx, peer[0], slices.Concat(peer[1:], []string{"-f1", "-i", file, "-o", "null"})...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("PEER_P25: %w: %.500q", err, log[max(0, len(log)-500):])
	}
	return string(log), nil
}

// p25Smooth averages over 8 samples. dsd-fme averages over only half a symbol, and
// this mostly helps it. It is credited with the better of its two results.
func p25Smooth(audio []int16) []int16 {
	const span = 8
	smooth, sum := make([]int16, len(audio)), 0
	for i, v := range audio {
		if sum += int(v); i >= span {
			sum -= int(audio[i-span])
		}
		smooth[i] = int16(sum / span)
	}
	return smooth
}

// p25PeerRead counts the payloads that stand whole in dsd-fme's dumps, one block to a
// line, whatever it says of their CRCs.
func p25PeerRead(log string, payloads [][]byte) (read int) {
	var dump strings.Builder
	for _, line := range regexp.MustCompile(`(?m)^  ([0-9A-F]{24,32})`).FindAllStringSubmatch(log, -1) {
		dump.WriteString(strings.ToLower(line[1]))
	}
	for _, payload := range payloads {
		if strings.Contains(dump.String(), hex.EncodeToString(payload)) {
			read++
		}
	}
	return read
}
