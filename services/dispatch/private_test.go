package dispatch

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"masthead/services/event"
	"masthead/services/journal"
)

type deed struct {
	eventType string
	User      string `json:"user"`
	Action    string `json:"action"`
	Address   string `json:"address,omitempty"`
	Detail    string `json:"detail"`
}

func (d deed) EventType() string { return d.eventType }

func TestTheBrokerIsNotToldWhoOrFromWhere(t *testing.T) {
	m, seen := mosquitto(t)
	dir := t.TempDir()
	d, stop := start(t, dir, m.Options(), quick())
	for _, body := range []event.Body{
		deed{"coast_admin", "keeper", "shown", "", "from 192.0.2.7"},
		deed{"alert_admin", "keeper", "shown", "192.0.2.7:4000", ""},
		deed{"coast_call", "keeper", "", "", "shown"},
	} {
		d.Emit(body)
		got := string(seen.Wait(root+"event/"+body.EventType(), "shown").Payload)
		if strings.Contains(got, "keeper") || strings.Contains(got, "192.0.2.7") || !strings.Contains(got, `"id":`) {
			t.Errorf("published %s", got)
		}
	}
	stop()
	stored, err := os.ReadFile(filepath.Join(dir, journal.FileName))
	if err != nil || strings.Count(string(stored), `"user":"keeper"`) < 3 {
		t.Errorf("the journal lacks the user: %v", err)
	}
}
