package live

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"masthead/services/account"
	"masthead/services/console"
	"masthead/services/mqtt/mqtttest"
)

type rig struct {
	*Hub
	t    *testing.T
	url  string
	stop func()
}

func start(t *testing.T, tune func(*Hub)) *rig {
	r := &rig{Hub: NewHub(), t: t}
	r.patience = time.Hour
	if tune != nil {
		tune(r.Hub)
	}
	accounts := account.New(t.TempDir(), account.Options{Iterations: 1})
	r.must(accounts.Add("keeper", "correct horse"))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	ctx, stop := context.WithCancel(t.Context())
	r.url, r.stop = "http://"+listener.Addr().String(), stop
	go func() {
		_ = console.Serve(ctx, listener, console.Site{Accounts: accounts, Routes: []console.Route{r.Route()}})
	}()
	return r
}

func (r *rig) must(err error) {
	if r.t.Helper(); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) post(path, body string, header http.Header) http.Header {
	request, err := http.NewRequest(http.MethodPost, r.url+path, strings.NewReader(body))
	r.must(err)
	request.Header = header
	reply, err := http.DefaultClient.Do(request)
	r.must(err)
	defer reply.Body.Close()
	var login struct{ Token string }
	r.must(json.NewDecoder(reply.Body).Decode(&login))
	return http.Header{"Authorization": {"Bearer " + login.Token}}
}

func (r *rig) login() http.Header {
	return r.post("/api/login", `{"user":"keeper","password":"correct horse"}`, http.Header{})
}

func (r *rig) dial(header http.Header) (*websocket.Conn, int) {
	conn, reply, _ := websocket.Dial(r.t.Context(), r.url+"/api/live", &websocket.DialOptions{HTTPHeader: header})
	if conn != nil {
		conn.SetReadLimit(-1)
		r.t.Cleanup(func() { _ = conn.CloseNow() })
	}
	return conn, reply.StatusCode
}

func (r *rig) open(header http.Header, topics ...string) *websocket.Conn {
	conn, _ := r.dial(header)
	data, _ := json.Marshal(request{Subscribe: topics})
	r.say(conn, string(data))
	r.want(conn, `{"topic":"subscribed"`)
	return conn
}

func (r *rig) say(conn *websocket.Conn, text string) {
	r.must(conn.Write(r.t.Context(), websocket.MessageText, []byte(text)))
}

// next skips heartbeats.
func (r *rig) next(conn *websocket.Conn) (string, error) {
	ctx, cancel := context.WithTimeout(r.t.Context(), mqtttest.Patience)
	defer cancel()
	for {
		_, data, err := conn.Read(ctx)
		if ctx.Err() != nil {
			r.t.Fatal("nothing came")
		}
		if !bytes.HasPrefix(data, []byte(`{"topic":"heartbeat"`)) {
			return string(data), err
		}
	}
}

func (r *rig) want(conn *websocket.Conn, prefix string) {
	r.t.Helper()
	if got, err := r.next(conn); err != nil || !strings.HasPrefix(got, prefix) {
		r.t.Fatalf("got %.200q, %v; want %q", got, err, prefix)
	}
}

type counted struct{ marshals *int }

func (c counted) MarshalJSON() ([]byte, error) { *c.marshals++; return []byte("7"), nil }

func TestFramesReachSubscribersOnly(t *testing.T) {
	r := start(t, nil)
	a, b := r.open(nil, "x", "raw"), r.open(nil, "x", "y")
	marshals := 0
	r.Publish("nobody", counted{&marshals})
	r.Publish("x", counted{&marshals})
	r.PublishBinary("raw", []byte{0, 255})
	r.Publish("y", "<b>")
	r.want(a, `{"topic":"x","data":7}`)
	r.want(a, "\x03raw\x00\xff")
	r.want(b, `{"topic":"x","data":7}`)
	r.want(b, `{"topic":"y"`)
	if marshals != 1 {
		t.Errorf("marshalled %d times", marshals)
	}
	r.say(a, `{"unsubscribe":["raw"]}`)
	_ = b.CloseNow()
	mqtttest.Eventually(t, "the topics to lapse", func() bool { return !r.Wanted("raw") && !r.Wanted("y") && r.Wanted("x") })
	r.stop()
	if _, err := r.next(a); err == nil {
		t.Error("the socket outlived the server")
	}
}

func TestPrivateTopicsNeedALoginThatHolds(t *testing.T) {
	r := start(t, func(h *Hub) { h.heartbeat = 20 * time.Millisecond })
	login := r.login()
	visitor, keeper := r.open(nil, "admin"), r.open(login, "admin", "audio/vhf/16")
	r.say(visitor, `{"subscribe":["audio/vhf/16"]}`)
	r.want(visitor, `{"topic":"error","data":{"error":"log in first"`)
	r.PublishBinary("audio/vhf/16", nil)
	r.PublishPrivate("admin", 1)
	r.Publish("admin", 2)
	r.want(visitor, `{"topic":"admin","data":2}`)
	r.want(keeper, "\x0caudio/vhf/16")
	r.want(keeper, `{"topic":"admin","data":1}`)
	r.want(keeper, `{"topic":"admin","data":2}`)
	r.post("/api/logout", "", login)
	if _, err := r.next(keeper); websocket.CloseStatus(err) != websocket.StatusPolicyViolation {
		t.Errorf("after logging out: %v", err)
	}
	for range 2 {
		if _, data, _ := visitor.Read(t.Context()); !bytes.Contains(data, []byte("heartbeat")) {
			t.Errorf("not a heartbeat: %s", data)
		}
	}
}

func TestAStalledClientIsDroppedAndOthersMissNothing(t *testing.T) {
	r := start(t, nil)
	r.open(nil, "x")
	reader, filler := r.open(nil, "x"), make([]byte, 64<<10)
	for i := 0; r.Stats().Dropped == 0; i++ {
		if i == 5000 {
			t.Fatal("the stalled client is still served")
		}
		number := fmt.Sprint(i, ";")
		copy(filler, number)
		r.PublishBinary("x", filler)
		r.want(reader, "\x01x"+number)
	}
	r.Publish("x", 1)
	r.want(reader, `{"topic":"x"`)
}

func TestASilentClientIsDropped(t *testing.T) {
	r := start(t, func(h *Hub) { h.patience = 20 * time.Millisecond })
	r.dial(nil)
	mqtttest.Eventually(t, "the drop", func() bool { return r.Stats() == Stats{Dropped: 1} })
}

func TestLimits(t *testing.T) {
	r := start(t, nil)
	for origin, want := range map[string]int{r.url: 101, "http://other.example": 403, "null": 403, "http://127.0.0.1:1": 403} {
		if _, got := r.dial(http.Header{"Origin": {origin}}); got != want {
			t.Errorf("origin %s: %d", origin, got)
		}
	}
	topics := make([]string, maxTopics)
	for i := range topics {
		topics[i] = fmt.Sprint(i)
	}
	conn := r.open(nil, topics...)
	r.Publish("0", strings.Repeat("a", maxMessage))
	for _, bad := range []string{`{"subscribe":["more"]}`, `{"subscribe":[""]}`, `{"subscribe":"0"}`, `{"publish":[]}`, `]`} {
		r.say(conn, bad)
		r.want(conn, `{"topic":"error"`)
	}
	for range maxFromOne - r.Stats().Clients {
		r.dial(nil)
	}
	if _, status := r.dial(nil); status != http.StatusServiceUnavailable || r.Stats().unsent != 1 {
		t.Errorf("one too many: %d, %+v", status, r.Stats())
	}
	r.say(conn, strings.Repeat(" ", maxRequest+1))
	if got, err := r.next(conn); err == nil {
		t.Errorf("a long request was taken: %s", got)
	}
}
