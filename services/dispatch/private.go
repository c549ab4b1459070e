package dispatch

import (
	"bytes"
	"encoding/json"
	"strings"

	"masthead/services/journal"
)

// published is an event as the broker gets it. Subscribers may need no login, so who
// acted, and from where, stay in the journal. An administrator's free text can hold both.
func published(topic string, whole []byte) []byte {
	private := []string{"user", "address", "detail", "error"}
	switch {
	case strings.HasPrefix(topic, "event/") && strings.HasSuffix(topic, "_admin"):
	case topic == "event/"+journal.CoastCall && bytes.Contains(whole, []byte(`"user":`)):
		private = private[:1]
	default:
		return whole
	}
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(whole, &fields) // what cannot be read is not shown
	for _, key := range private {
		delete(fields, key)
	}
	public, _ := json.Marshal(fields)
	return public
}
