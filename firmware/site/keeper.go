package site

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"masthead/firmware/backup"
	"masthead/firmware/settings"
	"masthead/firmware/textfile"
	"masthead/services/console"
	"masthead/services/console/system"
)

// errReload ends Run so that a Keeper can open the site with other settings.
var errReload = errors.New("the settings have changed")

const (
	lastGoodFile = "last-good.toml"
	writerWait   = 8 * time.Second
)

// Keeper is what outlasts a restart of the site within one process: the settings file,
// the log, the logins and the embedded broker.
type Keeper struct {
	path, writer string
	log          *slog.Logger
	level        slog.LevelVar
	recent       system.Log
	sessions     console.Sessions
	logTo        logQueue
	broker       embeddedBroker

	// busy is held through each request that reads or changes the settings or a backup.
	busy    sync.Mutex
	text    string
	config  settings.Settings
	next    *change
	outcome outcome
}

// change is settings that have been written, and wait for the site to stop.
type change struct {
	user, text string
	// before and after are the file on either side of the writing, with any edits by hand.
	before, after string
	config        settings.Settings
	restore       string // the folder of an unpacked backup, if any
}

// outcome says how the latest change went.
type outcome struct {
	Time  time.Time `json:"time,omitzero"`
	User  string    `json:"user,omitempty"`
	Error string    `json:"error,omitempty"`
}

// NewKeeper reads the settings at path, which may be absent from its folder. If writer
// is set, that program stores changed settings, which it is given on standard input.
// Logging never waits for logTo. Close must follow.
func NewKeeper(path, writer string, logTo io.Writer) (*Keeper, error) {
	k := &Keeper{path: path, writer: writer, logTo: logQueue{to: logTo}}
	k.log = slog.New(slog.NewTextHandler(io.MultiWriter(&k.recent, &k.logTo), &slog.HandlerOptions{Level: &k.level}))
	var err error
	if k.text, err = k.read(); err != nil {
		return nil, fmt.Errorf("reading the settings: %w", err)
	}
	if k.config, err = settings.Parse(path, k.text); err != nil {
		return nil, err
	}
	if settings.IsBlank(k.text) {
		k.log.Warn("the settings file is empty or absent, so the defaults apply; the console offers a form", "file", path)
	}
	return k, nil
}

// standInKeeper is that of a site with no file, such as the demo.
func standInKeeper(config settings.Settings) *Keeper {
	k := &Keeper{config: config}
	k.text, _ = config.Form().Fill(fmt.Sprintf("# An outline of the demo's settings.\ndata_dir = %q\n", config.DataDir), settings.Default().Form())
	k.text, _ = settings.Set(k.text, "mqtt.listen", config.MQTT.Listen)
	k.text, _ = settings.Set(k.text, "web.listen", config.Web.Listen)
	return k
}

// Log is the logger whose recent lines the console shows.
func (k *Keeper) Log() *slog.Logger { return k.log }

// NewSite is the package's Open, with the Keeper's log and embedded broker. It is for the function given to k.Open.
func (k *Keeper) NewSite(config settings.Settings, hardware Hardware) (*Site, error) {
	return openWith(config, hardware, k.log, &k.broker)
}

// Close stops the embedded broker and waits briefly for the log to be written. The site must have stopped.
func (k *Keeper) Close() {
	k.broker.close()
	k.FlushLog()
}

// FlushLog waits briefly for the log to be written.
func (k *Keeper) FlushLog() { k.logTo.flush(logFlushWait) }

func (k *Keeper) read() (string, error) {
	text, err := textfile.Read(k.path, 256<<10)
	if errors.Is(err, fs.ErrNotExist) {
		if _, missing := os.Stat(filepath.Dir(k.path)); missing == nil {
			return "", nil
		}
	}
	return string(text), err
}

// current is the file, which may have been edited since the start, or what is running if the file has faults.
func (k *Keeper) current() (string, settings.Settings) {
	if k.path != "" {
		if text, err := k.read(); err == nil {
			if config, err := settings.Parse(k.path, text); err == nil {
				return text, config
			}
		}
	}
	return k.text, k.config
}

// keepEdits copies the file to the data folder unless it is one of the known texts, and gives the copy's path.
func (k *Keeper) keepEdits(known ...string) (string, error) {
	if text, err := k.read(); err == nil && (text == "" || slices.Contains(known, text)) {
		return "", nil
	}
	data, err := os.ReadFile(k.path)
	if err != nil {
		return "", fmt.Errorf("edits to the settings file cannot be kept: %w", err)
	}
	return k.setAside(data)
}

func (k *Keeper) setAside(text []byte) (string, error) {
	path := filepath.Join(k.config.DataDir, "edited-"+time.Now().UTC().Format("20060102-150405.000")+".toml")
	if err := system.WriteFile(path, text); err != nil {
		return "", fmt.Errorf("edits to the settings file cannot be kept: %w", err)
	}
	k.log.Warn("the settings file had been edited by hand, so a copy is kept", "copy", path)
	return path, nil
}

// undo puts the file back as the change found it. What its owner wrote and cannot go back is kept as a copy.
func (k *Keeper) undo(failed *change) error {
	if _, err := k.keepEdits(failed.after, failed.before); err != nil {
		return err
	}
	err := k.write(failed.before)
	if err != nil && failed.before != k.text { // a writer may refuse what was edited by hand
		_, kept := k.setAside([]byte(failed.before))
		err = errors.Join(err, kept, k.write(k.text))
	}
	return err
}

func (k *Keeper) write(text string) error {
	if k.writer == "" {
		if err := system.WriteFile(k.path, []byte(text)); err != nil {
			return fmt.Errorf("%s cannot be written (%w): edit it by hand, let Masthead write to its folder, or run Masthead with --settings-writer", k.path, innermost(err))
		}
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), writerWait)
	defer cancel()
	writer := exec.CommandContext(ctx, k.writer, k.path)
	var said strings.Builder
	writer.Stdin, writer.Stderr, writer.WaitDelay = strings.NewReader(text), &said, time.Second
	if err := writer.Run(); err != nil {
		return fmt.Errorf("%s did not store the settings (%w): %.300s", k.writer, err, strings.TrimSpace(said.String()))
	}
	return nil
}

func innermost(err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err
}

// Open opens the site: at first, and after each Run that ends with errReload. If
// a change does not work, it is undone and the site opens as it was.
func (k *Keeper) Open(open func(settings.Settings) (*Site, error)) (*Site, error) {
	k.busy.Lock()
	defer k.busy.Unlock()
	next := k.next
	if k.next = nil; next != nil {
		k.outcome = outcome{Time: time.Now().UTC(), User: next.user}
		s, err := k.try(next, open)
		if err == nil {
			k.text, k.config = next.text, next.config
			k.broker.followRename(s)
			k.log.Warn("the new settings are running", "user", next.user)
			k.level.Set(slog.Level(k.config.LogLevel))
			return s, nil
		}
		err = errors.Join(err, k.undo(next))
		k.outcome.Error = err.Error()
		k.log.Error("the change failed, so the last good settings are back", "user", next.user, "error", err)
	}
	k.level.Set(slog.Level(k.config.LogLevel))
	s, err := k.adopt(open(k.config))
	if err != nil && next != nil {
		err = errors.Join(ErrRestart, err) // a new process has every port and lock free
	}
	return s, err
}

// adopt makes k the Keeper of a site that has opened and does not yet run.
func (k *Keeper) adopt(s *Site, err error) (*Site, error) {
	if err == nil {
		s.keeper = k
	}
	return s, err
}

func (k *Keeper) try(next *change, open func(settings.Settings) (*Site, error)) (s *Site, err error) {
	if data := k.config.DataDir; next.restore != "" {
		defer os.RemoveAll(next.restore)
		var aside string
		if aside, err = os.MkdirTemp(data, "replaced-"+time.Now().UTC().Format("20060102-150405-")); err != nil {
			return nil, err
		}
		defer func() {
			if _, moved := os.Stat(filepath.Join(aside, "journal.db")); err != nil && moved == nil {
				err = errors.Join(err, backup.Install(aside, data, filepath.Join(next.restore, "undone")))
			}
		}()
		if err = system.WriteFile(filepath.Join(aside, "masthead.toml"), []byte(next.before)); err == nil {
			err = backup.Install(next.restore, data, aside)
		}
		if err != nil {
			return nil, err
		}
		k.log.Warn("a backup is in place", "user", next.user, "replaced", aside)
	}
	if s, err = k.adopt(open(next.config)); err == nil && s.ConsoleAddress() == "" {
		stopped, stop := context.WithCancel(context.Background())
		stop()
		s.Run(stopped) // only Run closes a site
		return nil, fmt.Errorf("the console could not open on %s", next.config.Web.Listen)
	}
	return s, err
}

// Changing reports whether a change waits for Open.
func (k *Keeper) Changing() bool {
	k.busy.Lock()
	defer k.busy.Unlock()
	return k.next != nil
}
