package outputs

import (
	"bufio"
	"context"
	"errors"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"masthead/services/dsc"
	"masthead/services/event"
)

const patience = time.Minute

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func mayday() dsc.Call {
	c := must(dsc.Distress{MMSI: "200000001", Position: &event.Position{Lat: 50.51, Lon: 1.5}, Precise: true}.Alert())
	c.Frequency = 2187500
	return c
}

func listen(t *testing.T) (port string, expect func(prefix string)) {
	socket := must(net.ListenPacket("udp4", "127.0.0.1:0"))
	t.Cleanup(func() { socket.Close() })
	_, port, _ = net.SplitHostPort(socket.LocalAddr().String())
	return port, func(prefix string) {
		t.Helper()
		buffer := make([]byte, 1024)
		_ = socket.SetReadDeadline(time.Now().Add(patience))
		if n, _, err := socket.ReadFrom(buffer); err != nil || !strings.HasPrefix(string(buffer[:n]), prefix) {
			t.Fatalf("got %q, %v; want %s", buffer[:n], err, prefix)
		}
	}
}

func await(t *testing.T, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("timed out")
		}
	}
}

func TestEveryOutput(t *testing.T) {
	plotterPort, plotter := listen(t)
	feedPort, feed := listen(t)
	o := must(Open(Options{NMEAListen: "127.0.0.1:0", NMEAUDP: []string{"127.0.0.1:" + plotterPort},
		YaDDNetHost: "127.0.0.1:" + feedPort, YaDDNetReceiver: "RX"}))
	defer o.Close()
	client := must(net.Dial("tcp", o.NMEAAddr()))
	defer client.Close()
	await(t, func() bool { return o.Stats().NMEATCP.Clients == 1 })
	o.Call("sea", must(dsc.NewATIS("9200010001")))
	o.Call("sea", must(dsc.NewTest("200000001", "002000001")))
	o.Call("sea", mayday())

	_ = client.SetReadDeadline(time.Now().Add(patience))
	lines := bufio.NewReader(client)
	for _, want := range []string{"$CDDSC,12,2000000010,12,07,00,0503000130,", "$CDDSE,1,1,A,2000000010,00,60000000*"} {
		plotter(want)
		if got := must(lines.ReadString('\n')); !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %s", got, want)
		}
	}
	feed("[RX];0.0;SEL;002000001;SAF;200000001;TEST;")
	feed("[RX];2187.5;DIS;;DIS;200000001;--;--;--;50.30\xb0N 001.30\xb0E;EOS;")
	o.Close()
	o.Call("sea", mayday())
	if s := o.Stats(); s.Calls != 3 || s.NMEAWithheld != 2 || s.NMEAUDP[0].Sent != 1 || s.YaDDNet.Sent != 2 {
		t.Errorf("%+v", s)
	}
}

func TestOffByDefault(t *testing.T) {
	o := must(Open(Options{YaDDNetReceiver: "RX"}))
	defer o.Close()
	o.Call("sea", mayday())
	if s := o.Stats(); s.NMEATCP != nil || s.NMEAUDP != nil || s.YaDDNet != nil {
		t.Errorf("%+v", s)
	}
}

func TestCallsWaitForTheNameButNotForEver(t *testing.T) {
	port, feed := listen(t)
	var up atomic.Bool
	var elapsed atomic.Int64
	o := must(open(Options{YaDDNetHost: "feed.invalid:" + port, YaDDNetReceiver: "RX"}, network{
		retry: time.Millisecond,
		now:   func() time.Time { return time.Unix(0, elapsed.Load()) },
		lookup: func(context.Context, string, string) ([]netip.Addr, error) {
			if !up.Load() {
				return nil, errors.New("no network yet")
			}
			return []netip.Addr{netip.IPv6Loopback(), netip.MustParseAddr("127.0.0.1")}, nil
		},
	}))
	defer o.Close()
	stale := must(dsc.NewTest("200000001", "002000001"))
	for range 2 * queueLength {
		o.Call("sea", stale)
	}
	await(t, func() bool { return o.Stats().YaDDNet.Error == "no network yet" })
	elapsed.Add(int64(2 * maxLineAge))
	o.Call("sea", mayday())
	up.Store(true)
	feed("[RX];2187.5;DIS")
	await(t, func() bool { return o.Stats().YaDDNet.Sent == 1 })
	if s := o.Stats().YaDDNet; s.Dropped != 2*queueLength || s.Error != "" {
		t.Errorf("%+v", s)
	}

	// The old address serves while the name server is away.
	up.Store(false)
	elapsed.Add(int64(2 * addressLifetime))
	o.Call("sea", mayday())
	feed("[RX];2187.5;DIS")
}

func TestCloseEndsAHungLookup(t *testing.T) {
	o := must(open(Options{NMEAUDP: []string{"plotter.invalid"}}, network{now: time.Now, retry: time.Hour,
		lookup: func(ctx context.Context, _, _ string) ([]netip.Addr, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		}}))
	o.Call("sea", mayday())
	if err := o.Close(); err != nil || o.Stats().NMEAUDP[0].Dropped != 1 {
		t.Errorf("%+v, %v", o.Stats(), err)
	}
}

func TestCheck(t *testing.T) {
	for want, opts := range map[string]Options{
		"listen address": {NMEAListen: "10110"},
		`"10110"`:        {NMEAUDP: []string{"10110"}},
		`":10110"`:       {NMEAUDP: []string{":10110"}},
		"1 to 65535":     {NMEAUDP: []string{"plotter.invalid:70000"}},
		"YaDDNet host":   {YaDDNetHost: "udp://feed.invalid", YaDDNetReceiver: "RX"},
		`id ""`:          {YaDDNetHost: "feed.invalid"},
		`id "a;b"`:       {YaDDNetHost: "feed.invalid", YaDDNetReceiver: "a;b"},
	} {
		if err := opts.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %s", opts, err, want)
		}
	}
	if err := (Options{NMEAUDP: []string{"::1", "[::1]:1", "plotter.invalid"}}).Check(); err != nil {
		t.Error(err)
	}
}
