package console

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/services/account"
	"masthead/services/alert"
)

const credentials = `{"user":"keeper","password":"correct horse"`

type fixture struct {
	*server
	now     time.Time
	changes int
	audited []string
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{now: time.Unix(1e9, 0)}
	accounts := account.New(t.TempDir(), account.Options{Iterations: 1, Now: func() time.Time { return f.now }})
	if err := accounts.Add("keeper", "correct horse"); err != nil {
		t.Fatal(err)
	}
	f.server = newServer(Site{
		Health: func() any { return "well" }, Active: func() []alert.Alert { return nil },
		Accounts: accounts, now: func() time.Time { return f.now },
		Audit: func(a account.Attempt) { f.audited = append(f.audited, a.Action+" "+a.User) },
		Routes: []Route{
			Change("PUT", "/api/thing", func(w http.ResponseWriter, r *Request) error { f.changes++; return Reply(w, r.User) }),
			Public("/api/broken", func(http.ResponseWriter, *Request) error { return errors.New("secret") }),
		},
	})
	return f
}

func (f *fixture) do(method, path, body string, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder()
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	f.ServeHTTP(w, r)
	return w
}

func (f *fixture) bearer(t *testing.T) []string {
	var reply struct{ Token string }
	if err := json.Unmarshal(f.do("POST", "/api/login", credentials+"}").Body.Bytes(), &reply); err != nil || reply.Token == "" {
		t.Fatal("no token", err)
	}
	return []string{"Authorization", "Bearer " + reply.Token}
}

func TestRefusalsAreJSON(t *testing.T) {
	f := newFixture(t)
	for _, c := range []struct {
		method, path, body string
		want               int
	}{
		{"PUT", "/api/thing", "", 401}, {"GET", "/api/thing", "", 405}, {"GET", "/nothing", "", 404},
		{"GET", "/api/session", "", 401}, {"GET", "/api/broken", "", 500}, {"POST", "/api/login", "", 401},
		{"POST", "/api/login", "{", 400}, {"POST", "/api/login", `{"usr":1}`, 400}, {"POST", "/api/login", credentials + "}{}", 400},
		{"POST", "/api/login", `{"user":"` + strings.Repeat("a", maxBody), 413},
	} {
		w := f.do(c.method, c.path, c.body)
		var reply struct{ Error string }
		if json.Unmarshal(w.Body.Bytes(), &reply) != nil || w.Code != c.want || reply.Error == "" || strings.Contains(reply.Error, "secret") {
			t.Errorf("%s %s: %d %s", c.method, c.path, w.Code, w.Body)
		}
	}
	if f.changes != 0 || f.do("GET", "/api/active", "").Body.String() != "[]\n" {
		t.Error("a visitor changed something, or cannot see the alerts")
	}
}

func TestSessionsEnd(t *testing.T) {
	for name, end := range map[string]func(f *fixture, auth []string){
		"logout":   func(f *fixture, auth []string) { f.do("POST", "/api/logout", "", auth...) },
		"idle":     func(f *fixture, _ []string) { f.now = f.now.Add(sessionIdle + 1) },
		"password": func(f *fixture, _ []string) { _ = f.Accounts.SetPassword("keeper", "another one") },
		"removal":  func(f *fixture, _ []string) { _ = f.Accounts.Remove("keeper") },
		"crowding": func(f *fixture, _ []string) {
			f.now = f.now.Add(1)
			for range sessionsPerUser {
				f.bearer(t)
			}
		},
	} {
		f := newFixture(t)
		auth := f.bearer(t)
		before := f.do("PUT", "/api/thing", "", auth...)
		end(f, auth)
		if after := f.do("PUT", "/api/thing", "", auth...); before.Body.String() != "\"keeper\"\n" || after.Code != 401 {
			t.Errorf("%s: %s, then %d", name, before.Body, after.Code)
		}
	}
}

func TestCookieServesOnlyOurPages(t *testing.T) {
	f := newFixture(t)
	w := f.do("POST", "https://example.com/api/login", credentials+`,"cookie":true}`)
	c := w.Result().Cookies()[0]
	if !c.HttpOnly || !c.Secure || c.SameSite != http.SameSiteStrictMode || strings.Contains(w.Body.String(), c.Value) {
		t.Error(c, w.Body)
	}
	for header, want := range map[[2]string]int{
		{"Sec-Fetch-Site", "same-origin"}: 200, {"Sec-Fetch-Site", "same-site"}: 403,
		{"Origin", "http://example.com"}: 200, {"Origin", "http://example.com:81"}: 403,
	} {
		if got := f.do("PUT", "/api/thing", "", "Cookie", c.Name+"="+c.Value, header[0], header[1]).Code; got != want {
			t.Errorf("%v: %d", header, got)
		}
	}
}

func TestFailuresAreLimitedAndLogged(t *testing.T) {
	f := newFixture(t)
	f.bearer(t)
	f.do("POST", "/api/login", `{"user":"my-password"}`)
	for range 9 {
		f.do("POST", "/api/login", `{"user":"keeper"}`)
	}
	w := f.do("POST", "/api/login", credentials+"}")
	want := append([]string{"login keeper", "login-failed "}, slices.Repeat([]string{"login-failed keeper"}, 4)...)
	if w.Code != 429 || w.Header().Get("Retry-After") != "60" || !slices.Equal(f.audited, want) {
		t.Errorf("%d %v %q", w.Code, w.Header(), f.audited)
	}
}

func serve(t *testing.T, site Site) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- Serve(ctx, listener, site) }()
	t.Cleanup(func() {
		cancel()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return listener.Addr().String()
}

func TestTLS(t *testing.T) {
	lender := httptest.NewTLSServer(nil) // of a certificate, and a client that trusts it
	defer lender.Close()
	site := newFixture(t).Site
	site.TLS = lender.TLS
	response, err := lender.Client().Get("https://" + serve(t, site) + "/api/health")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if body, _ := io.ReadAll(response.Body); string(body) != "\"well\"\n" {
		t.Errorf("%s", body)
	}
}

type fakeConn struct {
	net.Conn
	host   byte
	closed bool
}

func (c *fakeConn) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, c.host)} }
func (c *fakeConn) Close() error         { c.closed = true; return nil }

func TestConnectionsAreLimited(t *testing.T) {
	var limit connections
	var kept []*fakeConn
	open := func(host byte) int {
		before := len(kept)
		for range maxConnections {
			c := &fakeConn{host: host}
			if limit.track(c, http.StateNew); !c.closed {
				kept = append(kept, c)
			}
		}
		return len(kept) - before
	}
	first, second, third := open(1), open(2), open(3)
	limit.track(kept[0], http.StateClosed)
	if later := open(3); first != maxFromOne || first+second != maxConnections || third != 0 || later != 1 {
		t.Error(first, second, third, later)
	}
}
