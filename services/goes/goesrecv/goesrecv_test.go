package goesrecv

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/firmware/testenv"
	"masthead/services/fanout"
	"masthead/services/fanout/fanouttest"
)

func nanocat(t *testing.T, args ...string) io.Reader {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	cmd := exec.CommandContext(ctx, testenv.Tool(t, "nanocat"), args...)
	out, _ := cmd.StdoutPipe()
	t.Cleanup(func() { cancel(); _ = cmd.Wait() })
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return out
}

func randomFrames(n int) []byte {
	frames := make([]byte, n*frameSize)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(frames)
	return frames
}

func TestNanocatSubscribes(t *testing.T) {
	server, err := Listen("tcp://127.0.0.1:0", fanout.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = server.Close() }()
	out := nanocat(t, "--sub", "--connect", "tcp://"+server.Addr(), "--msgpack")
	fanouttest.Await(t, "nanocat", func() bool { return server.Stats().Clients == 1 })
	var want []byte
	for frame := range slices.Chunk(randomFrames(200), frameSize) {
		server.Send(frame)
		want = append(append(want, 0xC5, frameSize>>8, frameSize&0xFF), frame...) // shows each message's bounds
	}
	got := make([]byte, len(want))
	if n, err := io.ReadFull(out, got); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("nanocat printed %d bytes, starting % x: %v", n, got[:8], err)
	}
}

func TestNanocatPublishes(t *testing.T) {
	frame, file := randomFrames(1), filepath.Join(t.TempDir(), "frame")
	if err := os.WriteFile(file, frame, 0o600); err != nil {
		t.Fatal(err)
	}
	// nanocat cannot report a port that it chose, so both ends dial a relay.
	theirs, ours := fanouttest.Listen(t), fanouttest.Listen(t)
	nanocat(t, "--pub", "--connect", "tcp://"+theirs.Addr().String(), "--file", file, "--interval", "0.02")
	go func() {
		a, errA := theirs.Accept()
		b, errB := ours.Accept()
		if errA == nil && errB == nil {
			go func() { _, _ = io.Copy(a, b); _ = a.Close() }()
			_, _ = io.Copy(b, a)
			_ = b.Close()
		}
	}()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	count := 0
	err := Receive(ctx, ours.Addr().String(), 0, func(vcdu []byte) {
		if count++; !bytes.Equal(vcdu, frame) {
			t.Error("the frame changed")
		}
		if count == 3 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("after %d frames: %v", count, err)
	}
}

func TestReceiveNamesTheCause(t *testing.T) {
	one := publisherHello + string(appendMessage(nil, randomFrames(1)))
	for _, c := range []struct {
		stream, want string
		frames       int
	}{
		{"HTTP/1.1 400", "not a nanomsg publisher", 0},
		{subscriberHello, "not a nanomsg publisher", 0},
		{"", "waiting for the nanomsg greeting", 0},
		{one + "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF", "is this the frame port", 1},
		{one + one[8:500], "closed the connection", 1},
	} {
		addr := fanouttest.Mock(t, []byte(c.stream), true)
		frames := 0
		if err := Receive(t.Context(), addr, 0, func([]byte) { frames++ }); !strings.Contains(err.Error(), c.want) || frames != c.frames {
			t.Errorf("%d frames and %v; want %d and %q", frames, err, c.frames, c.want)
		}
	}
	addr := fanouttest.Mock(t, []byte(publisherHello), false)
	if err := Receive(t.Context(), addr, 50*time.Millisecond, nil); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("a stall gave %v", err)
	}
	if err := Receive(t.Context(), "", 0, nil); !strings.Contains(err.Error(), "HOST:PORT") {
		t.Errorf("no address gave %v", err)
	}
}

func TestStatistics(t *testing.T) {
	now := time.Date(2026, 3, 3, 16, 17, 36, 5e6, time.FixedZone("", 3600))
	good, lost := FrameStats{true, 3, 250, 2}, FrameStats{ViterbiErrors: 2000}
	demodulator := DemodulatorStats{8.5, -1234.5, 2.589}
	for want, got := range map[string][]byte{
		`{"timestamp": "2026-03-03T15:17:36.005Z","skipped_symbols": 3,"viterbi_errors": 250,"reed_solomon_errors": 2,"ok": 1}`:       good.JSON(now),
		`{"timestamp": "2026-03-03T15:17:36.005Z","skipped_symbols": 0,"viterbi_errors": 2000,"reed_solomon_errors": -1,"ok": 0}`:     lost.JSON(now),
		`{"timestamp": "2026-03-03T15:17:36.005Z","gain": 8.5000000000e+00,"frequency": -1.2345000000e+03,"omega": 2.5890000000e+00}`: demodulator.JSON(now),

		"packets_ok:1|c\npackets_dropped:0|c\nreed_solomon_errors:2|h\nviterbi_errors:250|h": good.Statsd(),
		"packets_ok:0|c\npackets_dropped:1|c\nviterbi_errors:2000|h":                         lost.Statsd(),
		"frequency:0|g\nfrequency:-1234.5|g\ngain:8.5|g\nomega:2.589|g":                      demodulator.Statsd(),
	} {
		if string(got) != want+"\n" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if got := (DemodulatorStats{math.Inf(1), math.NaN(), 0}).JSON(now); !json.Valid(got) {
		t.Errorf("not JSON: %s", got)
	}
}

func FuzzReadFrames(f *testing.F) {
	f.Add(appendMessage(appendMessage(nil, randomFrames(1)), []byte("{}")))
	f.Fuzz(func(t *testing.T, stream []byte) {
		var again []byte
		err := readFrames(bytes.NewReader(stream), func(vcdu []byte) { again = appendMessage(again, vcdu) })
		if err == nil || !bytes.HasPrefix(stream, again) {
			t.Errorf("frames that were not in the stream, or no error: %v", err)
		}
	})
}
