package rig

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/board/rig/rigtest"
	"masthead/firmware/testenv"
)

func client(t *testing.T, address string) *Client {
	c, err := New(address)
	if err != nil {
		t.Fatal(err)
	}
	c.timeout = time.Minute
	t.Cleanup(func() { c.Close() })
	return c
}

func TestRealRigctld(t *testing.T) {
	radio := rigtest.Start(t, testenv.Tool(t, "rigctld"))
	c, ctx := client(t, radio.Address), t.Context()
	if err := errors.Join(c.Tune(ctx, 2185800, "pktusb"), c.Tune(ctx, 156525000, "PKTFM"), c.SetPTT(ctx, true)); err != nil {
		t.Fatal(err)
	}
	radio.Restart()
	err := c.SetPTT(ctx, false)
	want := []string{"set_freq 2185800", "set_mode PKTUSB -1", "set_freq 156525000", "set_mode PKTFM -1", "set_ptt 1", "set_ptt 0"}
	if err != nil || !slices.Equal(radio.Orders(), want) {
		t.Error(err, radio.Orders())
	}
	for _, mode := range []string{"USB 0\nT 1", "NOSUCH"} {
		if err := c.Tune(ctx, 2185800, mode); err == nil || radio.Keyed() {
			t.Error(mode, err)
		}
	}
	if _, err := c.ask(ctx, "set_split_vfo 1 VFOB"); err != nil {
		t.Fatal(err)
	}
	if err := c.Tune(ctx, 2185800, ""); err == nil || !strings.Contains(err.Error(), "split mode") {
		t.Error(err)
	}
	radio.Kill()
	if err := c.SetPTT(ctx, false); err == nil {
		t.Error("released through a dead rigctld")
	}
}

func TestOffsetsThatMoveTheTransmitter(t *testing.T) {
	c := client(t, rigtest.Start(t, testenv.Tool(t, "rigctld")).Address)
	for _, step := range []struct{ order, mode, want string }{
		{"set_rptr_shift +", "FM", "repeater shift"},
		{"set_rptr_shift -", "PKTFM", "repeater shift"},
		{"set_rptr_shift -", "USB", ""},
		{"set_rptr_shift 0", "FM", ""},
		{"set_xit 500", "USB", ""}, // stored, but not switched in
		{"set_func XIT 1", "USB", "XIT"},
		{"set_xit 0", "USB", ""},
	} {
		if _, err := c.ask(t.Context(), step.order); err != nil {
			t.Fatal(err)
		}
		if err := c.Tune(t.Context(), 156525000, step.mode); (err == nil) != (step.want == "") || err != nil && !strings.Contains(err.Error(), step.want) {
			t.Errorf("after %s, in %s: got %v, want %q", step.order, step.mode, err, step.want)
		}
	}
}

// scripted accepts every order that has no reply of its own, and reports each.
func scripted(t *testing.T, replies map[string]string) (*Client, <-chan string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	orders := make(chan string, 100)
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			orders <- lines.Text()[2:]
			name, _, _ := strings.Cut(lines.Text()[2:], " ")
			reply, ok := replies[name]
			if !ok {
				reply = "RPRT 0\n"
			}
			_, _ = io.WriteString(conn, name+":\n"+reply)
		}
	}()
	return client(t, listener.Addr().String()), orders
}

func TestRadioThatDisobeys(t *testing.T) {
	for want, replies := range map[string]map[string]string{
		`"7000000" Hz`:      {"get_freq": "Frequency: 7000000\nRPRT 0\n"},
		`"NaN" Hz`:          {"get_freq": "Frequency: NaN\nRPRT 0\n"},
		`mode "LSB"`:        {"get_freq": "Frequency: 2185800\nRPRT 0\n", "get_mode": "Mode: LSB\nRPRT 0\n"},
		"does not answer":   {"set_freq": "RPRT -5\n"},
		"no complete reply": {"set_freq": strings.Repeat("x", 2*maxReply)},
	} {
		c, _ := scripted(t, replies)
		if err := c.Tune(t.Context(), 2185800, "USB"); err == nil || !strings.Contains(err.Error(), want) {
			t.Error(want, err)
		}
	}
	for reply, released := range map[string]bool{"PTT: 1\nRPRT 0\n": false, "RPRT -5\n": false, "RPRT -11\n": true} {
		c, _ := scripted(t, map[string]string{"get_ptt": reply})
		if err := c.SetPTT(t.Context(), false); (err == nil) != released {
			t.Error(reply, err)
		}
	}
}

func TestStalledRigctld(t *testing.T) {
	c, orders := scripted(t, map[string]string{"set_ptt": ""})
	ctx, cancel := context.WithCancel(t.Context())
	result := make(chan error)
	go func() { result <- c.SetPTT(ctx, true) }()
	<-orders
	cancel()
	if err := <-result; !errors.Is(err, context.Canceled) || <-orders != releaseOrder {
		t.Error(err)
	}
	c.timeout = 200 * time.Millisecond
	if err := c.SetPTT(t.Context(), false); !errors.Is(err, os.ErrDeadlineExceeded) && !errors.Is(err, context.DeadlineExceeded) {
		t.Error(err)
	}
}

func FuzzReply(f *testing.F) {
	f.Add("get_ptt:\nPTT: 0\nRPRT 0\n")
	f.Add("RPRT 0\n")
	f.Fuzz(func(t *testing.T, reply string) {
		if _, err := readReply(strings.NewReader(reply), "get_ptt"); err == nil && !strings.Contains(reply, "get_ptt") {
			t.Error("took a reply to something else")
		}
	})
}
