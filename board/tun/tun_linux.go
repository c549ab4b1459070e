package tun

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const clonePath = "/dev/net/tun"

// Open creates the device, or attaches to it if it exists, and changes whatever
// differs from c. It needs CAP_NET_ADMIN, unless the device was made beforehand
// for this user and already agrees with c.
func Open(c Config) (*Device, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	fd, err := unix.Open(clonePath, unix.O_RDWR|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("TUN device %s: %s: %w; give it mode 0666, and in a service or container allow that device", c.Name, clonePath, err)
	} else if err != nil {
		return nil, fmt.Errorf("TUN device %s: %s: %w; run `modprobe tun`, or pass that device into the container", c.Name, clonePath, err)
	}
	if err = attach(fd, c); err == nil {
		err = configure(c)
	}
	if err != nil {
		_ = unix.Close(fd)
		return nil, explain(err, c)
	}
	// The poller must not meet the descriptor before it is attached: it would see only errors.
	return &Device{file: os.NewFile(uintptr(fd), c.Name), name: c.Name}, nil
}

func attach(fd int, c Config) error {
	request, err := unix.NewIfreq(c.Name)
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	switch err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); {
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("another program has it open (%w); stop that, or choose another name", err)
	case errors.Is(err, unix.EINVAL):
		return fmt.Errorf("an interface of another kind has that name (%w); choose another name", err)
	default:
		return err
	}
}

// configure reads before it writes, because only writing needs privilege.
func configure(c Config) error {
	link, err := netlink.LinkByName(c.Name)
	if errors.Is(err, unix.EAFNOSUPPORT) {
		return fmt.Errorf("%w; add AF_NETLINK to the service's RestrictAddressFamilies", err)
	} else if err != nil {
		return fmt.Errorf("looking it up: %w", err)
	}
	if c.MTU != 0 && link.Attrs().MTU != c.MTU {
		if err := netlink.LinkSetMTU(link, c.MTU); err != nil {
			return fmt.Errorf("setting the MTU to %d: %w", c.MTU, err)
		}
	}
	if c.Address.IsValid() {
		if err := addAddress(link, c.Address); err != nil {
			return fmt.Errorf("adding the address %v: %w", c.Address, err)
		}
	}
	if link.Attrs().Flags&net.FlagUp == 0 {
		if err := netlink.LinkSetUp(link); err != nil {
			return fmt.Errorf("bringing it up: %w", err)
		}
	}
	for _, route := range c.Routes {
		if err := addRoute(link, route.Masked()); err != nil {
			return fmt.Errorf("adding the route %v: %w", route, err)
		}
	}
	return nil
}

func addAddress(link netlink.Link, address netip.Prefix) error {
	present, err := netlink.AddrList(link, netlink.FAMILY_V4)
	if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
		return err
	}
	if slices.ContainsFunc(present, func(a netlink.Addr) bool { return a.IPNet.String() == address.String() }) {
		return nil
	}
	return netlink.AddrReplace(link, &netlink.Addr{IPNet: ipNet(address)})
}

func addRoute(link netlink.Link, network netip.Prefix) error {
	present, err := netlink.RouteList(link, netlink.FAMILY_V4)
	if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
		return err
	}
	if slices.ContainsFunc(present, func(r netlink.Route) bool { return r.Dst.String() == network.String() }) {
		return nil
	}
	err = netlink.RouteAdd(&netlink.Route{LinkIndex: link.Attrs().Index, Dst: ipNet(network), Scope: netlink.SCOPE_LINK})
	if errors.Is(err, unix.EEXIST) {
		return fmt.Errorf("another interface has that route (%w); see `ip route`", err)
	}
	return err
}

func ipNet(p netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), 32)}
}
