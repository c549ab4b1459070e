package tun

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"masthead/firmware/testenv"
)

func example() Config {
	return Config{Name: "p25", Address: netip.MustParsePrefix("10.25.0.1/24"), MTU: 512, Routes: []netip.Prefix{netip.MustParsePrefix("10.26.0.0/16")}}
}

func inside(t *testing.T) *testenv.Netns {
	if _, err := os.Stat(clonePath); err != nil {
		t.Skip(err)
	}
	return testenv.InNetns(t)
}

func TestPacketsPassBothWaysAndCloseInterruptsRead(t *testing.T) {
	if inside(t) == nil {
		return
	}
	d, err := Open(example())
	if err != nil {
		t.Fatal(err)
	}
	if link, err := net.InterfaceByName(d.Name()); err != nil || link.MTU != 512 {
		t.Fatal(link, err)
	}
	if _, err := Open(example()); err == nil || !strings.Contains(err.Error(), "another program") {
		t.Errorf("opening it twice: %v", err)
	}
	conn, err := net.Dial("udp", "10.26.3.4:4000")
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_, _ = conn.Write([]byte("hello"))
	b := make([]byte, 65535)
	for b[0] != 0x45 {
		if _, err := d.Read(b); err != nil {
			t.Fatal(err)
		}
	}
	// Swapping the addresses and the ports leaves both checksums right.
	reply := string(b[:12]) + string(b[16:20]) + string(b[12:16]) + string(b[22:24]) + string(b[20:22]) + string(b[24:33])
	if _, err := d.Write([]byte(reply)); err != nil {
		t.Fatal(err)
	}
	_ = conn.SetReadDeadline(time.Now().Add(time.Minute))
	if n, err := conn.Read(b); err != nil || string(b[:n]) != "hello" {
		t.Fatalf("%q, %v", b[:n], err)
	}

	time.AfterFunc(50*time.Millisecond, func() { _ = d.Close() })
	for err == nil {
		_, err = d.Read(b)
	}
	if !errors.Is(err, os.ErrClosed) {
		t.Errorf("Read after Close: %v", err)
	}
}

// openUnprivileged uses a thread that has given up its capabilities, and that ends with its goroutine.
func openUnprivileged(c Config) error {
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		var none [2]unix.CapUserData
		err := unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0])
		if err == nil {
			var d *Device
			if d, err = Open(c); err == nil {
				err = d.Close()
			}
		}
		result <- err
	}()
	return <-result
}

func TestTheRemedyForMissingPrivilegeWorks(t *testing.T) {
	testenv.Tool(t, "ip")
	if inside(t) == nil {
		return
	}
	err := openUnprivileged(example())
	if !errors.Is(err, os.ErrPermission) {
		t.Fatalf("without privilege: %v", err)
	}
	_, remedy, _ := strings.Cut(err.Error(), "as root: ")
	if out, err := exec.Command("sh", "-ec", remedy).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v: %s", remedy, err, out)
	}
	for range 2 {
		if err := openUnprivileged(example()); err != nil {
			t.Fatal(err)
		}
	}
	other := example()
	other.MTU = 400
	if err := openUnprivileged(other); err == nil || !strings.Contains(err.Error(), "MTU to 400") {
		t.Errorf("with another MTU: %v", err)
	}
	if _, err := Open(Config{Name: "lo"}); err == nil || !strings.Contains(err.Error(), "another kind") {
		t.Errorf("opening lo: %v", err)
	}
}

func TestCheck(t *testing.T) {
	for _, c := range []Config{
		{}, {Name: "a;b"}, {Name: "tun%d"}, {Name: "sixteen-letters-"}, {Name: "p25", MTU: 67},
		{Name: "p25", Address: netip.MustParsePrefix("fd00::1/64")},
		{Name: "p25", Address: netip.MustParsePrefix("127.0.0.2/8")},
		{Name: "p25", Routes: []netip.Prefix{{}}},
	} {
		if c.Check() == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}
