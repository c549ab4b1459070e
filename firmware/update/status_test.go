package update

import (
	"bytes"
	"testing"
)

func TestAKilledUpdaterIsNotTakenForABusyOne(t *testing.T) {
	for phase, want := range map[Phase]Phase{Checking: Refused, Writing: Failed, Verifying: Failed} {
		b := newBox(t)
		lock, err := b.lock()
		must(t, err)
		b.begin("ann").enter(phase)
		if last := b.last(); last.Phase != phase {
			t.Errorf("a live updater in %s shows as %+v", phase, last)
		}
		must(t, lock.Close()) // all that the kernel does for a killed process
		if last := b.last(); last.Phase != want || last.Error == "" {
			t.Errorf("one killed in %s shows as %+v", phase, last)
		}
		must(t, b.Install(t.Context(), bytes.NewReader(bundleOf(t, "v2", ownKey)), "ann"))
		if last := b.last(); last.Phase != Written || b.boot() != "v2" {
			t.Errorf("the next update shows as %+v", last)
		}
	}
}
