package aprsfi

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
	"unicode"
)

const (
	key     = "12345.se+cret"
	ship    = "232999001"
	unknown = "232999002"
	answer  = `{"command":"get","result":"ok","what":"loc","found":2,"entries":[
		{"class":"i","type":"a","name":"SEA\u001b\n<b>HARE</b>","mmsi":"232999001","srccall":"2ZZZ9","lat":"51.1"},
		{"name":"NOT ASKED FOR","mmsi":232999003}]}`
)

// rig is a Resolver on a mock, whose pauses last until the test ends them.
type rig struct {
	*Resolver
	server  *httptest.Server
	seconds atomic.Int64
	pauses  chan time.Duration
	resume  chan time.Time
	log     bytes.Buffer
	stop    func()
}

func start(t *testing.T, o Options, serve http.HandlerFunc) *rig {
	t.Helper()
	r := &rig{server: httptest.NewServer(serve), pauses: make(chan time.Duration, 1), resume: make(chan time.Time)}
	t.Cleanup(r.server.Close)
	o.Key, o.BaseURL, o.Logger = key, r.server.URL, slog.New(slog.NewTextHandler(&r.log, nil))
	o.Now = func() time.Time { return time.Unix(r.seconds.Load(), 0) }
	o.after = func(d time.Duration) <-chan time.Time {
		if d == saveEvery {
			return make(chan time.Time)
		}
		r.pauses <- d
		return r.resume
	}
	var err error
	if r.Resolver, err = New(o); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.Run(ctx) })
	r.stop = func() { cancel(); running.Wait() }
	t.Cleanup(r.stop)
	return r
}

func TestLookupCacheAndRestore(t *testing.T) {
	var resolved []Vessel
	var saved []byte
	r := start(t, Options{UserAgent: "masthead/1", onResolved: func(v Vessel) { resolved = append(resolved, v) }, Save: func(b []byte) { saved = b }},
		func(w http.ResponseWriter, request *http.Request) {
			if q := request.URL.Query(); q.Get("apikey") != key || q.Get("what") != "loc" || q.Get("format") != "json" || request.UserAgent() != "masthead/1" {
				t.Errorf("request: %v %v", request.URL, request.Header)
			}
			fmt.Fprint(w, answer)
		})
	if _, known := r.Lookup(ship); known {
		t.Fatal("known before it was fetched")
	}
	<-r.pauses
	r.Lookup(unknown)
	r.resume <- time.Time{}
	<-r.pauses
	want := Vessel{ship, "SEA <b>HARE</b>", "2ZZZ9"}
	for _, step := range []struct {
		age  time.Duration
		asks string
	}{{unknownLife - time.Second, ""}, {unknownLife, unknown}, {nameLife, unknown + ship}} {
		r.seconds.Store(int64(step.age / time.Second))
		for _, mmsi := range []string{unknown, unknown, "002320204", "23299,001", ""} {
			r.Lookup(mmsi)
		}
		if got, _ := r.Lookup(ship); got != want || strings.Join(r.nextBatch(), "") != step.asks {
			t.Errorf("after %v: %v, asking for %v", step.age, got, r.nextBatch())
		}
	}
	r.stop()
	if len(resolved) != 1 || resolved[0] != want {
		t.Errorf("resolved: %v", resolved)
	}
	again, _ := New(Options{Key: key, BaseURL: r.server.URL})
	err := again.Restore(saved)
	if got, _ := again.Lookup(ship); err != nil || got != want || again.Restore([]byte(`{"version":2}`)) == nil {
		t.Errorf("restored: %v, %v", got, err)
	}
}

func TestFailuresBackOffAndHideTheKey(t *testing.T) {
	for want, serve := range map[string]http.HandlerFunc{
		"wrong key [key]": func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprintf(w, `{"result":"fail","description":"wrong key %s in %s"}`, key, r.URL.RawQuery)
		},
		"429":         func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTooManyRequests) },
		"302":         func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/elsewhere", http.StatusFound) },
		"longer than": func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, strings.Repeat(" ", 2*maxAnswer)) },
		"JSON":        func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>") },
		"EOF":         func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		var mended atomic.Bool
		r := start(t, Options{}, func(w http.ResponseWriter, request *http.Request) {
			if mended.Load() {
				fmt.Fprint(w, answer)
			} else {
				serve(w, request)
			}
		})
		r.Lookup(ship)
		for i := range 10 {
			got := <-r.pauses
			if said := fmt.Sprint(r.Err(), r.log.String()); got != min(2*pause<<i, longestPause) || !strings.Contains(said, want) || strings.Contains(said, "cret") {
				t.Fatalf("%s: paused %v and said %s", want, got, said)
			}
			mended.Store(i == 9)
			r.resume <- time.Time{}
		}
		got := <-r.pauses
		if _, known := r.Lookup(ship); got != pause || !known || r.Err() != nil {
			t.Errorf("%s, mended: paused %v, known %v, %v", want, got, known, r.Err())
		}
	}
}

func TestAHungServerAndAFloodCostNothing(t *testing.T) {
	r := start(t, Options{}, func(_ http.ResponseWriter, request *http.Request) { <-request.Context().Done() })
	for i := range 10000 {
		r.Lookup(fmt.Sprint(232900000 + i))
	}
	r.stop()
	if len(r.waiting) != maxWaiting || len(r.nextBatch()) != batchSize {
		t.Errorf("%d waiting", len(r.waiting))
	}
	for i := range maxEntries + 50 {
		r.cache.put(entry{Vessel: Vessel{MMSI: fmt.Sprint(i)}})
		r.cache.get("0")
	}
	if len(r.cache.entries) != maxEntries || r.cache.get("0") == nil || r.cache.get("1") != nil {
		t.Errorf("%d entries, or the wrong ones", len(r.cache.entries))
	}
}

func FuzzParse(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		body := []byte(answer)
		body[random.IntN(len(body))] = byte(random.Uint32())
		f.Add(body)
	}
	f.Add(fmt.Appendf(nil, `{"version":1,"vessels":[{"mmsi":%q,"name":"A\u001b","callsign":"B","asked":1},{"mmsi":%q}]}`, ship, unknown))
	unfit := func(v Vessel) bool {
		return len([]rune(v.Name)) > maxName || strings.ContainsFunc(v.Name+v.Callsign, unicode.IsControl)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		found, _ := parse(body, []string{ship})
		for mmsi, v := range found {
			if mmsi != ship || v.Name == "" || unfit(v) {
				t.Errorf("%q", v)
			}
		}
		r := Resolver{cache: cache{entries: map[string]*entry{}}}
		_ = r.Restore(body)
		for mmsi, e := range r.cache.entries {
			if !isVessel(mmsi) || unfit(e.Vessel) {
				t.Errorf("restored %q", e.Vessel)
			}
		}
	})
}
