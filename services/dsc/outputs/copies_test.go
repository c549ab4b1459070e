package outputs

import (
	"net"
	"sync/atomic"
	"testing"
	"time"

	"masthead/services/dsc"
)

func TestACallHeardTwiceGoesOutOnce(t *testing.T) {
	plotterPort, _ := listen(t)
	feedPort, _ := listen(t)
	var elapsed atomic.Int64
	o := must(open(Options{NMEAUDP: []string{"127.0.0.1:" + plotterPort}, YaDDNetHost: "127.0.0.1:" + feedPort, YaDDNetReceiver: "RX"},
		network{lookup: net.DefaultResolver.LookupNetIP, now: func() time.Time { return time.Unix(0, elapsed.Load()) }, retry: time.Second}))
	defer o.Close()
	on := func(hz float64, c dsc.Call) dsc.Call {
		c.Frequency = hz
		return c
	}
	bare := on(2187500, must(dsc.Parse(mayday().Symbols))) // its expansion was lost
	var plots, lines uint64
	for _, step := range []struct {
		name, receiver string
		wait           time.Duration
		call           dsc.Call
		plots, lines   uint64
	}{
		{"first", "a", 0, mayday(), 1, 1},
		{"a copy", "b", time.Second, on(2187520, mayday()), 0, 0},
		{"a poorer copy", "c", 0, bare, 0, 0},
		{"another frequency", "d", 0, on(4207500, mayday()), 0, 1},
		{"a repeat", "b", 0, mayday(), 1, 1},
		{"the next repeat", "b", 0, mayday(), 1, 1},
		{"a slow receiver's copy", "a", 2 * time.Second, mayday(), 0, 0},
		{"another vessel", "e", 0, must(dsc.Distress{MMSI: "200000002", Position: mayday().Position}.Alert()), 1, 1},
		{"a later attempt", "c", time.Minute, bare, 1, 1},
		{"a finer position", "a", 0, mayday(), 1, 0},
		{"its copy", "b", 0, mayday(), 0, 0},
	} {
		elapsed.Add(int64(step.wait))
		o.Call(step.receiver, step.call)
		plots, lines = plots+step.plots, lines+step.lines
		await(t, func() bool { s := o.Stats(); return s.NMEAUDP[0].Sent >= plots && s.YaDDNet.Sent >= lines })
	}
	o.Close()
	if s := o.Stats(); s.NMEAUDP[0].Sent+s.NMEAUDP[0].Dropped != plots || s.YaDDNet.Sent+s.YaDDNet.Dropped != lines {
		t.Errorf("want %d and %d, got %+v and %+v", plots, lines, s.NMEAUDP[0], *s.YaDDNet)
	}
}
