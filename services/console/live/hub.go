// Package live sends what is happening now to open consoles, over WebSockets.
//
// A client sends {"subscribe":[topics]} and {"unsubscribe":[topics]}. It gets
// text frames of {"topic","data"}, and binary frames of a length byte, the
// topic and the bytes. The topics "heartbeat", "subscribed" and "error" are the
// hub's own, and come unasked.
package live

import (
	"encoding/json"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"
)

const (
	maxClients = 200
	maxFromOne = 100
	maxTopics  = 128
	maxTopic   = 255
	maxRequest = 16 << 10
	maxMessage = 2 << 20
	// A client is dropped when this much waits for it.
	maxQueued      = 1024
	maxQueuedBytes = 4 << 20

	// audioPrefix marks the topics that are never sent without a login.
	audioPrefix = "audio/"
)

// Hub passes messages to the clients that asked for their topics. It is safe for concurrent use.
type Hub struct {
	heartbeat, patience time.Duration

	mu      sync.RWMutex
	clients map[*client]struct{}
	topics  map[string]map[*client]struct{}

	dropped, unsent atomic.Uint64
}

// NewHub returns a hub with no clients. It has nothing to run or close.
func NewHub() *Hub {
	return &Hub{
		heartbeat: 2 * time.Second, patience: 20 * time.Second,
		clients: map[*client]struct{}{}, topics: map[string]map[*client]struct{}{},
	}
}

// Stats counts a hub's clients and troubles.
type Stats struct {
	Clients int
	// Dropped is how many clients were cut off for not keeping up.
	Dropped uint64
	// unsent is how many messages were over 2 MiB or could not be made into JSON.
	unsent uint64
}

// Stats returns the counts as they stand.
func (h *Hub) Stats() Stats {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return Stats{Clients: len(h.clients), Dropped: h.dropped.Load(), unsent: h.unsent.Load()}
}

// Wanted reports whether anyone would get a message on topic.
func (h *Hub) Wanted(topic string) bool {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return len(h.topics[topic]) > 0
}

// Publish sends v as JSON. It never blocks, and is done with v when it returns.
func (h *Hub) Publish(topic string, v any) { h.publishText(topic, v, false) }

// PublishPrivate is Publish for the clients that are logged in.
func (h *Hub) PublishPrivate(topic string, v any) { h.publishText(topic, v, true) }

// PublishBinary sends a copy of b. It never blocks. Only a client that is
// logged in can subscribe to a topic that begins with "audio/".
func (h *Hub) PublishBinary(topic string, b []byte) {
	if !h.Wanted(topic) { // nobody can want a topic too long for its length byte
		return
	}
	data := append(make([]byte, 0, 1+len(topic)+len(b)), byte(len(topic)))
	h.send(topic, frame{websocket.MessageBinary, append(append(data, topic...), b...)}, false)
}

type frame struct {
	kind websocket.MessageType
	data []byte
}

func textFrame(topic string, v any) (frame, error) {
	data, err := json.Marshal(struct {
		Topic string `json:"topic"`
		Data  any    `json:"data"`
	}{topic, v})
	return frame{websocket.MessageText, data}, err
}

func (h *Hub) publishText(topic string, v any, private bool) {
	if !h.Wanted(topic) {
		return
	}
	if f, err := textFrame(topic, v); err != nil {
		h.unsent.Add(1)
	} else {
		h.send(topic, f, private)
	}
}

func (h *Hub) send(topic string, f frame, private bool) {
	if len(f.data) > maxMessage {
		h.unsent.Add(1)
		return
	}
	h.mu.RLock()
	defer h.mu.RUnlock()
	for c := range h.topics[topic] {
		if !private || c.user != "" {
			c.offer(f)
		}
	}
}

func (h *Hub) join(c *client) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	same := 0
	for other := range h.clients {
		if other.origin == c.origin {
			same++
		}
	}
	if len(h.clients) >= maxClients || same >= maxFromOne {
		return false
	}
	h.clients[c] = struct{}{}
	return true
}

func (h *Hub) leave(c *client) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for topic := range c.topics {
		h.unsubscribe(c, topic)
	}
	delete(h.clients, c)
}

// request is what a client may send.
type request struct {
	Subscribe   []string `json:"subscribe"`
	Unsubscribe []string `json:"unsubscribe"`
}

// apply changes c's topics, and says which were added and why any was not.
func (h *Hub) apply(c *client, r request) (added []string, refused map[string]string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, topic := range r.Unsubscribe {
		h.unsubscribe(c, topic)
	}
	refused = map[string]string{}
	for _, topic := range r.Subscribe {
		switch {
		case topic == "" || len(topic) > maxTopic:
			refused[topic] = "a topic is 1 to 255 bytes long"
		case c.user == "" && strings.HasPrefix(topic, audioPrefix):
			refused[topic] = "log in first"
		case len(c.topics) >= maxTopics && !c.topics[topic]:
			refused[topic] = "a client may have 128 topics"
		default:
			if h.topics[topic] == nil {
				h.topics[topic] = map[*client]struct{}{}
			}
			h.topics[topic][c], c.topics[topic] = struct{}{}, true
			added = append(added, topic)
		}
	}
	return added, refused
}

func (h *Hub) unsubscribe(c *client, topic string) {
	delete(c.topics, topic)
	if delete(h.topics[topic], c); len(h.topics[topic]) == 0 {
		delete(h.topics, topic)
	}
}
