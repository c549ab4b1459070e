package cast

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"
	"time"
)

const (
	retryAfter   = time.Second
	writeTimeout = time.Second
	warnPeriod   = 10 * time.Minute
)

var errQueueFull = errors.New("the network is too slow for the streams")

// sender owns the socket, which it makes afresh after any failure: the
// interface may have appeared since, or changed its address.
type sender struct {
	*Caster
	conn              *net.UDPConn
	err               error
	retryAt, warnedAt time.Time
	warned            bool
	packet            packet
}

func (c *Caster) run(ctx context.Context) {
	defer close(c.done)
	s := &sender{Caster: c}
	ticker := time.NewTicker(idleAfter / 2)
	defer ticker.Stop()
	for ticks := 0; ; {
		select {
		case s.packet = <-c.packets:
			s.send(s.packet.port, s.packet.data[:s.packet.size])
		case report := <-c.reports:
			s.send(c.opts.Port, report)
		case <-ticker.C:
			c.tidy(ticks == 0)
			ticks = (ticks + 1) % int(reportPeriod/(idleAfter/2))
		case <-ctx.Done():
			s.finish()
			return
		}
	}
}

// tidy sends the tails of transmissions that have stopped, and RTCP if asked.
func (c *Caster) tidy(report bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := c.config.now()
	for _, s := range c.voices {
		if now.Sub(s.lastAt) > idleAfter {
			c.flush(s)
		}
		if report {
			c.enqueue(s.report(now, c.cname))
		}
	}
}

func (s *sender) finish() {
	s.mu.Lock()
	s.flush(s.iq)
	for _, voice := range s.voices {
		s.flush(voice)
	}
	s.mu.Unlock()
	for range len(s.packets) {
		s.packet = <-s.packets
		s.send(s.packet.port, s.packet.data[:s.packet.size])
	}
	for range len(s.reports) {
		s.send(s.opts.Port, <-s.reports)
	}
	if s.conn != nil {
		s.conn.Close()
	}
}

func (s *sender) send(port int, data []byte) {
	now := s.config.now()
	if s.conn == nil && now.Before(s.retryAt) {
		s.count(s.err)
		return
	}
	err := s.write(port, data)
	if err != nil {
		if s.conn != nil {
			s.conn.Close()
		}
		if errors.Is(err, syscall.ENETUNREACH) && s.address.IsMulticast() {
			err = fmt.Errorf("%w; on a network with no default route, set the interface", err)
		}
		s.conn, s.err, s.retryAt = nil, err, s.config.now().Add(retryAfter)
		if s.warnedAt.IsZero() || now.Sub(s.warnedAt) > warnPeriod {
			s.config.Log.Warn("cannot send the VHF streams; still trying", "address", s.address, "error", err)
			s.warnedAt, s.warned = now, true
		}
	} else if s.warned {
		s.config.Log.Info("sending the VHF streams", "address", s.address)
		s.warned = false
	}
	s.count(err)
}

func (s *sender) write(port int, data []byte) (err error) {
	if s.conn == nil {
		if s.conn, err = s.open(); err != nil {
			return err
		}
	}
	if err := s.conn.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	_, err = s.conn.WriteToUDPAddrPort(data, netip.AddrPortFrom(s.address, uint16(port)))
	return err
}

func (s *sender) open() (*net.UDPConn, error) {
	var from [4]byte
	var err error
	if s.address.IsLoopback() {
		from = [4]byte{127, 0, 0, 1}
	} else if s.opts.Interface != "" {
		if from, err = interfaceAddress(s.opts.Interface); err != nil {
			return nil, fmt.Errorf("interface %s: %w", s.opts.Interface, err)
		}
	}
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		var failure error
		err := raw.Control(func(fd uintptr) {
			failure = errors.Join(
				syscall.SetsockoptByte(int(fd), syscall.IPPROTO_IP, syscall.IP_MULTICAST_TTL, byte(s.opts.TTL)),
				syscall.SetsockoptInet4Addr(int(fd), syscall.IPPROTO_IP, syscall.IP_MULTICAST_IF, from))
		})
		return errors.Join(err, failure)
	}}
	conn, err := config.ListenPacket(context.Background(), "udp4", netip.AddrFrom4(from).String()+":0")
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}

func interfaceAddress(name string) ([4]byte, error) {
	link, err := net.InterfaceByName(name)
	if err != nil {
		return [4]byte{}, err
	}
	addresses, err := link.Addrs()
	if err != nil {
		return [4]byte{}, err
	}
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok && network.IP.To4() != nil {
			return [4]byte(network.IP.To4()), nil
		}
	}
	return [4]byte{}, errors.New("it has no IPv4 address")
}
