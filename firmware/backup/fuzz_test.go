package backup

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"masthead/services/account"
	"masthead/services/alert"
	"masthead/services/journal"
)

// plainBackup returns a sound backup without its gzip.
func plainBackup(f *testing.F) []byte {
	data, work := f.TempDir(), f.TempDir()
	live, err := journal.Open(data, alert.Clock{})
	if err != nil {
		f.Fatal(err)
	}
	var zipped bytes.Buffer
	if err := errors.Join(
		live.Commit(journal.Batch{Records: alerts("waiting"), Incidents: []journal.Incident{{ID: "a", State: []byte("s")}}}), live.Close(),
		account.New(data, account.Options{Iterations: 1}).Add("ann", "a long password"),
		Gather(f.Context(), Source{Site: "dover", DataDir: data, Settings: "# mine"}, work),
		os.WriteFile(filepath.Join(work, NamesFile), []byte("200999001,Example\n"), 0o600), Pack(&zipped, work),
	); err != nil {
		f.Fatal(err)
	}
	unzipped, err := gzip.NewReader(&zipped)
	if err != nil {
		f.Fatal(err)
	}
	plain, err := io.ReadAll(unzipped)
	if err != nil {
		f.Fatal(err)
	}
	return plain
}

// repack gives each tar header its checksum, and the whole its gzip.
func repack(plain []byte) io.Reader {
	for block := range slices.Chunk(plain, 512) {
		if len(block) == 512 && string(block[257:262]) == "ustar" {
			copy(block[148:], "        ")
			sum := 0
			for _, b := range block {
				sum += int(b)
			}
			copy(block[148:], fmt.Sprintf("%06o\x00", sum))
		}
	}
	var zipped bytes.Buffer
	w, _ := gzip.NewWriterLevel(&zipped, gzip.NoCompression)
	_, _ = w.Write(plain)
	_ = w.Close()
	return &zipped
}

// FuzzUnpack writes a patch over a sound backup: most of one is empty pages, on which mutations would be wasted.
func FuzzUnpack(f *testing.F) {
	sound := plainBackup(f)
	f.Add(uint16(0), uint16(0), []byte{})
	f.Add(uint16(0), uint16(0), []byte("../accounts.json"))
	for i, block := range slices.Collect(slices.Chunk(sound, 512)) {
		// Each tar header, and the start of each file.
		if string(block[257:262]) == "ustar" {
			f.Add(uint16(i), uint16(0), block[:265])
			f.Add(uint16(i+1), uint16(0), sound[512*(i+1):][:200])
		}
	}
	f.Fuzz(func(t *testing.T, block, offset uint16, patch []byte) {
		plain := bytes.Clone(sound)
		copy(plain[(512*int(block)+int(offset))%len(plain):], patch)
		outer := t.TempDir()
		dir, room := filepath.Join(outer, "inner"), int64(len(sound))
		must(t, os.Mkdir(dir, 0o700))
		c, err := Unpack(t.Context(), repack(plain), dir, room)
		if err == nil && (len(c.Users) == 0 || c.Version != version) || err != nil && len(patch) == 0 {
			t.Errorf("%+v, %v", c, err)
		}
		if beside, _ := os.ReadDir(outer); len(beside) != 1 {
			t.Errorf("wrote outside its folder: %v", beside)
		}
		files, _ := os.ReadDir(dir)
		for _, file := range files {
			info, err := file.Info()
			must(t, err)
			if strings.HasPrefix(file.Name(), journal.FileName+"-") { // SQLite's own
				continue
			}
			limit, known := limits()[file.Name()]
			if room -= info.Size(); !known || info.Mode() != 0o600 || info.Size() > limit || room < 0 {
				t.Errorf("wrote %v, %v, of %d bytes", file.Name(), info.Mode(), info.Size())
			}
		}
	})
}
