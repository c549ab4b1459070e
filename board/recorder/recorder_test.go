package recorder

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"masthead/board/capture"
	"masthead/board/radio"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func hrit() radio.Info { return radio.Info{Rate: 64e6 / 34, Center: 1694.1e6, IQ: true} }

func ramp(n int) []int16 {
	values := make([]int16, n)
	for i := range values {
		values[i] = int16(i * 7)
	}
	return values
}

func block(n int) radio.Block { return radio.Block{Samples: ramp(n), Info: hrit()} }

func options(t *testing.T) Options { return Options{Dir: t.TempDir(), Name: "hrit", MinFree: -1} }

func list(dir, pattern string) []string { return must(filepath.Glob(filepath.Join(dir, pattern))) }

func sizeOf(dir string) (size int64) {
	for _, path := range list(dir, "*") {
		size += must(os.Stat(path)).Size()
	}
	return size
}

func replay(path string) (info radio.Info, values []int16) {
	r := must(capture.Open(path, capture.Options{}))
	defer r.Close()
	for buf := make([]int16, 4096); ; {
		n, err := r.Read(buf)
		if values = append(values, buf[:n]...); errors.Is(err, io.EOF) {
			return r.Info(), values
		}
		must(0, err)
	}
}

func TestFilesSplitAndReplay(t *testing.T) {
	opts := options(t)
	opts.FileSize = minSize
	s := must(NewSamples(opts))
	audio := radio.Info{Rate: 48000}
	first := block(50000)
	s.Write(first)
	clear(first.Samples) // as a decoder may
	s.Write(radio.Block{Info: hrit(), Gap: true})
	s.Write(block(10))
	s.Write(block(10))
	s.Write(radio.Block{Samples: ramp(7), Info: audio})
	must(0, s.Close())
	const full = (minSize - headerRoom) / 2
	want := [][]int16{ramp(full), ramp(50000)[full:], append(ramp(10), ramp(10)...), ramp(7)}
	paths := list(opts.Dir, "*.sigmf-data")
	if status := s.Status(); len(paths) != 4 || status != (Status{Written: 25017, Files: 4, Path: paths[3]}) {
		t.Fatal(paths, status)
	}
	for i, wantInfo := range []radio.Info{hrit(), hrit(), hrit(), audio} {
		if info, got := replay(paths[i]); info != wantInfo || !slices.Equal(got, want[i]) {
			t.Errorf("file %d has %+v and %d values", i, info, len(got))
		}
	}
	if s.Write(block(10)); s.Status().Dropped != 5 || s.Close() != nil {
		t.Error("after Close:", s.Status())
	}
}

func TestReadableAfterKill(t *testing.T) {
	if dir := os.Getenv("RECORD_UNTIL_KILLED"); dir != "" {
		for i, format := range []string{"sigmf", "wav", "sigmf", "wav"} {
			s := must(NewSamples(Options{Dir: dir, Name: fmt.Sprint(i), Format: format, EightBit: i > 1, MinFree: 1}))
			for s.Write(block(1000)); s.Status().Written == 0; time.Sleep(time.Millisecond) {
				must(0, s.Status().Err)
			}
		}
		fmt.Println("written")
		must(io.ReadAll(os.Stdin))
		return
	}
	dir := t.TempDir()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestReadableAfterKill$")
	cmd.Env = append(os.Environ(), "RECORD_UNTIL_KILLED="+dir)
	defer must(cmd.StdinPipe()).Close()
	out := must(cmd.StdoutPipe())
	if err := cmd.Start(); errors.Is(err, syscall.ENOEXEC) {
		t.Skip("under an emulator, the test cannot run itself")
	}
	must(bufio.NewReader(out).ReadString('\n'))
	must(0, cmd.Process.Kill())
	_ = cmd.Wait()
	paths := list(dir, "*[dw]a[tv]*")
	if len(paths) != 4 {
		t.Fatal(paths)
	}
	for i, path := range paths {
		tolerance := i / 2 * 128
		near := func(a, b int16) bool { return max(int(a-b), int(b-a)) <= tolerance }
		info, got := replay(path)
		if info.Center != 1694.1e6 || int(info.Rate+0.5) != 1882353 || !slices.EqualFunc(got, ramp(1000), near) || i > 1 && sizeOf(dir) > 8000 {
			t.Errorf("%s has %+v and %d values", path, info, len(got))
		}
	}
}

func TestCapDeletesOnlyItsOwnOldest(t *testing.T) {
	opts := options(t)
	opts.MaxSize = 4 * minSize
	others := []string{"hrit_000001_20260101T000000Z.vcdu", "hrit_2_000001_20260101T000000Z.wav", "notes.wav"}
	for _, name := range others {
		must(0, os.WriteFile(filepath.Join(opts.Dir, name), nil, 0o600))
	}
	// Each pass is a restart, with the clock further back.
	for pass, format := range []string{"wav", "sigmf", "sigmf"} {
		opts.Format = format
		s, b := must(NewSamples(opts)), block(100000)
		b.Time = time.Date(2030-pass, 1, 1, 0, 0, 0, 0, time.UTC)
		s.Write(b)
		must(0, s.Close())
		if size := sizeOf(opts.Dir); size > opts.MaxSize || size < 200000 || s.Status().Dropped > 0 {
			t.Error(size, s.Status())
		}
	}
	if len(list(opts.Dir, "*_2028*-data")) != 4 || len(list(opts.Dir, "*_2030*")) != 0 || len(list(opts.Dir, "*-meta")) != len(list(opts.Dir, "*-data")) {
		t.Error(list(opts.Dir, "*"))
	}
	for _, name := range others {
		must(os.Stat(filepath.Join(opts.Dir, name)))
	}
}

func TestFloorOfFreeSpace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		opts, disk := options(t), int64(1e6+100e3)
		opts.MinFree, opts.free = 1e6, func(dir string) (int64, error) { return disk - sizeOf(dir), nil }
		s := must(NewSamples(opts))
		for range 29 {
			s.Write(block(10000))
			if synctest.Wait(); sizeOf(opts.Dir) > 100e3 || s.Status().Err != nil {
				t.Fatal(sizeOf(opts.Dir), s.Status())
			}
		}
		before := sizeOf(opts.Dir)
		disk = 900e3 // Something else has filled it, so deleting would not help.
		s.Write(block(10000))
		if err := s.Close(); err == nil || !strings.Contains(err.Error(), "must stay free") || sizeOf(opts.Dir) != before {
			t.Error(err, sizeOf(opts.Dir), before)
		}
	})
}

func TestFailingDiskIsReportedAndRetried(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		opts := options(t)
		opts.Dir = filepath.Join(opts.Dir, "blocked")
		must(0, os.WriteFile(opts.Dir, nil, 0o600))
		var heard []error
		opts.OnError = func(err error) { heard = append(heard, err) }
		s := must(NewSamples(opts))
		for second := range 25 {
			if second == 15 {
				must(0, os.Remove(opts.Dir))
			}
			s.Write(block(2))
			time.Sleep(time.Second)
		}
		must(0, s.Close())
		if got := s.Status(); got.Written != 5 || got.Dropped != 20 || got.failures != 2 || len(heard) != 2 || !errors.Is(heard[0], syscall.ENOTDIR) || heard[1] != nil {
			t.Error(got, heard)
		}
	})
}

// awkward is a file whose writes go through a hook.
type awkward struct {
	file[byte]
	hook func() error
}

func (a awkward) Write(p []byte) error {
	if err := a.hook(); err != nil {
		return errors.Join(err, a.file.Write(p[:1]))
	}
	return a.file.Write(p)
}

func awkwardBytes(opts Options, limit int, hook func() error) *Bytes {
	create := func(path string, info radio.Info) (file[byte], error) {
		return awkward{must(createPlain(path, info)), hook}, nil
	}
	return &Bytes{start(opts, kind[byte]{[]string{"qbt"}, "qbt", 1, create}, limit)}
}

func contents(dir string) string {
	var files []string
	for _, path := range list(dir, "*") {
		files = append(files, string(must(os.ReadFile(path))))
	}
	return strings.Join(files, "|")
}

func TestStuckDiskNeverBlocks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		opts, release := options(t), make(chan error)
		b := awkwardBytes(opts, 5, func() error { return <-release })
		write := func(frames ...string) {
			for _, frame := range frames {
				b.Write([]byte(frame))
				synctest.Wait()
			}
		}
		write("aa", "bb", "cc", "dd", "e")
		for range 3 {
			release <- nil
		}
		write("ff")
		if err := b.Close(); err == nil || !strings.Contains(err.Error(), "not answering") {
			t.Error(err)
		}
		close(release)
		must(0, b.Close())
		if got, status := contents(opts.Dir), b.Status(); got != "aabbcc|ff" || status.Written != 4 || status.Dropped != 2 {
			t.Error(got, status)
		}
	})
}

func TestTornWriteEndsItsFile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		opts, faults := options(t), []error{nil, syscall.EIO, syscall.ENOSPC, nil}
		b := awkwardBytes(opts, 100, func() (err error) {
			err, faults = faults[0], faults[1:]
			return err
		})
		for _, frame := range []string{"aa", "bb", "cc", "dd"} {
			b.Write([]byte(frame))
			time.Sleep(retryAfter)
		}
		must(0, b.Close())
		if got := contents(opts.Dir); got != "aab|dd" || b.Status().Dropped != 2 {
			t.Error(got, b.Status())
		}
	})
}

func TestFramesStayWhole(t *testing.T) {
	opts := options(t)
	opts.Name, opts.Format, opts.FileSize = "../up", "vcdu", minSize
	b := must(NewBytes(opts))
	var want, got []byte
	for i := range 200 {
		frame := bytes.Repeat([]byte{byte(i)}, 892)
		b.Write(frame)
		want = append(want, frame...)
	}
	must(0, b.Close())
	for _, path := range list(opts.Dir, "*.vcdu") {
		data := must(os.ReadFile(path))
		if got = append(got, data...); len(data)%892 != 0 || len(data) > minSize {
			t.Error(path, len(data))
		}
	}
	if !bytes.Equal(got, want) {
		t.Error("the frames differ")
	}
}

func TestBadOptions(t *testing.T) {
	for _, opts := range []Options{
		{Name: "a", Format: "vcdu"}, {Dir: "d", Format: "wav"}, {Dir: "d", Name: strings.Repeat("/", 70)},
		{Dir: "d", Name: "a", Format: "../x"}, {Dir: "d", Name: "a", MaxSize: 5}, {Dir: "d", Name: "a", FileSize: 5},
	} {
		if opts.Validate() == nil {
			t.Errorf("%+v is accepted", opts)
		}
	}
	_, samplesErr := NewSamples(Options{Dir: "d", Name: "a", Format: "cu8"})
	_, bytesErr := NewBytes(Options{Dir: "d", Name: "a"})
	if samplesErr == nil || bytesErr == nil {
		t.Error(samplesErr, bytesErr)
	}
}
