package cast

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"testing"
	"time"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// unsent is a Caster with no sender, whose queue a test reads.
func unsent(now *time.Time) *Caster {
	*now = time.Unix(1e9, 0)
	return must(newCaster(Options{Address: "127.0.0.1"}, Config{Channels: []string{"16"}, now: func() time.Time { return *now }}))
}

func TestTimestampsAndMarkers(t *testing.T) {
	var now time.Time
	c := unsent(&now)
	start, sequence := c.voices["16"].timestamp, c.voices["16"].sequence
	for _, step := range []struct {
		after   time.Duration
		samples int
		end     bool
	}{{0, 100, false}, {30 * time.Millisecond, 100, false}, {0, 50, true}, {970 * time.Millisecond, 700, true}, {0, 160, false}, {2 * time.Second, 160, false}} {
		now = now.Add(step.after)
		if c.Audio("16", make([]int16, step.samples)); step.end {
			c.End("16")
		}
	}
	var got string
	for i := range len(c.packets) {
		p := <-c.packets
		if binary.BigEndian.Uint16(p.data[2:]) != sequence+uint16(i) || p.port != 21032 {
			t.Errorf("packet %d is misnumbered", i)
		}
		got += fmt.Sprintf("%d+%d/%d ", binary.BigEndian.Uint32(p.data[4:])-start, (p.size-12)/2, p.data[1]>>7)
	}
	// A transmission is timed from the start of the last: 2 s after 8700 is 24700.
	if want := "0+200/1 200+50/0 8000+600/1 8600+100/0 8700+160/1 24700+160/1 "; got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func TestNeverBlocksOrAllocates(t *testing.T) {
	var now time.Time
	c, samples := unsent(&now), make([]int16, 600)
	if n := testing.AllocsPerRun(1000, func() { c.Audio("16", samples); c.IQ(samples, 25e3, 156.525e6) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
	for range 10 {
		c.Statistics(1)
	}
	c.Statistics(math.NaN())
	if got := c.Status(); got.Dropped != 2002-queuePackets+6+1 || got.Err == nil {
		t.Error(got)
	}
	off := must(Start(t.Context(), Options{}, Config{}))
	off.Audio("16", samples)
	off.End("16")
	off.IQ(samples, 1, 1)
	off.Statistics(1)
	off.Close()
	if off != nil {
		t.Error("it is on by default")
	}
}

func TestSlots(t *testing.T) {
	got := must(assignSlots([]string{"06", "16", "16", "70", "1019", "2019", "22", "22A", "21B", "WX1", "AIS1"}))
	if want := map[string]int{"06": 6, "16": 16, "1019": 19, "2019": 119, "22": 22, "22A": 220, "21B": 121, "WX1": 201, "AIS1": 221}; !maps.Equal(got, want) {
		t.Error(got)
	}
	if _, err := assignSlots([]string{"../16"}); err == nil {
		t.Error("a path was taken for a name")
	}
}

func TestValidate(t *testing.T) {
	for _, o := range []Options{
		{Address: "host"}, {Address: "239.1.1.1:5"}, {Address: "ff05::1"}, {Address: "0.0.0.0"}, {Address: "255.255.255.255"}, {Address: "224.0.0.1"},
		{Port: 21001}, {Port: 65026}, {Port: 80}, {TTL: 256}, {TTL: -1}, {Interface: "a b"}, {Address: "127.0.0.1", Interface: "lo"},
	} {
		if o.Validate() == nil {
			t.Errorf("%+v passed", o)
		}
	}
	if a := (Options{Address: "239.1.1.1"}); !a.Overlaps(Options{Address: a.Address, Port: 21510}) || a.Overlaps(Options{Address: a.Address, Port: 21512}) {
		t.Error("Overlaps is wrong")
	}
}
