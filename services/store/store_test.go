package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

const year = 365 * 24 * time.Hour

type site struct {
	*Store
	t       *testing.T
	dir     string
	opts    Options
	now     time.Time
	running time.Duration
}

func newSite(t *testing.T, opts Options) *site {
	s := &site{t: t, dir: filepath.Join(t.TempDir(), "products"), opts: opts, now: time.Date(2026, 1, 1, 0, 30, 0, 0, time.UTC)}
	s.opts.Now = func() time.Time { return s.now }
	s.opts.Running = func() time.Duration { return s.running }
	s.restart()
	return s
}

func (s *site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) restart() {
	s.running = 0
	store, err := Open(s.dir, s.opts)
	s.must(err)
	s.t.Cleanup(func() { _ = store.Close() })
	s.Store = store
}

// hourly writes a file an hour, sweeping after each.
func (s *site) hourly(names string) {
	s.t.Helper()
	for _, name := range strings.Fields(names) {
		s.now, s.running = s.now.Add(time.Hour), s.running+time.Hour
		_, err := s.Write(name, []byte(name))
		s.must(errors.Join(err, s.Sweep()))
	}
}

func (s *site) expect(want string) {
	s.t.Helper()
	var got []string
	s.must(fs.WalkDir(os.DirFS(s.dir), ".", func(name string, _ fs.DirEntry, err error) error {
		if name != "." && (name != markerName || !s.managed) {
			got = append(got, name)
		}
		return err
	}))
	if strings.Join(got, " ") != want {
		s.t.Fatalf("the store holds %q, want %q", got, want)
	}
}

func TestWithoutLimitsItOnlyWrites(t *testing.T) {
	s := newSite(t, Options{})
	s.must(os.WriteFile(filepath.Join(s.dir, tempPrefix+"theirs"), nil, 0o600))
	s.restart()
	s.hourly("a/b")
	s.running += year
	s.must(s.Sweep())
	s.expect(tempPrefix + "theirs a a/b")
	name, err := s.Write("a/b", []byte("new"))
	s.must(err)
	if data, _ := os.ReadFile(name); string(data) != "new" {
		t.Errorf("%s holds %q", name, data)
	}
}

func TestNothingLeavesTheRoot(t *testing.T) {
	s, outside := newSite(t, Options{MaxBytes: blockSize}), t.TempDir()
	s.must(os.WriteFile(filepath.Join(outside, "theirs"), nil, 0o600))
	s.must(os.Symlink(outside, filepath.Join(s.dir, "link")))
	s.restart()
	for _, name := range []string{"", ".", "../x", filepath.Join(outside, "x"), "a/../../x", "link/x", "link/d/x", markerName} {
		if _, err := s.Write(name, nil); err == nil {
			t.Errorf("%q was written", name)
		}
	}
	s.hourly("a b")
	if entries, _ := os.ReadDir(outside); len(entries) != 1 || entries[0].Name() != "theirs" {
		t.Errorf("outside there is %v", entries)
	}
}

func TestOnlyAKnownLayoutIsManaged(t *testing.T) {
	for _, c := range []struct{ file, content, fault string }{
		{"thesis.doc", "", "thesis.doc"}, {markerName, "masthead product store, layout 2\n", "layout 2"}, {markerName, "", ""},
	} {
		dir := t.TempDir()
		_ = os.WriteFile(filepath.Join(dir, c.file), []byte(c.content), 0o600)
		s, err := Open(dir, Options{MaxAge: time.Hour})
		if err == nil {
			_ = s.Close()
		}
		if (err == nil) != (c.fault == "") || !strings.Contains(fmt.Sprint(err), c.fault) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestLeftoversGoAndUsageSurvivesARestart(t *testing.T) {
	s := newSite(t, Options{MaxAge: year})
	s.hourly("d/a b b")
	_, err := s.Write("b", make([]byte, blockSize+1))
	s.must(err)
	if _, err := s.Write("d", nil); err == nil {
		t.Error("a folder was replaced")
	}
	s.expect("b d d/a")
	s.must(os.Mkdir(filepath.Join(s.dir, "e"), 0o700))
	s.must(os.WriteFile(filepath.Join(s.dir, "e", tempPrefix+"x"), nil, 0o600))
	for range 2 {
		if u := s.Usage(); u.Files != 2 || u.Bytes != 3*blockSize || u.Free <= 0 {
			t.Errorf("%+v", u)
		}
		s.restart()
	}
	s.expect("b d d/a")
}

func TestAge(t *testing.T) {
	s := newSite(t, Options{MaxAge: 2 * time.Hour})
	s.hourly("x/y/a b c d")
	s.expect("b c d")
	s.restart()
	s.hourly("e")
	s.expect("c d e")
	s.running += 3 * time.Hour // nothing more is received
	s.must(s.Sweep())
	s.expect("")
}

func TestClockJumps(t *testing.T) {
	for _, jump := range []time.Duration{40 * year, -55 * year} {
		for _, restart := range []bool{false, true} {
			s := newSite(t, Options{MaxAge: 6 * time.Hour, MaxBytes: 5 * blockSize})
			s.hourly("a b c")
			if s.now = s.now.Add(jump); restart {
				s.restart()
			}
			s.must(s.Sweep())
			s.hourly("d")
			s.now = s.now.Add(-jump)
			s.hourly("e")
			s.expect("a b c d e")
			s.hourly("f g")
			s.expect("c d e f g")
		}
	}
}

func TestSize(t *testing.T) {
	s := newSite(t, Options{MaxBytes: 3 * blockSize})
	for _, name := range []string{"z/1", "y", "x", "w"} {
		s.now = s.now.Add(time.Minute)
		_, err := s.Write(name, nil)
		s.must(err)
	}
	s.hourly("v")
	if _, err := s.Write("huge", make([]byte, 4*blockSize)); !errors.Is(err, ErrFull) {
		t.Errorf("got %v", err)
	}
	if u := s.Usage(); u.Bytes > 3*blockSize || u.Files+u.Deleted != 5 {
		t.Errorf("%+v", u)
	}
	s.expect("v w x")
}

func TestFreeSpaceFloor(t *testing.T) {
	var s *site
	disk := int64(13 * blockSize)
	s = newSite(t, Options{MinFree: 10 * blockSize, free: func() (int64, error) { return disk - s.bytes.Load(), nil }})
	s.hourly("a b c d")
	s.expect("b c d")
	disk -= blockSize // the journal grows
	s.must(s.Sweep())
	s.expect("c d")
	disk = 5 * blockSize
	if _, err := s.Write("e", nil); !errors.Is(err, ErrFull) {
		t.Errorf("got %v", err)
	}
	disk = 99 * blockSize
	s.hourly("f")
	s.expect("f")
}

func TestFilesRemovedByHandAreNoticed(t *testing.T) {
	s := newSite(t, Options{MaxBytes: 9 * blockSize})
	s.hourly("d/a d/b c")
	s.must(os.RemoveAll(filepath.Join(s.dir, "d")))
	s.running += rescanInterval
	if s.must(s.Sweep()); s.Usage().Files != 1 {
		t.Errorf("%+v", s.Usage())
	}
}

func TestConcurrentUse(t *testing.T) {
	s := newSite(t, Options{MaxBytes: 5 * blockSize})
	var group sync.WaitGroup
	for i := range 20 {
		group.Go(func() {
			_, err := s.Write(fmt.Sprintf("d%d/%d", i%3, i), nil)
			if err = errors.Join(err, s.Sweep()); err != nil || s.Usage().Files > 5 {
				t.Error(err, s.Usage())
			}
		})
	}
	if group.Wait(); s.Usage().Files+s.Usage().Deleted != 20 {
		t.Errorf("%+v", s.Usage())
	}
}

// BenchmarkOpen measures the scan of one day of EMWIN.
func BenchmarkOpen(b *testing.B) {
	dir := b.TempDir()
	err := os.WriteFile(filepath.Join(dir, markerName), nil, 0o600)
	for i := range 30_000 {
		folder := filepath.Join(dir, fmt.Sprint(i%24))
		err = errors.Join(err, os.MkdirAll(folder, 0o700), os.WriteFile(filepath.Join(folder, fmt.Sprint(i)), nil, 0o600))
	}
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		s, err := Open(dir, Options{MaxAge: year})
		if err != nil || s.Usage().Files != 30_000 {
			b.Fatal(err)
		}
		_ = s.Close()
	}
}
