package site

import (
	"io"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"masthead/board/radio"
)

func TestDeadRadioIsLoggedAtOnceAndThenEachMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		r := &receiver{log: slog.New(slog.NewTextHandler(&log, nil))}
		for range 25 {
			r.changed(radio.Status{State: radio.Down, Err: io.EOF})
			time.Sleep(4 * time.Second)
		}
		r.changed(radio.Status{State: radio.Streaming})
		r.changed(radio.Status{State: radio.Down, Err: io.EOF})
		if n := strings.Count(log.String(), "is down"); n != 3 {
			t.Errorf("%d warnings, want two for the first fault and one for the second:\n%s", n, &log)
		}
	})
}
