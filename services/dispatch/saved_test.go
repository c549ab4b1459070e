package dispatch

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"masthead/services/alert"
	"masthead/services/journal"
	"masthead/services/mqtt"
	"masthead/services/mqtt/mqtttest"
)

func noBroker(t *testing.T) mqtt.Options { return mqtttest.New(t, mqtttest.Config{}).Options() }

func TestSavedStateOutlastsFaultsAndRestarts(t *testing.T) {
	dir := t.TempDir()
	var full, damaged, absent atomic.Bool
	tune := hooked(func(journal.Batch) error {
		if damaged.Swap(false) {
			return journal.ErrDamaged
		}
		if full.Load() {
			return syscall.ENOSPC
		}
		return nil
	})
	opener := tune.open
	tune.open = func(dir string, clock alert.Clock) (store, error) {
		if absent.Load() {
			return nil, syscall.EIO
		}
		return opener(dir, clock)
	}
	d, stop := start(t, dir, noBroker(t), tune)
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	want := func(state map[string]string) {
		t.Helper()
		for name, value := range state {
			if got, err := d.Load(name); err != nil || string(got) != value {
				t.Errorf("%s is %q, %v; want %q", name, got, err, value)
			}
		}
	}
	must(d.SaveSync(t.Context(), "gone", []byte("1")))
	full.Store(true)
	soon, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := d.SaveSync(soon, "a", []byte("2")); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("on a full disk: %v", err)
	}
	full.Store(false)
	must(d.SaveSync(t.Context(), "a", []byte("2")))
	damaged.Store(true)
	must(d.SaveSync(t.Context(), "gone", nil))
	must(d.Save("b", []byte("3")))
	if d.Save("", nil) == nil || d.Save("big", make([]byte, maxStateBytes+1)) == nil {
		t.Error("a limit was not kept")
	}
	stop()
	if d.Save("late", []byte("x")) == nil {
		t.Error("saved after stopping")
	}

	d, stop = start(t, dir, noBroker(t), tune)
	want(map[string]string{"gone": "", "a": "2", "b": "3"})
	stop()

	absent.Store(true)
	d, _ = start(t, dir, noBroker(t), tune)
	if _, err := d.Load("a"); !errors.Is(err, errNotLoaded) {
		t.Errorf("with no journal: %v", err)
	}
	must(d.Save("b", []byte("4")))
	absent.Store(false)
	must(d.SaveSync(t.Context(), "c", []byte("5")))
	want(map[string]string{"a": "2", "b": "4", "c": "5"})
}

type adminAction struct{}

func (adminAction) EventType() string { return journal.CoastAdmin }

func TestHistoryShowsUnwrittenEventsAndAdminIsSyncedAtOnce(t *testing.T) {
	tune, dir := quick(), t.TempDir()
	tune.batch, tune.idle = time.Hour, time.Hour
	d, _ := start(t, dir, noBroker(t), tune)
	if err := d.SaveSync(t.Context(), "first write", []byte("x")); err != nil {
		t.Fatal(err)
	}
	for i := range 3 {
		d.Emit(note{fmt.Sprint("note ", i)})
	}
	onDisk := func() int {
		page, _ := journal.History(t.Context(), dir, journal.Query{}, nil)
		return len(page.Events)
	}
	page, err := d.History(t.Context(), journal.Query{Limit: 2})
	if err != nil || len(page.Events) != 2 || !strings.Contains(string(page.Events[0]), "note 2") || onDisk() != 0 {
		t.Fatalf("%s, %v; %d on the disk", page.Events, err, onDisk())
	}
	d.Emit(adminAction{})
	mqtttest.Eventually(t, "the sync", func() bool { return onDisk() == 4 })
	page, err = d.History(t.Context(), journal.Query{Before: page.Next})
	if err != nil || len(page.Events) != 1 || !strings.Contains(string(page.Events[0]), "note 0") || page.Next != "" {
		t.Errorf("%s, %v", page, err)
	}
}

func TestTheCoastLogLeavesMemoryLast(t *testing.T) {
	l := lane{limit: 10 * itemOverhead}
	admin := &item{priority: eventPriority(journal.CoastAdmin)}
	l.add(admin)
	l.remove(admin)
	for range 50 {
		l.add(&item{})
	}
	if l.unsaved.items[0] != admin || len(l.unsaved.items) != 10 {
		t.Error("ordinary events pushed out an admin action")
	}
}
