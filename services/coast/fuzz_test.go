package coast

import (
	"encoding/json"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"masthead/services/dsc"
)

// FuzzSavedState starts a station from damaged state. It may send only test acknowledgements, on its own channels.
func FuzzSavedState(f *testing.F) {
	const calls = `{"version":1,"station":"` + us + `","calls":[` +
		`{"mmsi":"` + ship + `","hz":2187500,"unit":1,"waiting":true,"age":1,"time":"1999-12-31T23:59:58Z"},` +
		`{"mmsi":"` + other + `","hz":8414500,"waiting":true,"age":1,"boot":"b","uptime":1},` +
		`{"mmsi":"` + ship + `","hz":2187500,"reporters":["A"],"age":2}]}`
	f.Add(`{"version":1,"transmit_off":false,"channels":{"2187500":true,"6312000":true,"1":true},"excluded":{"A":true}}`, calls)
	f.Add(`{"version":2}`, calls)
	f.Add(``, calls)
	f.Fuzz(func(t *testing.T, choices, calls string) {
		synctest.Test(t, func(t *testing.T) {
			s := start(t, func(o *Options, s *site) {
				o.Uptime = func() (string, time.Duration) { return "b", time.Second }
				s.disk[choicesName], s.disk[callsName] = []byte(choices), []byte(calls)
			})
			time.Sleep(2 * time.Minute)
			for _, c := range s.calls() {
				if c.Kind != dsc.KindTestAck || c.From != us || checkMMSI(c.To) != nil {
					t.Errorf("sent %v", c)
				}
			}
			for _, e := range logged[CallEntry](s) {
				if e.Outcome == OutcomeSent && !slices.Contains(s.permitted, channelOf(e.Frequency)) {
					t.Errorf("sent on %g Hz", e.Frequency)
				}
			}
			if _, err := json.Marshal(s.Status()); err != nil {
				t.Error(err)
			}
		})
	})
}
