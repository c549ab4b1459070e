package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"masthead/firmware/bench/soak"
)

// endurance runs the site with Mosquitto through every fault, and then briefly with its own broker.
func endurance(ctx context.Context, b *bench, t *table) error {
	const seed = 1
	for _, phase := range []struct {
		prefix  string
		options soak.Options
	}{
		{"", soak.Options{Length: b.enduranceFor}},
		{"embedded broker: ", soak.Options{Length: max(time.Minute, b.enduranceFor/20), Embedded: true}},
	} {
		dir, err := os.MkdirTemp(b.scratch, "soak")
		if err != nil {
			return err
		}
		options := phase.options
		options.Masthead, options.Dir, options.Seed, options.Progress = b.masthead, dir, seed, os.Stderr
		report, err := soak.Run(ctx, options)
		if err != nil {
			return fmt.Errorf("%s%w", phase.prefix, err)
		}
		met := true
		for _, row := range report.Rows {
			if met = met && row.Met; row.Target == "" {
				t.show(phase.prefix+row.What, row.Measured, 0)
			} else {
				t.check(phase.prefix+row.What, row.Target, row.Measured, 0, row.Met)
			}
		}
		for _, note := range report.Notes {
			t.note(phase.prefix + note)
		}
		if !met {
			kept := filepath.Join(os.TempDir(), "masthead-"+filepath.Base(dir))
			if os.Rename(dir, kept) == nil {
				t.note(phase.prefix + "The settings and logs are kept in " + kept)
			}
		}
	}
	return nil
}
