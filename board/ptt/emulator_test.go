package ptt

import (
	"fmt"
	"slices"
	"sync"

	"go.bug.st/serial"
	"periph.io/x/conn/v3/gpio"
)

// Emulator is a radio wired to an in-memory GPIO pin or serial port.
type Emulator struct {
	spec    Spec
	mu      sync.Mutex
	keyed   bool
	changes []bool
	fault   error
}

// Emulate runs the real driver for a gpio or serial Spec, and returns the radio that it keys.
func Emulate(spec Spec) (Key, *Emulator, error) {
	if spec.Kind != "gpio" && spec.Kind != "serial" {
		return nil, nil, fmt.Errorf("PTT %q has no line to emulate", spec.Kind)
	}
	e := &Emulator{spec: spec}
	key, err := open(spec, nil, e.findPin, e.openPort)
	return key, e, err
}

// Keyed says whether the radio is transmitting.
func (e *Emulator) Keyed() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.keyed
}

// Changes returns every state that the radio has entered, however briefly.
func (e *Emulator) Changes() []bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Clone(e.changes)
}

// Fail freezes the line, and makes its device return err until called with nil.
func (e *Emulator) Fail(err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.fault = err
}

func (e *Emulator) drive(keyed bool) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.fault == nil && keyed != e.keyed {
		e.keyed, e.changes = keyed, append(e.changes, keyed)
	}
	return e.fault
}

// emulatedPin has a resistor to its idle level, and starts low as an output as periph's does.
type emulatedPin struct {
	radio  *Emulator
	output bool
}

func (e *Emulator) findPin(string, int) (pin, error) { return &emulatedPin{radio: e}, nil }

func (p *emulatedPin) In(gpio.Pull, gpio.Edge) error {
	p.output = false
	return p.radio.drive(false)
}

func (p *emulatedPin) Out(level gpio.Level) error {
	if !p.output {
		p.output = true
		_ = p.radio.drive(p.radio.spec.ActiveLow) // a fault shows below
	}
	return p.radio.drive(bool(level) != p.radio.spec.ActiveLow)
}

func (p *emulatedPin) Close() { _ = p.radio.drive(false) }

// emulatedPort is behind a circuit that hides Linux's short pulse at open, but not a line left high.
type emulatedPort struct{ radio *Emulator }

func (e *Emulator) openPort(_ string, mode *serial.Mode) (port, error) {
	bits := mode.InitialStatusBits
	return emulatedPort{e}, e.drive(bits == nil || e.spec.RTS && bits.RTS || !e.spec.RTS && bits.DTR)
}

func (p emulatedPort) SetDTR(high bool) error { return p.set(!p.radio.spec.RTS, high) }
func (p emulatedPort) SetRTS(high bool) error { return p.set(p.radio.spec.RTS, high) }
func (p emulatedPort) Close() error           { return p.radio.drive(false) }

func (p emulatedPort) set(wired, high bool) error {
	if !wired {
		return nil
	}
	return p.radio.drive(high)
}
