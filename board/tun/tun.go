// Package tun opens a Linux TUN device: a network interface whose IP packets
// are read and written by this program.
package tun

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strings"
)

// Config describes a device.
type Config struct {
	// Name is the interface's, 1 to 15 characters.
	Name string
	// Address is this host's IPv4 address, with the length of the radios' subnet.
	// The zero value leaves the addresses as they are.
	Address netip.Prefix
	// MTU is 68 to 65535, or zero to leave it as it is.
	MTU int
	// Routes are further IPv4 networks reached through the device.
	Routes []netip.Prefix
}

// Check reports what is wrong with c, without touching the system.
func (c Config) Check() error {
	odd := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune("-_.", r)
	}
	if c.Name == "" || len(c.Name) > 15 || strings.ContainsFunc(c.Name, odd) || c.Name[0] == '.' || c.Name[0] == '-' {
		return fmt.Errorf("TUN device %q: a name is 1 to 15 letters, digits, '_', '-' and '.', such as p25", c.Name)
	}
	if a := c.Address; a != (netip.Prefix{}) && (!a.IsValid() || !a.Addr().Is4() || a.Bits() == 0 || !a.Addr().IsGlobalUnicast()) {
		return fmt.Errorf("TUN device %s: %v is not an IPv4 host address with its subnet, such as 10.25.0.1/24", c.Name, a)
	}
	if c.MTU != 0 && (c.MTU < 68 || c.MTU > 65535) {
		return fmt.Errorf("TUN device %s: the MTU is %d, but must be 68 to 65535", c.Name, c.MTU)
	}
	for _, route := range c.Routes {
		if !route.IsValid() || !route.Addr().Is4() {
			return fmt.Errorf("TUN device %s: the route %v is not an IPv4 network, such as 10.26.0.0/24", c.Name, route)
		}
	}
	return nil
}

// Device is an open TUN device. Its methods may be called concurrently.
type Device struct {
	file *os.File
	name string
}

// Name returns the interface's name.
func (d *Device) Name() string { return d.name }

// Read waits for one packet that the host sends. What does not fit in p is
// lost, so give it 65535 bytes.
func (d *Device) Read(p []byte) (int, error) { return d.file.Read(p) }

// Write hands one whole packet to the host.
func (d *Device) Write(p []byte) (int, error) { return d.file.Write(p) }

// Close interrupts Read, which returns os.ErrClosed. A device that Open created
// goes away with its addresses and routes; one made beforehand stays.
func (d *Device) Close() error { return d.file.Close() }

func explain(err error, c Config) error {
	if errors.Is(err, os.ErrPermission) {
		return fmt.Errorf("TUN device %s: %w; grant CAP_NET_ADMIN, or prepare the device as root: %s", c.Name, err, preparation(c))
	}
	return fmt.Errorf("TUN device %s: %w", c.Name, err)
}

// preparation returns the commands after which Open needs no privilege.
func preparation(c Config) string {
	text := fmt.Sprintf("ip tuntap add dev %s mode tun user %d; ip link set %[1]s up", c.Name, os.Geteuid())
	if c.MTU != 0 {
		text += fmt.Sprintf(" mtu %d", c.MTU)
	}
	if c.Address.IsValid() {
		text += fmt.Sprintf("; ip address add %v dev %s", c.Address, c.Name)
	}
	for _, route := range c.Routes {
		text += fmt.Sprintf("; ip route add %v dev %s", route.Masked(), c.Name)
	}
	return text
}
