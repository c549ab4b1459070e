package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"masthead/services/goes/link"
)

// satdump is a command that takes SatDump 1.2.2's arguments, or nothing.
type satdump []string

func peerSatdump() satdump { return strings.Fields(os.Getenv("PEER_SATDUMP")) }

// satdumpMargin is how many frames at each end of a file are not held against SatDump.
// It may need some to lock, and it stops without delivering the last few.
const satdumpMargin = 70

// satdumpFrames is what SatDump made of a recording.
type satdumpFrames struct {
	right, wrong int
	// first and last are the places of the outermost right frames.
	first, last int
	// lost is of the frames counted: those between the margins.
	lost, counted int
}

// run decodes a cu8 file and returns the CADUs. SatDump gets an empty home folder, with
// settings that make it fetch no orbits, log little and stop at frames.
func (s satdump) run(ctx context.Context, scratch, path string) (cost, []byte, error) {
	home, err := os.MkdirTemp(scratch, "satdump")
	if err != nil {
		return cost{}, nil, err
	}
	defer os.RemoveAll(home)
	config, out := filepath.Join(home, ".config", "satdump"), filepath.Join(home, "out")
	write := func(name, text string) error { return os.WriteFile(filepath.Join(config, name), []byte(text), 0o644) }
	if err := errors.Join(
		os.MkdirAll(config, 0o755),
		write("settings.json", `{"satdump_general": {"tle_update_interval": {"value": "Never"},
			"log_to_file": {"value": false}, "log_level": {"value": "error"}}}`),
		write("pipelines.json", `{"goes_hrit": {"work": {"products": null}}}`),
		write("no-orbits.txt", ""),
	); err != nil {
		return cost{}, nil, err
	}
	used, err := measure(ctx, nil, slices.Concat([]string{"env", "HOME=" + home}, s, []string{
		"goes_hrit", "baseband", path, out, "--samplerate", fmt.Sprint(sampleRate), "--baseband_format", "cu8",
		"--tle_override", filepath.Join(config, "no-orbits.txt"),
	})...)
	if err != nil {
		return cost{}, nil, fmt.Errorf("PEER_SATDUMP: %w", err)
	}
	cadus, err := os.ReadFile(filepath.Join(out, "goes_hrit.cadu"))
	if err != nil {
		return cost{}, nil, fmt.Errorf("PEER_SATDUMP wrote no frames: %w", err)
	}
	return used, cadus, nil
}

// scoreCADUs takes the frame out of each CADU, which SatDump has derandomised and corrected.
func (r *recording) scoreCADUs(cadus []byte) *satdumpFrames {
	const caduSize, markerSize = 1024, 4
	t := &tally{seed: r.sent.seed, sent: maps.Clone(r.sent.sent), copies: 1}
	counted := r.frames - 2*satdumpMargin
	got := &satdumpFrames{first: r.frames, last: -1, lost: counted, counted: counted}
	for ; len(cadus) >= caduSize; cadus = cadus[caduSize:] {
		frame := cadus[markerSize:][:link.VCDUSize]
		if !t.count(frame) {
			continue
		}
		// A scene has one virtual channel, so a frame's counter is its place.
		place := int(frame[2])<<16 | int(frame[3])<<8 | int(frame[4])
		got.first, got.last = min(got.first, place), max(got.last, place)
		if place >= satdumpMargin && place < r.frames-satdumpMargin {
			got.lost--
		}
	}
	got.right, got.wrong = t.right, t.wrong
	return got
}

// showCost adds SatDump's time on a recording, less its start-up, beside all of Masthead's.
func (s satdump) showCost(ctx context.Context, b *bench, t *table, r *recording, ours cost) error {
	blank := filepath.Join(b.scratch, "satdump-blank.cu8")
	defer os.Remove(blank)
	if err := copyStart(blank, r.path, 2*sampleRate/1000); err != nil {
		return err
	}
	var startUp, best cost
	var got *satdumpFrames
	for round := range rounds {
		idle, _, err := s.run(ctx, b.scratch, blank)
		if err != nil {
			return err
		}
		if round == 0 || idle.cpu < startUp.cpu {
			startUp = idle
		}
		used, cadus, err := s.run(ctx, b.scratch, r.path)
		if err != nil {
			return err
		}
		if round == 0 || used.cpu < best.cpu {
			best, got = used, r.scoreCADUs(cadus)
		}
	}
	if got.right == 0 {
		return errors.New("PEER_SATDUMP recovered no frames, so its time means nothing")
	}
	work := best.cpu - startUp.cpu
	t.show("SatDump: start-up, once", perSecond(startUp.cpu, 1), 0)
	t.show("SatDump: CPU per second of signal, less start-up", perSecond(work, r.seconds()), r.frames)
	t.show("SatDump: peak memory", fmt.Sprintf("%.1f MB", best.peakMB), r.frames)
	t.show("SatDump: frames recovered", fmt.Sprintf("%d, and %d wrong", got.right, got.wrong), r.frames)
	t.show("SatDump: frames lost at the start and the end", fmt.Sprintf("%d and %d", got.first, r.frames-1-got.last), r.frames)
	t.show("masthead with its start-up / SatDump without", fmt.Sprintf("%.3f", ours.cpu.Seconds()/work.Seconds()), r.frames)
	return nil
}
