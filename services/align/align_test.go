package align

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestPublishedLookAngles(t *testing.T) {
	for _, c := range []struct {
		source                                     string
		lat, lon, slot, azimuth, elevation, within float64
	}{
		// The azimuth is worked from the book's equation 3.10.
		{"Roddy, Satellite Communications, examples 3.1 and 3.2", 35, -100, -90, 162.9, 48, 0.2},
		// It gives the elevation's cosine.
		{"tutorialsweb.com/satcom/example-calculation-look-angles.htm", -20, -30, 30, 78.83, math.Acos(0.9405) / degree, 0.15},
		{"scribd.com/doc/177848825, read from a nomogram", 39, -77, -135, 248, 16, 0.7},
	} {
		if l := look("", c.slot, c.lat, c.lon); math.Abs(l.Azimuth-c.azimuth) > c.within || math.Abs(l.Elevation-c.elevation) > c.within {
			t.Errorf("%s: %+v", c.source, l)
		}
	}
}

func TestSkewInEachQuadrant(t *testing.T) {
	for _, lat := range []float64{-50, -18, 18, 50} {
		for _, eastOfSlot := range []float64{-45, -5, 0, 32} {
			want := math.Atan(math.Sin(eastOfSlot*degree)/math.Tan(lat*degree)) / degree
			if got := look("", -105, lat, eastOfSlot-105).Skew; math.Abs(got-want) > 0.5 {
				t.Errorf("%v, %v: skew %v, want %.1f", lat, eastOfSlot, got, want)
			}
		}
	}
}

func TestHorizonAndBadPositions(t *testing.T) {
	if auckland, _ := Looks(-36.85, 174.76); auckland[0].Visible || auckland[0].Note == "" || !auckland[1].Visible {
		t.Errorf("%+v", auckland)
	}
	for _, at := range [][2]float64{{91, 0}, {0, -181}, {math.NaN(), 0}, {0, math.Inf(1)}} {
		if _, err := Looks(at[0], at[1]); err == nil {
			t.Errorf("%v was accepted", at)
		}
	}
	if l := look("", -137, 0, -137); l.Elevation != 90 {
		t.Errorf("overhead: %+v", l)
	}
}

func TestVerdicts(t *testing.T) {
	for want, change := range map[Verdict]func(*Input){
		Good:         func(*Input) {},
		RadioDown:    func(in *Input) { in.Down = "unplugged" },
		CPUTooSlow:   func(in *Input) { in.Dropped++; in.Lost++ },
		Overloaded:   func(in *Input) { in.Clipping = 0.1 },
		NoSignal:     func(in *Input) { in.Locked, in.Strength = false, math.NaN() },
		TooWeak:      func(in *Input) { in.Margin = -1; in.Data-- },
		LosingFrames: func(in *Input) { in.Lost++ },
		FillOnly:     func(in *Input) { in.Data-- },
	} {
		var m Meter
		var now time.Duration
		var in Input
		run := func(change func(*Input)) (r Reading) {
			for range 40 {
				in = Input{Locked: true, Strength: 6, Margin: 5, Data: in.Data + 1, Lost: in.Lost, Dropped: in.Dropped, Patience: 5 * time.Second}
				change(&in)
				now += Interval
				r = m.Update(now, in)
			}
			return r
		}
		run(func(*Input) {})
		r := run(change)
		if _, err := json.Marshal(r); r.Verdict != want || r.Advice == "" || err != nil || r.Locked != (r.Margin != nil) {
			t.Errorf("want %s: %+v, %v", want, r, err)
		}
		if r = run(func(*Input) {}); r.Verdict != Good {
			t.Errorf("after %s: %+v", want, r)
		}
	}
}

func TestMeterIsSteadyYetQuick(t *testing.T) {
	var m Meter
	before := m.Update(0, Input{Strength: 5})
	for i := range 20 {
		if r := m.Update(time.Duration(i)*Interval, Input{Strength: 5.2 - 0.4*float64(i%2)}); math.Abs(r.Strength-5) > 0.08 {
			t.Fatalf("jitter of 0.2 dB shows as %v", r.Strength)
		}
	}
	if r := m.Update(20*Interval, Input{Strength: 10}); r.Strength != 10 || r.Tone != 2*before.Tone {
		t.Errorf("after a swing: %+v", r)
	}
}

func TestScope(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	iq := make([]int16, captured)
	for i := 0; i < len(iq); i += 2 { // half of full scale at an eighth of the rate, over DC
		sin, cos := math.Sincos(math.Pi * float64(i) / 8)
		iq[i], iq[i+1] = int16(16384*cos+3000+20*random.NormFloat64()), int16(16384*sin)
	}
	var s Scope
	offer := func() {
		for block := range slices.Chunk(iq, 1000) {
			s.Offer(block, 1e9, 2e6, func(dst []int8) []int8 { return append(dst, 32, 0) })
		}
	}
	if offer(); s.Take() != nil {
		t.Fatal("samples were kept unasked")
	}
	s.mu.Lock()
	offer() // must not wait for a viewer
	s.mu.Unlock()
	offer()
	p := s.Take()
	if p == nil || len(p.Symbols) != 2 || p.Span != 2e6 || p.Spectrum[bins/2+bins/8] != -6 || p.Spectrum[bins/2] > -60 {
		t.Fatalf("%+v", p)
	}
	if n := testing.AllocsPerRun(5, func() { s.Rest(); s.Take(); offer() }); n != 0 {
		t.Errorf("%v allocations on the receiver's side", n)
	}
	if s.Rest(); s.Take() != nil {
		t.Error("an old picture outlived a rest")
	}
}

func TestAnOverloadNamesTheGain(t *testing.T) {
	for want, gain := range map[string]*Gain{"Lower the radio's gain, or": nil, "in place of auto": {}, "from 40.2 dB": {DB: new(40.2)}} {
		if r := new(Meter).Update(0, Input{Clipping: 0.1, Gain: gain}); r.Gain != gain || !strings.Contains(r.Advice, want) {
			t.Errorf("got %+v, want %s", r, want)
		}
	}
}
