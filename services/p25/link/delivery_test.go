package link

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"masthead/services/p25/air"
)

func TestNoneLostOrDoubledOnABadChannel(t *testing.T) {
	c, base, mobile := pair(t, func(c *Config) { c.MTU = 1500 })
	random := rand.New(rand.NewPCG(1, 2))
	c.spoil = func(p *air.Packet) bool {
		for i := range p.Blocks {
			p.Blocks[i].OK = random.IntN(40) != 0
		}
		return random.IntN(10) == 0
	}
	for i := range 300 {
		d, u := down(i, 20+random.IntN(1481)), up(i, 20+random.IntN(1481))
		must(t, errors.Join(base.SendIP(d), base.SendIP(d), mobile.SendIP(u)))
		c.settle()
		mobile.expect(t, d, d)
		base.expect(t, u)
	}
	if n := base.Status().Counts; n.Sent != 600 || n.SelectiveRetries == 0 || n.Duplicates == 0 {
		t.Errorf("counts %+v", n)
	}
}

func TestAnyTwoFramesMayBeDestroyed(t *testing.T) {
	for first := range 16 {
		for second := first; second < 16; second++ {
			c, frame := &channel{t: t}, -1
			c.spoil = func(*air.Packet) bool { frame++; return frame == first || frame == second }
			b, m := baseConfig(), mobileConfig(7)
			b.MTU, b.Static, m.Address = 600, map[uint32]netip.Addr{7: ip("10.25.0.7")}, netip.MustParsePrefix("10.25.0.7/24")
			base, mobile := c.add(b), c.add(m)
			must(t, errors.Join(base.SendIP(down(1, 600)), mobile.SendIP(up(1, 40)), mobile.SendIP(up(1, 40))))
			c.settle()
			mobile.expect(t, down(1, 600))
			base.expect(t, up(1, 40), up(1, 40))
		}
	}
}

func TestSelectiveRetryResendsOnlyWhatWasDamaged(t *testing.T) {
	c, base, mobile := pair(t, nil)
	c.spoil = func(p *air.Packet) bool {
		if len(c.log) == 1 {
			p.Blocks[2].OK, p.Blocks[9].OK = false, false
		}
		return false
	}
	must(t, base.SendIP(down(1, 200)))
	c.settle()
	mobile.expect(t, down(1, 200))
	if len(c.log) != 4 || fmt.Sprintf("%X", c.log[1].Payload) != "FBFDFFFFFFFFFFFF" || !c.log[2].Retry || len(c.log[2].Blocks) != 2 {
		t.Errorf("frames %+v", c.log)
	}
}

func TestWrongBlockThatPassesItsCheckIsResentWhole(t *testing.T) {
	c, base, mobile := pair(t, nil)
	c.spoil = func(p *air.Packet) bool {
		if len(c.log) == 1 {
			p.Blocks[2].Data[0]++
		}
		return false
	}
	must(t, base.SendIP(down(1, 200)))
	c.settle()
	mobile.expect(t, down(1, 200))
	if r := c.log[1]; r.Class != air.ClassNACK || r.Type != air.NACKPacketCRC {
		t.Errorf("response %+v", r)
	}
}

func TestRestartedSenderLosesNothingThoughItRepeatsItself(t *testing.T) {
	c, base, mobile := pair(t, nil)
	state, err := base.State()
	must(t, err)
	for range 3 {
		c.restart(base)
		must(t, errors.Join(base.Restore(state), base.SendIP(down(1, 40))))
		c.settle()
		mobile.expect(t, down(1, 40))
	}
	mobile.config.Address = netip.MustParsePrefix("10.25.0.7/24")
	for _, skip := range []bool{false, false, true, true} {
		mobile.config.SkipRegistration = skip
		c.restart(mobile)
		must(t, mobile.SendIP(up(1, 40)))
		c.settle()
		base.expect(t, up(1, 40))
	}
}

func TestReceiverRestartsInsideAChain(t *testing.T) {
	c, base, mobile := pair(t, func(c *Config) { c.MTU = 2048 })
	must(t, mobile.SendIP(up(1, 2048)))
	for len(c.log) < 5 {
		c.tick()
	}
	c.restart(base)
	c.settle()
	base.expect(t, up(1, 2048))
	base.dropped(t, DropFragment, 1)
}

func TestNumbersThatComeRoundAgainLoseNothing(t *testing.T) {
	c, base, mobile := pair(t, func(c *Config) { c.Retries = -1 })
	for lost := range 10 {
		c.spoil = func(*air.Packet) bool { return true }
		for range lost {
			must(t, base.SendIP(down(1, 40)))
		}
		c.settle()
		c.spoil = nil
		must(t, base.SendIP(down(1, 40)))
		c.settle()
		mobile.expect(t, down(1, 40))
	}
	base.dropped(t, DropNoResponse, 45)
}

func TestOlderRadioThatRefusesAGapGetsSyn(t *testing.T) {
	c, base, mobile := pair(t, nil)
	c.spoil = func(*air.Packet) bool { return true }
	must(t, base.SendIP(down(1, 40)))
	c.run(1800 * time.Millisecond)
	c.spoil = nil
	c.hear(base, air.Packet{NAC: 0x293, Format: air.Response, LLID: 7, Class: air.ClassNACK, Type: air.NACKOutOfSequence, Status: 5})
	c.settle()
	mobile.expect(t, down(1, 40))
	if c.log[0].Syn || !c.log[1].Syn || c.log[1].Sequence != 0 {
		t.Errorf("frames %+v", c.log)
	}
}

func TestFullReceiverAcknowledgesNothingThatItDrops(t *testing.T) {
	c, base, mobile := pair(t, nil)
	mobile.stalled = true
	var sent [][]byte
	for i := range maxInbox + 1 {
		c.settle()
		sent = append(sent, down(i, 40))
		must(t, base.SendIP(sent[i]))
	}
	c.run(5 * time.Second)
	mobile.stalled = false
	c.settle()
	mobile.expect(t, sent...)
}

func TestUnconfirmedPingsTakeTurns(t *testing.T) {
	c, base, mobile := pair(t, func(c *Config) { c.Confirmed = false })
	for i := range 100 {
		must(t, base.SendIP(down(i, 84)))
		for range 2 * time.Second / step {
			c.tick()
			for range mobile.got {
				must(t, mobile.SendIP(up(i, 84)))
			}
			mobile.got = nil
		}
	}
	c.settle()
	if len(base.got) != 100 || len(c.log) != 200 {
		t.Errorf("%d replies in %d frames, with %d collisions", len(base.got), len(c.log), c.collisions)
	}
}

func TestStationsThatStartTogetherAllGetThrough(t *testing.T) {
	c, b := &channel{t: t}, baseConfig()
	b.AllowAny = true
	base := c.add(b)
	for id := range uint32(8) {
		c.add(mobileConfig(10 + id))
	}
	c.run(3 * time.Minute)
	for _, n := range c.nodes[1:] {
		must(t, n.SendIP(packet(n.Address().String(), "10.25.0.1", 1, 100)))
	}
	c.settle()
	if len(base.got) != 8 || c.collisions == 0 {
		t.Errorf("%d packets after %d collisions", len(base.got), c.collisions)
	}
}

func TestDataWaitsForVoiceAndResponsesGoFirst(t *testing.T) {
	c, base, mobile := pair(t, nil)
	c.voiceUntil = c.now + 30*time.Second
	must(t, base.SendIP(down(1, 40)))
	c.run(29 * time.Second)
	c.hear(base, air.Packet{NAC: 0x293, Format: air.Confirmed, LLID: 7, SAP: air.SAPIP, Sequence: 5, LastFragment: true, Payload: up(1, 40)})
	c.run(time.Second - step)
	if len(c.log) != 0 || base.Status().Counts.Deferrals != 1 {
		t.Fatalf("%d frames over voice: %+v", len(c.log), base.Status())
	}
	c.settle()
	mobile.expect(t, down(1, 40))
	if r := c.log[0]; r.Format != air.Response || r.Status != 5 {
		t.Errorf("first came %+v", r)
	}

	c.voiceUntil = c.now + DefaultLifetime + time.Second
	must(t, base.SendIP(down(2, 40)))
	c.settle()
	base.dropped(t, DropExpired, 1)
}

func TestAbsentRadiosCannotShutOutAnother(t *testing.T) {
	c, base, mobile := pair(t, func(c *Config) {
		if c.Role == Base {
			c.Static = map[uint32]netip.Addr{}
			for id := range uint32(9) {
				c.Static[100+id] = ip(fmt.Sprint("10.25.0.", 100+id))
			}
		}
	})
	for i := range 9 * 20 {
		if err := base.SendIP(packet("10.25.0.1", fmt.Sprint("10.25.0.", 100+i/20), i, 40)); err != nil && !errors.Is(err, ErrQueueFull) {
			t.Fatal(err)
		}
	}
	must(t, base.SendIP(down(1, 40)))
	if waiting := base.Status().Waiting; waiting != maxQueued {
		t.Errorf("%d waiting", waiting)
	}
	c.run(30 * time.Second)
	mobile.expect(t, down(1, 40))
	c.settle()
	if d := base.Status().Counts.Drops; d[DropQueueFull]+d[DropExpired]+d[DropNoResponse] != 180 {
		t.Errorf("drops %v", d)
	}
}

func TestBroadcastIsUnconfirmed(t *testing.T) {
	c, base, mobile := pair(t, func(c *Config) { c.MTU = 1500 })
	for _, to := range []string{"10.25.0.255", "255.255.255.255", "224.0.0.1"} {
		must(t, base.SendIP(packet("10.25.0.1", to, 1, 512)))
		c.settle()
		mobile.expect(t, packet("10.25.0.1", to, 1, 512))
	}
	if len(c.log) != 3 || slices.ContainsFunc(c.log, func(p air.Packet) bool { return p.LLID != air.Everyone || p.Format != air.Unconfirmed }) {
		t.Errorf("frames %+v", c.log)
	}
	var big *TooBigError
	if err := base.SendIP(packet("10.25.0.1", "10.25.0.255", 1, 513)); !errors.As(err, &big) || big.MTU != 512 {
		t.Errorf("got %v", err)
	}
}

func TestSendIPSaysWhyItRefuses(t *testing.T) {
	c, base, mobile := pair(t, nil)
	check := func(n *node, p []byte, want error) {
		t.Helper()
		if err := n.SendIP(p); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	check(base, down(1, 40)[:39], errMalformed)
	check(base, packet("10.25.0.1", "10.25.0.99", 1, 40), ErrUnknownHost)
	check(mobile, down(1, 40), ErrWrongSource)
	check(c.add(mobileConfig(8)), up(1, 40), ErrNotRegistered)
	check(base, down(1, 40), nil)
	base.SetEnabled(false)
	check(base, down(1, 40), ErrOff)
	c.run(time.Minute)
	base.dropped(t, DropOff, 2)
	if sent := base.Status().Counts.FramesSent; sent != 2 {
		t.Errorf("%d frames, want only the 2 of the first registration", sent)
	}
}

func TestWhatIsNotDelivered(t *testing.T) {
	c, base, _ := pair(t, nil)
	ignored := base.Status().Counts.Ignored
	good := air.Packet{NAC: 0x293, Format: air.Unconfirmed, LLID: 7, SAP: air.SAPIP, Payload: up(1, 40)}
	for _, change := range []func(*air.Packet){
		func(p *air.Packet) { p.NAC = 0x294 },
		func(p *air.Packet) { p.Outbound = true },
		func(p *air.Packet) { p.SAP = 1 },
		func(p *air.Packet) { p.LLID = 66 },
		func(p *air.Packet) { p.LLID = 8 },
		func(p *air.Packet) { p.Payload = packet("10.25.0.1", "10.25.0.9", 1, 40) },
		func(p *air.Packet) { p.Payload = p.Payload[:30] },
	} {
		p := good
		change(&p)
		c.hear(base, p)
	}
	good.DataOffset, good.Payload = 2, slices.Concat([]byte{0x41, 0}, good.Payload, []byte{0, 0, 0})
	c.hear(base, good)
	c.settle()
	base.expect(t, up(1, 40))
	if n := base.Status().Counts; n.Ignored != ignored+2 || fmt.Sprint(n.Drops) != "map[encrypted:1 malformed:1 not_allowed:1 wrong_source:2]" {
		t.Errorf("counts %+v", n)
	}
}
