package trend

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"
)

// FuzzLoad checks that any history that loads can be added to, charted, saved and loaded again.
func FuzzLoad(f *testing.F) {
	f.Add(`{"version":1,"tiers":{"10":[{"start":1000,"series":{"a":[1,2,3,4],"b":[0,0,0,0]}},null],"300":[{"start":900,"series":{}}]}}`)
	f.Add(`{"version":1,"tiers":{"10":[{"start":1000,"series":{"a":[-3.4028235e38,-3.4028235e38,3e38,3.4028235e38]}}]}}`)
	f.Fuzz(func(t *testing.T, file string) {
		h, now := New(), time.Unix(1000, 0)
		_ = h.Load(strings.NewReader(file))
		h.Add(now, map[string]float64{"a": 9e29, "b": -1})
		for _, span := range []time.Duration{time.Minute, 24 * time.Hour, 9000 * time.Hour} {
			if _, err := json.Marshal(h.Chart(now, span)); err != nil {
				t.Fatal(err)
			}
		}
		saved, err := h.Encode()
		again := New()
		if err != nil || again.Load(bytes.NewReader(saved)) != nil {
			t.Fatalf("saved %s, %v", saved, err)
		}
		if twice, _ := again.Encode(); !bytes.Equal(twice, saved) {
			t.Errorf("%s came back as %s", saved, twice)
		}
	})
}
