package panel

import (
	"errors"
	"sync"
)

// Emulator is a header of in-memory pins with LEDs wired to them. Lights may be called while the panel runs.
type Emulator struct {
	config  Config
	mu      sync.Mutex
	driven  map[int]bool // the level of each pin that is an output
	pressed bool
}

// Emulate returns a panel, and the LEDs that it drives.
func Emulate(config Config) (*Panel, *Emulator, error) {
	e := &Emulator{config: config, driven: map[int]bool{}}
	p, err := newPanel(config, func(pin int) (line, error) {
		if pin > lastHeaderPin {
			return nil, errors.New("the header has no such pin")
		}
		return emulatedLine{e, pin}, nil
	})
	if err != nil {
		return nil, nil, err
	}
	return p, e, nil
}

const lastHeaderPin = 27

// Lights returns what someone looking at the box would see.
func (e *Emulator) Lights() Lights {
	e.mu.Lock()
	defer e.mu.Unlock()
	lit := func(pin int) bool {
		high, driven := e.driven[pin]
		return driven && high != e.config.ActiveLow
	}
	l := Lights{Lock: lit(e.config.Lock), Alert: lit(e.config.Alert)}
	for i, pin := range e.config.Meter {
		l.Meter[i] = lit(pin)
	}
	return l
}

type emulatedLine struct {
	*Emulator
	pin int
}

func (l emulatedLine) set(high bool) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.driven[l.pin] = high
	return nil
}

func (l emulatedLine) pullUp() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.driven, l.pin)
	return nil
}

func (l emulatedLine) grounded() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.pressed && l.pin == l.config.Button
}

// Close leaves the pin at its level, as some kernels do.
func (emulatedLine) Close() {}
