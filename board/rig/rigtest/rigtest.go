// Package rigtest runs Hamlib's rigctld with its dummy radio on loopback, behind
// a relay that records what the radio was made to do.
package rigtest

import (
	"bufio"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"masthead/board/command"
)

// Change is an order that rigctld accepted.
type Change struct {
	// order is like "set_freq 2185800", "set_mode USB -1", "set_ptt 1" or "set_ptt 0".
	order string
	At    time.Time
}

// Rig is a running rigctld.
type Rig struct {
	// Address is for rig.New. It outlasts Kill and Restart.
	Address string

	t       testing.TB
	program string
	mu      sync.Mutex
	process *command.Process
	direct  string
	changes []Change
}

// Start runs the rigctld at the given path until the test ends.
func Start(t testing.TB, rigctld string) *Rig {
	t.Helper()
	listener := listen(t)
	t.Cleanup(func() { listener.Close() })
	r := &Rig{Address: listener.Addr().String(), t: t, program: rigctld}
	t.Cleanup(r.Kill)
	r.Restart()
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go r.relay(client)
		}
	}()
	return r
}

func listen(t testing.TB) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

// Restart replaces rigctld with a new one, whose radio is in its first state.
func (r *Rig) Restart() {
	r.t.Helper()
	r.Kill()
	spare := listen(r.t)
	direct := spare.Addr().String()
	spare.Close()
	host, port, _ := net.SplitHostPort(direct)
	p, err := command.Start(command.Program{Name: r.program, Args: []string{"-m", "1", "-P", "RIG", "-T", host, "-t", port}})
	if err != nil {
		r.t.Fatal(err)
	}
	r.mu.Lock()
	r.process, r.direct = p, direct
	r.mu.Unlock()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if conn, err := net.Dial("tcp", direct); err == nil {
			r.t.Cleanup(func() { conn.Close() }) // kept, as some versions close the radio with the last client
			return
		} else if time.Now().After(deadline) {
			r.t.Fatalf("rigctld did not start: %v: %s", err, p.Tail())
		}
	}
}

// Kill ends rigctld.
func (r *Rig) Kill() {
	r.mu.Lock()
	p := r.process
	r.process, r.direct = nil, ""
	r.mu.Unlock()
	if p != nil {
		p.Close()
	}
}

// Changes returns the retunes and PTT orders so far. Each is there before its sender has the reply.
func (r *Rig) Changes() []Change {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.changes)
}

// Orders returns Changes without the times.
func (r *Rig) Orders() (orders []string) {
	for _, c := range r.Changes() {
		orders = append(orders, c.order)
	}
	return orders
}

// Keyed says whether the last PTT order that was accepted keyed the radio.
func (r *Rig) Keyed() (keyed bool) {
	for _, order := range r.Orders() {
		if state, ok := strings.CutPrefix(order, "set_ptt "); ok {
			keyed = state != "0"
		}
	}
	return keyed
}

// relay reads rigctld's side, whose extended replies repeat each order.
func (r *Rig) relay(client net.Conn) {
	defer client.Close()
	r.mu.Lock()
	direct := r.direct
	r.mu.Unlock()
	if direct == "" {
		return
	}
	server, err := net.Dial("tcp", direct)
	if err != nil {
		return
	}
	defer server.Close()
	go func() {
		_, _ = io.Copy(server, client)
		_ = server.(*net.TCPConn).CloseWrite()
	}()
	var order string
	for lines := bufio.NewScanner(server); lines.Scan(); {
		line := lines.Text()
		switch name, args, _ := strings.Cut(line, ":"); {
		case name == "set_freq", name == "set_mode", name == "set_ptt":
			order = name + args
		case strings.HasPrefix(line, "RPRT"):
			if order != "" && line == "RPRT 0" {
				r.mu.Lock()
				r.changes = append(r.changes, Change{order, time.Now()})
				r.mu.Unlock()
			}
			order = ""
		}
		_, _ = io.WriteString(client, line+"\n") // orders are recorded even if their sender has gone
	}
}
