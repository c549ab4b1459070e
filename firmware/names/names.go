// Package names reads the user's table of stations, and reads it again when it changes.
package names

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"masthead/firmware/textfile"
	"masthead/services/dsc/mmsi"
)

const pollInterval = 2 * time.Second

// Load reads a table. With an error it still gives the good rows, if there are any.
func Load(path string) (*mmsi.Table, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a file", path)
	}
	text, err := textfile.Read(path, mmsi.MaxTableBytes)
	if err != nil {
		return nil, err
	}
	// Faults quote their rows, and the console can point the setting at any file.
	if filepath.Ext(path) == ".toml" || mayHoldSecrets(text) {
		return nil, fmt.Errorf("%s is TOML or JSON, as settings and accounts are: want a CSV table of MMSIs and names", path)
	}
	table, err := mmsi.ParseTable(text)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return table, err
}

// mayHoldSecrets reports whether text is a JSON object, or begins as TOML does, whatever faults follow.
func mayHoldSecrets(text []byte) bool {
	var parser unstable.Parser
	for parser.Reset(bytes.ToValidUTF8(text, nil)); parser.NextExpression(); {
		if parser.Expression().Kind == unstable.KeyValue {
			return true
		}
	}
	return bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && json.Valid(text)
}

// Status is the table's part of the site's health.
type Status struct {
	Stations int    `json:"stations"`
	Error    string `json:"error,omitempty"`
}

// File follows a table on the disk. Table and Status never wait for that.
type File struct {
	path   string
	log    *slog.Logger
	table  atomic.Pointer[mmsi.Table]
	status atomic.Pointer[Status]
	read   os.FileInfo // as it was when last read
}

// NewFile returns a File with no names until its first Refresh.
func NewFile(path string, log *slog.Logger) *File {
	f := &File{path: path, log: log}
	f.status.Store(&Status{})
	return f
}

// Table gives the names, or nil if there are none.
func (f *File) Table() *mmsi.Table { return f.table.Load() }

// Status says how the last reading went.
func (f *File) Status() Status { return *f.status.Load() }

// Follow calls Refresh until ctx ends.
func (f *File) Follow(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pollInterval):
			f.Refresh()
		}
	}
}

// Refresh reads the file if it has changed. A file with faults and no good row
// leaves the earlier names in place. It is for one goroutine.
func (f *File) Refresh() {
	info, _ := os.Stat(f.path) // Load reports the fault
	if unchanged(f.read, info) {
		return
	}
	table, err := Load(f.path)
	if f.read = info; errors.Is(err, os.ErrPermission) {
		f.read = nil // its cure does not change the file
	}
	if err == nil || table.Len() > 0 {
		f.table.Store(table)
	}
	status := Status{Stations: f.Table().Len()}
	if err != nil {
		status.Error = err.Error()
	}
	switch before := f.status.Swap(&status); {
	case err == nil:
		f.log.Info("read the names table", "stations", status.Stations)
	case before.Error != status.Error:
		f.log.Warn("the names table has faults; alerts are not affected", "stations", status.Stations, "error", err)
	}
}

func unchanged(a, b os.FileInfo) bool {
	return a != nil && b != nil && os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}
