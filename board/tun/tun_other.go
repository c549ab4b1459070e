//go:build !linux

package tun

import (
	"errors"
	"fmt"
)

// Open fails: TUN devices are supported on Linux only.
func Open(c Config) (*Device, error) {
	return nil, fmt.Errorf("TUN device %s needs Linux; use the reflector instead: %w", c.Name, errors.ErrUnsupported)
}
