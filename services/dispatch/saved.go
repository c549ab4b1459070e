package dispatch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
)

const (
	maxStateName  = 128
	maxStateBytes = 4 << 20
	maxStateNames = 256
)

// errNotLoaded means that the journal has not been readable since Open, so
// what it holds is unknown. It may yet become so.
var errNotLoaded = errors.New("saved state is unknown: the journal cannot be read")

var errStopped = errors.New("the journal is closed")

// namedState is all named state, and what of it the disk lacks. Dispatcher.mu guards it.
type namedState struct {
	values map[string][]byte
	loaded bool
	// dirty holds the number of each name's last change, until that is written.
	dirty            map[string]uint64
	changes, written uint64
	progress         chan struct{} // closed and replaced when written grows
}

func newNamedState() namedState {
	return namedState{values: map[string][]byte{}, dirty: map[string]uint64{}, progress: make(chan struct{})}
}

// Save keeps a copy of data (up to 4 MiB) under name, and has it written at
// once, or when the disk returns. Empty data deletes the name. It does not
// block, and fails only on a limit or once Run is closing the journal.
func (d *Dispatcher) Save(name string, data []byte) error {
	_, err := d.save(name, data)
	return err
}

// SaveSync is Save, and waits until data or something later is on the disk.
// If ctx ends first, the write is still tried.
func (d *Dispatcher) SaveSync(ctx context.Context, name string, data []byte) error {
	change, err := d.save(name, data)
	if err != nil {
		return err
	}
	for {
		d.mu.Lock()
		written, progress, diskErr := d.named.written, d.named.progress, d.diskErr
		d.mu.Unlock()
		if written >= change {
			return nil
		}
		if err != nil {
			return fmt.Errorf("%q is not on the disk: %w", name, errors.Join(err, diskErr))
		}
		select {
		case <-progress:
		case <-ctx.Done():
			err = ctx.Err()
		case <-d.diskDone:
			err = errStopped
		}
	}
}

// Load returns a copy of what was last saved under name, or nil if nothing
// was. It reads only memory. Its one error is errNotLoaded.
func (d *Dispatcher) Load(name string) ([]byte, error) {
	d.mu.Lock()
	data, known := d.named.values[name], d.named.loaded || d.named.dirty[name] != 0
	d.mu.Unlock()
	if !known {
		return nil, errNotLoaded
	}
	return bytes.Clone(data), nil
}

func (d *Dispatcher) save(name string, data []byte) (change uint64, err error) {
	if name == "" || len(name) > maxStateName {
		return 0, fmt.Errorf("the name of saved state must be 1 to %d bytes long", maxStateName)
	}
	if len(data) > maxStateBytes {
		return 0, fmt.Errorf("saving %q: %d bytes is over the limit of %d", name, len(data), maxStateBytes)
	}
	data = bytes.Clone(data)
	d.mu.Lock()
	defer d.mu.Unlock()
	n := &d.named
	select {
	case <-d.stopDisk: // the last write may have begun
		return 0, fmt.Errorf("saving %q: %w", name, errStopped)
	default:
	}
	switch {
	case n.loaded && bytes.Equal(n.values[name], data):
		return n.dirty[name], nil // spare the card
	case len(data) == 0:
		delete(n.values, name)
	case n.values[name] == nil && len(n.values) >= maxStateNames:
		return 0, fmt.Errorf("saving %q: there are already %d names", name, maxStateNames)
	default:
		n.values[name] = data
	}
	n.touch(name)
	d.urgent = true
	d.nudge()
	return n.changes, nil
}

func (n *namedState) touch(name string) {
	n.changes++
	n.dirty[name] = n.changes
}

func (n *namedState) touchAll() {
	for name := range n.values {
		n.touch(name)
	}
}

// restore keeps any change made while the journal was out of reach, as it is newer.
func (n *namedState) restore(stored map[string][]byte) {
	for name, data := range stored {
		if n.dirty[name] == 0 {
			n.values[name] = data
		}
	}
	n.loaded = true
}

func (n *namedState) unwritten() map[string][]byte {
	batch := map[string][]byte{}
	for name := range n.dirty {
		batch[name] = n.values[name]
	}
	return batch
}

func (n *namedState) wrote(through uint64) {
	maps.DeleteFunc(n.dirty, func(_ string, change uint64) bool { return change <= through })
	if through > n.written {
		close(n.progress)
		n.written, n.progress = through, make(chan struct{})
	}
}
