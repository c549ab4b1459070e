package update

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// Where the SD image keeps what the site may read.
const (
	KeysFile = "/etc/masthead/update.pub"
	RunDir   = "/run/masthead-update"
)

// A slot's states all have one length, so that changing one touches a single sector and no FAT table.
const (
	good   = "good"
	next   = "next"
	trying = "boot"
	failed = "fail"
)

const (
	slotParameter = "masthead.slot="
	pointerName   = "slot.txt"
	aliveName     = "alive"
)

// Card is the SD card, as root sees it from the running slot.
type Card struct {
	running, version string

	bootDir, deviceDir, runDir string
	keysFile, recordFile       string

	now func() time.Time
	log *slog.Logger
	// beforeWrite is called ahead of each change to the card, where tests cut the power.
	beforeWrite func()
}

// OpenCard finds the card of a box that was started from the SD image. Version is the running one.
func OpenCard(version string, now func() time.Time, log *slog.Logger) (*Card, error) {
	cmdline, _ := os.ReadFile("/proc/cmdline")
	for word := range strings.FieldsSeq(string(cmdline)) {
		if slot, ok := strings.CutPrefix(word, slotParameter); ok && (slot == "a" || slot == "b") {
			return &Card{
				running: slot, version: version, bootDir: "/boot/firmware", deviceDir: "/dev/masthead", runDir: RunDir,
				keysFile: KeysFile, recordFile: "/data/update.json", now: now, log: log, beforeWrite: func() {},
			}, nil
		}
	}
	return nil, errors.New("this machine does not run Masthead's SD image: update it with its package manager")
}

func (c *Card) idle() string {
	if c.running == "a" {
		return "b"
	}
	return "a"
}

func (c *Card) readLine(name string) (string, error) {
	text, err := os.ReadFile(filepath.Join(c.bootDir, name))
	return strings.TrimSpace(string(text)), err
}

// state is empty if it cannot be read.
func (c *Card) state(slot string) string {
	state, _ := c.readLine(filepath.Join(slot, stateName))
	return state
}

// pointer is the slot that the Pi starts next.
func (c *Card) pointer() (string, error) {
	line, err := c.readLine(pointerName)
	return strings.TrimSuffix(strings.TrimPrefix(line, "os_prefix="), "/"), err
}

func (c *Card) setState(slot, state string) error {
	return c.overwrite(filepath.Join(slot, stateName), state)
}

func (c *Card) point(slot string) error { return c.overwrite(pointerName, "os_prefix="+slot+"/") }

// overwrite changes a one-line file where it lies.
func (c *Card) overwrite(name, line string) error {
	if old, _ := c.readLine(name); old == line {
		return nil
	}
	c.beforeWrite()
	path := filepath.Join(c.bootDir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	_, err = file.WriteString(line + "\n")
	if info, _ := file.Stat(); err == nil && info != nil && info.Size() > int64(len(line)+1) {
		err = file.Truncate(int64(len(line) + 1)) // someone has edited it
	}
	return errors.Join(err, file.Sync(), file.Close())
}

// hold is an updater's claim on the card, which ends with its process if not before.
type hold struct{ lock, alive *os.File }

func (h hold) Close() error { return errors.Join(h.alive.Close(), h.lock.Close()) }

// lock keeps other updaters out until it is closed.
func (c *Card) lock() (io.Closer, error) {
	if err := os.MkdirAll(c.runDir, 0o755); err != nil {
		return nil, fmt.Errorf("updates need root: %w", err)
	}
	file, err := os.OpenFile(filepath.Join(c.runDir, "lock"), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, fmt.Errorf("updates need root: %w", err)
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("another update is being written or tried: %w", err)
	}
	alive, err := c.showAlive()
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("starting the update: %w", err)
	}
	return hold{file, alive}, nil
}

// showAlive locks a file that anyone may test. It is new each time, so that no reader can keep an updater out.
func (c *Card) showAlive() (*os.File, error) {
	file, err := os.CreateTemp(c.runDir, "."+aliveName+"-*")
	if err != nil {
		return nil, err
	}
	err = errors.Join(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), file.Chmod(0o644), os.Rename(file.Name(), filepath.Join(c.runDir, aliveName)))
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

// updaterGone reports whether the last updater is known to have ended.
func updaterGone(runDir string) bool {
	file, err := os.Open(filepath.Join(runDir, aliveName))
	if err != nil {
		return false
	}
	defer file.Close()
	return syscall.Flock(int(file.Fd()), syscall.LOCK_SH|syscall.LOCK_NB) == nil
}
