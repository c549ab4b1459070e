package link

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"masthead/services/p25/air"
)

func fromHex(t *testing.T, s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	must(t, err)
	return b
}

func TestRegistrationOnTheAir(t *testing.T) {
	c, b := &channel{t: t}, baseConfig()
	b.Static = map[uint32]netip.Addr{0x123456: ip("10.25.0.9")}
	base := c.add(b)
	for id, want := range map[uint32]string{0x123456: "40123456000000000A190009", 0x123457: "501234570000000000000000"} {
		c.log = nil
		c.hear(base, air.Packet{
			NAC: 0x293, Format: air.Confirmed, MFID: 0x90, LLID: id, SAP: 0x20, Syn: true, LastFragment: true,
			Payload: fromHex(t, fmt.Sprintf("00 %06X 00000000 00000000", id)),
		})
		c.settle()
		first, p := c.log[0], c.log[1]
		if first.Format != air.Response || first.Type != 1 || first.MFID != 0x90 ||
			fmt.Sprintf("%X", p.Payload) != want || p.MFID != 0x90 || !p.Syn || p.Sequence != 0 || !p.Outbound {
			t.Errorf("frames %+v", c.log[:2])
		}
	}
}

func TestARP(t *testing.T) {
	c, m := &channel{t: t}, mobileConfig(8)
	m.Address, m.SkipRegistration = netip.MustParsePrefix("10.25.0.7/24"), true
	base, mobile := c.add(baseConfig()), c.add(m)
	for range 5 {
		if err := base.SendIP(down(1, 40)); !errors.Is(err, ErrUnknownHost) {
			t.Fatal(err)
		}
	}
	c.settle()
	must(t, base.SendIP(down(1, 40)))
	c.settle()
	mobile.expect(t, down(1, 40))
	c.hear(base, air.Packet{
		NAC: 0x293, Format: air.Unconfirmed, LLID: air.Everyone, Extended: true, Source: 9, SAP: air.SAPARP,
		Payload: fromHex(t, "0021 0004 03 04 0001 000009 0A190009 000000 0A190001"),
	})
	c.settle()
	var got string
	for _, p := range c.log {
		if p.SAP == air.SAPARP && p.Extended {
			got += fmt.Sprintf("%06X:%X,", p.LLID, p.Payload)
		}
	}
	want := "FFFFFF: 0021 0800 03 04 0001 FFFFFC 0A190001 FFFFFF 0A190007," +
		"FFFFFC: 0021 0800 03 04 0002 000008 0A190007 FFFFFC 0A190001," +
		"000009: 0021 0800 03 04 0002 FFFFFC 0A190001 000009 0A190009,"
	if got != strings.ReplaceAll(want, " ", "") {
		t.Errorf("got %s", got)
	}
}

func TestMobileKeepsAskingUntilAllowed(t *testing.T) {
	c := &channel{t: t}
	mobile := c.add(mobileConfig(66))
	c.run(10 * time.Minute)
	base := c.add(baseConfig())
	expect := func(want Registration, radios int) {
		t.Helper()
		c.run(2 * time.Minute)
		if got := mobile.Status().Registration; got != want || base.Status().Radios != radios {
			t.Fatalf("%s, want %s; table %+v", got, want, base.Radios())
		}
	}
	expect(Denied, 0)
	must(t, base.SetAllowed(66, true))
	expect(Accepted, 1)
	must(t, errors.Join(base.SetAllowed(66, false), mobile.SendIP(packet("10.25.0.66", "10.25.0.1", 1, 40))))
	expect(Denied, 0)
	base.expect(t)
	must(t, base.SetAllowed(66, true))
	expect(Accepted, 1)
	mobile.Deregister()
	expect(Deregistered, 0)
}

func TestMobileRegistersAgainWhenForgotten(t *testing.T) {
	c, base, mobile := pair(t, nil)
	registered := func(address string) {
		t.Helper()
		if r := base.Radios()[0]; r.Origin != Registered || r.Address != ip(address) || mobile.Address() != r.Address {
			t.Fatalf("the base has %+v and the mobile %v", r, mobile.Address())
		}
	}
	c.restart(base)
	c.run(defaultRefresh + time.Minute)
	registered("10.25.0.7")

	c.restart(base)
	_ = base.SendIP(down(1, 40))
	c.settle()
	registered("10.25.0.7")

	base.config.Static = map[uint32]netip.Addr{8: ip("10.25.0.7")}
	c.restart(base)
	must(t, mobile.SendIP(up(1, 40)))
	c.settle()
	registered("10.25.0.8")
	base.expect(t)
}

func TestTableIsBoundedAndGivesWayWhenStale(t *testing.T) {
	c, b := &channel{t: t}, baseConfig()
	b.AllowAny, b.Address = true, netip.MustParsePrefix("10.25.0.1/16")
	base := c.add(b)
	register := func(id uint32) {
		c.hear(base, air.Packet{
			NAC: 0x293, Format: air.Confirmed, LLID: id, SAP: air.SAPRegistration, LastFragment: true,
			Payload: registrationMessage(connect, id, netip.Addr{}).payload,
		})
	}
	for id := range uint32(3 * maxRadios) {
		register(id + 1)
	}
	if s := base.Status(); s.Radios != maxRadios || len(base.peers) > maxPeers || s.Waiting > maxControl+maxResponses {
		t.Fatalf("%d peers; %+v", len(base.peers), s)
	}
	base.dropped(t, DropTableFull, 2*maxRadios)
	c.now += staleAfter + time.Second
	register(1)
	register(5000)
	if base.table[5000] == nil || base.table[1] == nil || len(base.table) != maxRadios || len(base.owners) != maxRadios {
		t.Error("the new radio did not replace a stale one")
	}
}

func TestRestore(t *testing.T) {
	c := &channel{t: t}
	base := c.add(baseConfig())
	must(t, base.Restore([]byte(`{"version":1,"allowed":{"9":false,"66":true},"radios":[
		{"llid":7,"address":"10.25.0.7","origin":"registered"}, {"llid":8,"address":"10.26.0.8","origin":"learnt"},
		{"llid":9,"address":"10.25.0.9","origin":"learnt"}, {"llid":66,"address":"10.25.0.7","origin":"learnt"}]}`)))
	state, err := base.State()
	must(t, err)
	if want := `{"version":1,"radios":[{"llid":7,"address":"10.25.0.7","origin":"registered"}],"allowed":{"66":true,"9":false}}`; string(state) != want {
		t.Errorf("got %s", state)
	}
	for _, bad := range []string{`{`, `{"version":2}`, `{"version":1,"allowed":{"0":true}}`} {
		if base.Restore([]byte(bad)) == nil {
			t.Errorf("took %s", bad)
		}
	}
}

func TestCheckNamesTheFault(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"role":    func(c *Config) { c.Role = "" },
		"nac":     func(c *Config) { c.NAC = 0xF7E },
		"address": func(c *Config) { c.Address = netip.MustParsePrefix("10.25.0.0/24") },
		"IPv4":    func(c *Config) { c.Address = netip.MustParsePrefix("fd00::1/64") },
		"allow":   func(c *Config) { c.Allow = []uint32{0} },
		"static":  func(c *Config) { c.Static = map[uint32]netip.Addr{1: ip("10.25.0.1")} },
		"share":   func(c *Config) { c.Static = map[uint32]netip.Addr{1: ip("10.25.0.2"), 2: ip("10.25.0.2")} },
		"mtu":     func(c *Config) { c.Confirmed, c.MTU = false, 513 },
		"timeout": func(c *Config) { c.Timeout = -1 },
		"llid":    func(c *Config) { *c = mobileConfig(0) },
	} {
		c := baseConfig()
		change(&c)
		if err := c.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
}

// garble mixes packets whose fields pick chooses into live traffic. All that the link sends must still be encodable.
func garble(c *channel, base, mobile *node, packets int, pick func(n int) int, payload []byte) {
	small := func(n int) uint8 { return uint8(pick(n)) }
	ids := []uint32{0, 7, 7, 7, 8, baseID, everyone}
	for i := range packets {
		p := air.Packet{
			NAC: 0x293, Format: []air.Format{air.Response, air.Confirmed, air.Unconfirmed}[pick(3)], Outbound: pick(2) == 0,
			LLID: ids[pick(len(ids))], Extended: pick(5) == 0, Source: ids[pick(len(ids))],
			SAP: []uint8{0, 1, 4, 5, 0x1F, 0x20}[pick(6)], DataOffset: small(2) * small(2) * small(64), Sequence: small(8),
			Fragment: small(2) * small(8), LastFragment: pick(2) == 0, Retry: pick(5) == 0,
			Class: small(4), Type: small(8), Status: small(8), Blocks: make([]air.Block, pick(4)),
			Err: []error{nil, nil, nil, air.ErrBlocks, air.ErrCRC, air.ErrMalformed}[pick(6)],
			Payload: [][]byte{
				payload, registrationMessage(small(6), 7, ip("10.25.0.7")).payload,
				arpMessage(small(3), 7, ip("10.25.0.7"), 0, ip("10.25.0.1")).payload,
			}[pick(3)],
		}
		p.Payload = p.Payload[:len(p.Payload)-pick(2)*pick(len(p.Payload)+1)]
		base.Hear(p)
		mobile.Hear(p)
		_, _ = base.SendIP(down(i, 1100)), mobile.SendIP(up(i, 1100))
		c.run(time.Duration(pick(1500)) * time.Millisecond)
	}
}

func expectRecovery(t *testing.T, c *channel, base, mobile *node) {
	c.settle()
	base.got = nil
	p := packet(mobile.Address().String(), "10.25.0.1", 999, 40)
	must(t, mobile.SendIP(p))
	c.settle()
	base.expect(t, p)
}

func TestGarbledPackets(t *testing.T) {
	for seed := range uint64(20) {
		c, base, mobile := pair(t, func(c *Config) { c.MTU = 1100 })
		garble(c, base, mobile, 400, rand.New(rand.NewPCG(seed, 0)).IntN, up(1, 40))
		c.run(defaultRefresh + 2*time.Minute)
		expectRecovery(t, c, base, mobile)
	}
}

// FuzzHear takes each choice from a byte of the script, so that a small mutation is a small change.
func FuzzHear(f *testing.F) {
	const choices = 24 // about as many as a packet needs
	random := rand.NewChaCha8([32]byte{})
	for range 20 {
		script := make([]byte, 8*choices)
		_, _ = random.Read(script)
		f.Add(script, up(1, 40))
	}
	f.Fuzz(func(t *testing.T, script, payload []byte) {
		c, base, mobile := pair(t, func(c *Config) { c.MTU = 1100 })
		garble(c, base, mobile, min(len(script)/choices, 16), func(n int) (choice int) {
			if len(script) > 0 {
				choice, script = int(script[0])*n/256, script[1:]
			}
			return choice
		}, payload)
		// Ticking through the idle time would take most of the run.
		for end := c.now + defaultRefresh + 2*time.Minute; c.now < end; c.now += 10 * time.Second {
			c.settle()
		}
		expectRecovery(t, c, base, mobile)
	})
}
