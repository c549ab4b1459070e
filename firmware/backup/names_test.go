package backup

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestNamesAreOptionalAndNeverTheSettings(t *testing.T) {
	path := filepath.Join(t.TempDir(), NamesFile)
	if _, err := readNames(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("Unpack cannot tell %v from a bad table", err)
	}
	must(t, os.WriteFile(path, []byte("coast.allow = [\n200999001, # Puffin\n]\nmqtt.password = 'hunter2'\n"), 0o600))
	if data, err := readNames(path); err == nil {
		t.Errorf("a backup would hold %s", data)
	}
}
