// Package rig tunes and keys a radio through Hamlib's rigctld.
package rig

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"strconv"
	"strings"
	"time"
)

// tolerance is in Hz: many radios tune in steps of 10.
const tolerance = 10

// Client connects when it is first used, and again after any fault. It is safe for concurrent use.
type Client struct {
	address string
	timeout time.Duration
	turn    chan struct{} // guards what follows
	conn    net.Conn
	closed  bool
}

// New checks an address, HOST:PORT. It does not connect, since rigctld may start after us.
func New(address string) (*Client, error) {
	host, port, _ := net.SplitHostPort(address)
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 || host == "" {
		return nil, fmt.Errorf("%q is not an address for rigctld: use HOST:PORT, such as 127.0.0.1:4532", address)
	}
	return &Client{address: address, timeout: 2 * time.Second, turn: make(chan struct{}, 1)}, nil
}

// Tune sets the dial frequency and, unless it is empty, the mode. It reads both back.
func (c *Client) Tune(ctx context.Context, hz float64, mode string) error {
	if !(hz >= 1 && hz < 1e12) {
		return fmt.Errorf("a radio cannot be tuned to %g Hz", hz)
	}
	mode = strings.ToUpper(mode)
	if len(mode) > 16 || strings.Trim(mode, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-") != "" {
		return fmt.Errorf("%q is not a mode: use Hamlib's name, such as USB, PKTUSB or FM", mode)
	}
	return c.session(ctx, false, func() error {
		// Hamlib would otherwise read back what it has just been told.
		if _, err := c.ask(ctx, "set_cache 0"); err != nil && !unsupported(err) {
			return err
		}
		if split, err := c.ask(ctx, "get_split_vfo"); split["Split"] == "1" {
			return errors.New("the radio is in split mode and would transmit on its other VFO")
		} else if err != nil && !unsupported(err) {
			return err
		}
		// A change of band can change the mode, and a change of mode can move the dial.
		setFrequency := fmt.Sprintf("set_freq %.0f", hz)
		orders := []string{setFrequency}
		if mode != "" {
			orders = append(orders, "set_mode "+mode+" -1") // the filter is left alone
		}
		for _, order := range orders {
			if _, err := c.ask(ctx, order); err != nil {
				return err
			}
		}
		if c.verify(ctx, hz, mode) != nil {
			if _, err := c.ask(ctx, setFrequency); err != nil {
				return err
			}
			if err := c.verify(ctx, hz, mode); err != nil {
				return err
			}
		}
		return c.checkOffsets(ctx, mode) // last, since a radio may keep them by band
	})
}

// checkOffsets finds what would move the transmitter off the dial. Many radios cannot say.
func (c *Client) checkOffsets(ctx context.Context, mode string) (err error) {
	read := func(order string) (reply map[string]string) {
		if err == nil {
			reply, err = c.ask(ctx, order)
		}
		if _, refused := errors.AsType[refusal](err); refused {
			err = nil
		}
		return reply
	}
	if strings.Contains(mode, "FM") {
		if shift := read("get_rptr_shift")["Rptr Shift"]; shift == "+" || shift == "-" {
			return errors.New("the radio has a repeater shift and would transmit on another frequency")
		}
	}
	xit := read("get_func XIT")
	if _, on := xit["1"]; on || xit["Func Status"] == "1" { // Hamlib 4.5 gives the state with no label
		if offset := read("get_xit")["XIT"]; offset != "0" && err == nil {
			return errors.New("the radio has XIT on and would transmit off its dial frequency")
		}
	}
	return err
}

func (c *Client) verify(ctx context.Context, hz float64, mode string) error {
	reply, err := c.ask(ctx, "get_freq")
	if err != nil {
		return err
	}
	if got, err := strconv.ParseFloat(reply["Frequency"], 64); err != nil || !(math.Abs(got-hz) <= tolerance) {
		return fmt.Errorf("the radio reports %q Hz, not %.0f", reply["Frequency"], hz)
	}
	if mode == "" {
		return nil
	}
	if reply, err = c.ask(ctx, "get_mode"); err != nil {
		return err
	}
	if got := reply["Mode"]; got != mode && (mode != "PKTFM" || got != "FM-D") { // Hamlib has two names for it
		return fmt.Errorf("the radio reports mode %q, not %s", got, mode)
	}
	return nil
}

// SetPTT keys or releases the radio, and reads that back if the radio can say.
func (c *Client) SetPTT(ctx context.Context, keyed bool) error {
	order := releaseOrder
	if keyed {
		order = keyOrder
	}
	return c.session(ctx, !keyed, func() error {
		if _, err := c.ask(ctx, order); unsupported(err) {
			return fmt.Errorf("%w (does rigctld need --ptt-type?)", err)
		} else if err != nil {
			return err
		}
		reply, err := c.ask(ctx, "get_ptt")
		if unsupported(err) {
			return nil
		} else if err != nil {
			return err
		}
		if state, err := strconv.Atoi(reply["PTT"]); err != nil || (state != 0) != keyed {
			return fmt.Errorf("the radio reports PTT %q after %s", reply["PTT"], order)
		}
		return nil
	})
}

// Close disconnects. It leaves PTT as it is.
func (c *Client) Close() error {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	c.closed = true
	c.disconnect()
	return nil
}
