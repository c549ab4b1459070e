// Package admintest gives tests a real coast station, journal and account to administer.
package admintest

import (
	"context"
	"encoding/json"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"masthead/services/account"
	"masthead/services/alert"
	"masthead/services/coast"
	"masthead/services/coast/admin"
	"masthead/services/console"
	"masthead/services/event"
	"masthead/services/journal"
	"masthead/services/transmit"
)

// The one account.
const (
	User        = "keeper"
	Password    = "correct horse"
	W2WPassword = "battery staple"
)

// Site is a station on 2187.5 and 6312 kHz that is not running, so that its queue keeps what is put there.
type Site struct {
	admin.Service
	Dir       string
	Accounts  *account.Store
	Shutdowns atomic.Int32
	// APRSFi is what the console's health report says of the source of names.
	APRSFi atomic.Bool

	mu   sync.Mutex
	tail journal.Tail
}

type idleRadio struct{}

func (idleRadio) Send(context.Context, transmit.Burst) error { return nil }
func (idleRadio) SetEnabled(bool)                            {}
func (idleRadio) Status() transmit.Status                    { return transmit.Status{} }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// New makes a Site in a temporary folder.
func New(t testing.TB) *Site {
	s := &Site{Dir: t.TempDir()}
	s.Accounts = account.New(s.Dir, account.Options{Iterations: 1})
	must(t, s.Accounts.Add(User, Password))
	must(t, s.Accounts.SetW2WPassword(User, W2WPassword))
	empty, err := journal.Open(s.Dir, alert.Clock{})
	must(t, err)
	must(t, empty.Close())
	s.Station, err = coast.New(coast.Options{
		Site: "test", MMSI: "002320204", Channels: []float64{2187500, 6312000}, Transmit: true, Transmitter: idleRadio{}, Events: s,
	})
	must(t, err)
	s.Shutdown = func() { s.Shutdowns.Add(1) }
	s.History = func(ctx context.Context, q journal.Query) (journal.Page, error) {
		s.mu.Lock()
		tail := s.tail
		s.mu.Unlock()
		return journal.History(ctx, s.Dir, q, &tail)
	}
	return s
}

// Emit adds to the log.
func (s *Site) Emit(body event.Body) {
	e := event.New("test", time.Now(), body)
	data, _ := json.Marshal(e) // the station's entries always marshal
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tail.Records = append(s.tail.Records, journal.Record{ID: e.ID, Type: body.EventType(), JSON: data})
}

// Report drops an alert.
func (*Site) Report(alert.Report) {}

// Listen runs serve on a loopback port until the test ends, and returns its address.
func Listen(t testing.TB, serve func(context.Context, net.Listener)) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	var served sync.WaitGroup
	served.Go(func() { serve(t.Context(), listener) })
	t.Cleanup(served.Wait)
	return listener.Addr().String()
}

// Console serves the station's routes and returns their URL.
func (s *Site) Console(t testing.TB) string {
	health := func() any { return map[string]any{"coast": map[string]bool{"aprsfi": s.APRSFi.Load()}} }
	return "http://" + Listen(t, func(ctx context.Context, listener net.Listener) {
		if err := console.Serve(ctx, listener, console.Site{Health: health, Accounts: s.Accounts, Routes: s.Routes(), Audit: s.LogAttempt}); err != nil {
			t.Error(err)
		}
	})
}
