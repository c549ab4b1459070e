package journal

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/services/alert"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func opened(t *testing.T, dir string, clock alert.Clock) *Journal {
	t.Helper()
	j, err := Open(dir, clock)
	must(t, err)
	t.Cleanup(func() { j.Close() })
	return j
}

func records(n int, kind string, size int, delivered bool) []Record {
	return slices.Repeat([]Record{{ID: kind, Type: kind, JSON: bytes.Repeat([]byte("x"), size), Delivered: delivered}}, n)
}

func count(t *testing.T, j *Journal, kind string) (n int) {
	t.Helper()
	must(t, j.db.QueryRow(`SELECT count(*) FROM events WHERE type = ?`, kind).Scan(&n))
	return n
}

func prune(t *testing.T, j *Journal, r Retention) (lost int) {
	t.Helper()
	for {
		deleted, undelivered, err := j.Prune(r)
		must(t, err)
		if lost += undelivered; deleted == 0 {
			return lost
		}
	}
}

func TestOutboxAndIncidentsOutlastARestart(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "odd ?#%name")
	var elapsed time.Duration
	clock := alert.Clock{Elapsed: func() time.Duration { return elapsed }}
	j := opened(t, dir, clock)
	must(t, j.Commit(Batch{
		Records:   slices.Concat(records(1, "note", 5, false), records(3, "alert", 5, false)),
		Incidents: []Incident{{ID: "x", State: []byte("s"), Age: time.Second}, {ID: "y", State: []byte("s")}},
	}))
	elapsed = time.Minute
	must(t, j.Commit(Batch{Delivered: []int64{3}, Incidents: []Incident{{ID: "y"}}}))
	if _, err := Open(dir, clock); !errors.Is(err, ErrLocked) {
		t.Fatalf("second open: %v", err)
	}
	if s, err := Check(t.Context(), dir); err != nil || s.UndeliveredAlerts != 2 || s.undeliveredEvents != 1 {
		t.Fatalf("check beside the writer: %+v, %v", s, err)
	}
	must(t, j.Close())

	elapsed = 0
	j = opened(t, dir, clock)
	if got, err := j.Outbox(true, 0, math.MaxInt64, 9); err != nil || len(got) != 2 || got[0].Seq != 2 || got[1].Seq != 4 {
		t.Errorf("outbox: %v, %v", got, err)
	}
	if got, err := j.Incidents(); err != nil || len(got) != 1 || got[0].Age != 61*time.Second || got[0].Retained != nil {
		t.Errorf("incidents: %v, %v", got, err)
	}
}

func TestCommitIsAllOrNothing(t *testing.T) {
	j := opened(t, t.TempDir(), alert.Clock{})
	_, err := j.db.Exec(`PRAGMA max_page_count = 20`)
	must(t, err)
	b := Batch{Records: records(1, "alert", 5, false), Incidents: []Incident{{ID: "x", State: make([]byte, 1<<20)}}}
	err = j.Commit(b)
	if err == nil || !strings.Contains(err.Error(), "disk is full") || count(t, j, "alert") != 0 || b.Records[0].Seq != 0 {
		t.Fatalf("a full disk gave %v and left %d alerts", err, count(t, j, "alert"))
	}
	must(t, j.Recover(err))
	must(t, j.Commit(b))
}

func TestRetentionByAge(t *testing.T) {
	var elapsed time.Duration
	now, trusted := time.Now(), true
	j := opened(t, t.TempDir(), alert.Clock{
		Elapsed: func() time.Duration { return elapsed }, Now: func() time.Time { return now }, Trusted: func() bool { return trusted },
	})
	must(t, j.Commit(Batch{Records: slices.Concat(records(600, "alert", 5, false), records(2, "alert", 5, true), records(600, "note", 5, true))}))
	trusted, now = false, now.AddDate(20, 0, 0)
	must(t, j.Commit(Batch{Records: records(3, "note", 5, false)}))
	check := func(when string, notes, alerts int) {
		t.Helper()
		if prune(t, j, Retention{}); count(t, j, "note") != notes || count(t, j, "alert") != alerts {
			t.Fatalf("%s: %d notes and %d alerts", when, count(t, j, "note"), count(t, j, "alert"))
		}
	}
	check("wrong clock", 603, 602)
	trusted, now = true, now.AddDate(-19, 0, 0)
	check("a true year later", 3, 600)
	trusted, elapsed = false, 31*24*time.Hour
	check("a month of running", 0, 600)
}

func TestRetentionBySize(t *testing.T) {
	j := opened(t, t.TempDir(), alert.Clock{})
	must(t, j.Commit(Batch{Records: slices.Concat(records(5, "alert", 900, false), records(5, "alert", 900, true), records(2000, "note", 900, false))}))
	lost := prune(t, j, Retention{MaxBytes: 1 << 20})
	if notes := count(t, j, "note"); notes < 700 || notes > 1100 || lost != 2000-notes || count(t, j, "alert") != 10 {
		t.Fatalf("%d notes left, %d lost, %d alerts", notes, lost, count(t, j, "alert"))
	}
	if prune(t, j, Retention{MaxBytes: 1}); count(t, j, "alert") != 5 {
		t.Fatalf("%d alerts left, want the 5 undelivered", count(t, j, "alert"))
	}
	must(t, j.Close())
	if info, err := os.Stat(j.path); err != nil || info.Size() > 100<<10 {
		t.Errorf("the file did not shrink: %d, %v", info.Size(), err)
	}
}

func TestMigrationAndNewerVersion(t *testing.T) {
	dir := t.TempDir()
	j := opened(t, dir, alert.Clock{})
	must(t, j.Commit(Batch{Records: records(1, "alert", 5, false)}))
	next := append(migrations(), `CREATE TABLE later (x)`)
	if migrate(j.db, append(slices.Clone(next), `nonsense`)) == nil {
		t.Fatal("a bad step passed")
	}
	must(t, migrate(j.db, next))
	if count(t, j, "alert") != 1 {
		t.Fatal("the upgrade lost a row")
	}
	must(t, j.Close())

	before, _ := os.ReadFile(j.path)
	_, openErr := Open(dir, alert.Clock{})
	_, checkErr := Check(t.Context(), dir)
	after, _ := os.ReadFile(j.path)
	if !errors.Is(openErr, ErrNewer) || !errors.Is(checkErr, ErrNewer) || !bytes.Equal(before, after) {
		t.Fatalf("open: %v; check: %v; unchanged: %v", openErr, checkErr, bytes.Equal(before, after))
	}
}

func TestDamageIsSetAside(t *testing.T) {
	const page = 4096
	for name, c := range map[string]struct {
		spoil    func([]byte) []byte
		salvaged int
	}{
		"header":    {func(b []byte) []byte { copy(b, "not a database"); return b }, 0},
		"truncated": {func(b []byte) []byte { return b[:2*page] }, 0},
		"one table": {func(b []byte) []byte { clear(b[2*page : 3*page]); return b }, 3},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			j := opened(t, dir, alert.Clock{})
			must(t, j.Commit(Batch{Records: records(3, "alert", 5, false)}))
			must(t, j.Close())
			data, _ := os.ReadFile(j.path)
			data = c.spoil(data)
			must(t, os.WriteFile(j.path, data, 0o600))
			if _, err := Check(t.Context(), dir); !errors.Is(err, ErrDamaged) {
				t.Errorf("check: %v", err)
			}

			j = opened(t, dir, alert.Clock{})
			if kept, err := os.ReadFile(j.SetAside()); err != nil || !bytes.Equal(kept, data) {
				t.Errorf("the damaged file was not kept as it was: %v", err)
			}
			must(t, j.Commit(Batch{Records: records(1, "alert", 5, false)}))
			if s, err := Check(t.Context(), dir); err != nil || len(s.SetAside) != 1 || s.UndeliveredAlerts != c.salvaged+1 {
				t.Errorf("afterwards: %+v, %v", s, err)
			}
		})
	}
}
