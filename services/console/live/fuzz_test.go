package live

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"masthead/services/console"
	"masthead/services/mqtt/mqtttest"
)

// FuzzMessages sends each line as a visitor's message. Whatever they say, the answers are
// the hub's own, the limits hold, no audio is subscribed to, and nothing is left behind.
func FuzzMessages(f *testing.F) {
	f.Add(`{"subscribe":["alert","health"]}` + "\n" + `{"unsubscribe":["alert","never"],"subscribe":["health"]}`)
	f.Add(`{"subscribe":["audio/16","\u0061udio/70","","heartbeat","<b>\u0000\ud800"]}`)
	f.Add(`{"subscribe":"alert"}` + "\n\n\xff\nnull\n" + `{"publish":[]}` + "\n" + `{"SUBSCRIBE":[null]} more`)
	f.Add(fmt.Sprintf(`{"subscribe":[%q,%q]}`, strings.Repeat("x", maxTopic), strings.Repeat("é", 128)))
	many := `{"subscribe":["x"`
	for i := range maxTopics {
		many += fmt.Sprintf(`,"%d"`, i)
	}
	f.Add(many + "]}")
	f.Add(strings.Repeat(" ", maxRequest+1))

	hub, left := NewHub(), make(chan struct{}, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_ = hub.serve(w, &console.Request{Request: r}) // a refusal fails Dial
		left <- struct{}{}
	}))
	f.Cleanup(server.Close)
	f.Fuzz(func(t *testing.T, text string) {
		ctx, cancel := context.WithTimeout(t.Context(), mqtttest.Patience)
		defer cancel()
		dropped := hub.Stats().Dropped
		conn, _, err := websocket.Dial(ctx, server.URL, nil) //nolint:bodyclose // Dial has taken it
		if err != nil {
			t.Fatal(err)
		}
		conn.SetReadLimit(-1)
		tooLong := false
		last := fmt.Sprintf("audio/%x", sha256.Sum256([]byte(text))) // no line can name it
		for _, line := range append(strings.SplitN(text, "\n", 16), `{"subscribe":["`+last+`"]}`) {
			tooLong = tooLong || len(line) > maxRequest
			_ = conn.Write(ctx, websocket.MessageText, []byte(line)) // Read tells of a closed socket
		}
		if err = readAnswers(ctx, t, conn, last); err == nil {
			checkTopics(t, hub)
		}
		_ = conn.CloseNow()
		<-left
		if cutOff := hub.Stats().Dropped > dropped; ctx.Err() != nil || !cutOff && (err != nil) != tooLong {
			t.Errorf("a message was too long: %v; the socket ended with %v", tooLong, err)
		}
		if len(hub.clients)+len(hub.topics) > 0 {
			t.Errorf("left behind: %v %v", hub.clients, hub.topics)
		}
	})
}

// readAnswers reads until the topic last is refused.
func readAnswers(ctx context.Context, t *testing.T, conn *websocket.Conn, last string) error {
	for {
		_, data, err := conn.Read(ctx)
		if err != nil {
			return err
		}
		var answer struct {
			Topic string
			Data  any
		}
		if json.Unmarshal(data, &answer) != nil || answer.Topic != "heartbeat" && answer.Topic != "subscribed" && answer.Topic != "error" {
			t.Errorf("got %q", data)
		}
		if fields, _ := answer.Data.(map[string]any); fields["topic"] == last {
			return nil
		}
	}
}

func checkTopics(t *testing.T, hub *Hub) {
	hub.mu.RLock()
	defer hub.mu.RUnlock()
	for c := range hub.clients {
		if len(c.topics) > maxTopics || len(c.topics) != len(hub.topics) {
			t.Errorf("the client has %d topics and the hub %d", len(c.topics), len(hub.topics))
		}
		for topic := range c.topics {
			if _, listed := hub.topics[topic][c]; !listed || topic == "" || len(topic) > maxTopic || strings.HasPrefix(topic, "audio/") {
				t.Errorf("subscribed to %q", topic)
			}
		}
	}
}
