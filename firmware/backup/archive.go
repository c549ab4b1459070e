// Package backup writes what a site cannot receive again into one archive, and puts it back.
package backup

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"masthead/firmware/names"
	"masthead/firmware/textfile"
	"masthead/services/account"
	"masthead/services/dsc/mmsi"
	"masthead/services/journal"
)

const (
	version = 1
	// MaxBytes limits an archive, and the journal in it.
	MaxBytes int64 = 4 << 30
	// NamesFile is where, in the data folder, a restored names table goes.
	NamesFile    = "names.csv"
	manifestFile = "backup.json"
	settingsFile = "masthead.toml"
	accountsFile = "accounts.json"
)

// limits lists the only names that an archive may hold, so none can lead out of a folder.
func limits() map[string]int64 {
	return map[string]int64{manifestFile: 4 << 10, settingsFile: 256 << 10, accountsFile: 1 << 20, NamesFile: mmsi.MaxTableBytes, journal.FileName: MaxBytes}
}

// Manifest says where an archive came from.
type Manifest struct {
	Version int       `json:"version"`
	Site    string    `json:"site"`
	Time    time.Time `json:"time"`
}

// Source is a site, which may be running.
type Source struct {
	Site, DataDir string
	// Settings is the text of the settings, and Names the path of the names table, if any.
	Settings, Names string
	Time            time.Time
}

// Gather copies a site into the empty folder dir, for Pack.
func Gather(ctx context.Context, from Source, dir string) error {
	manifest, err := json.Marshal(Manifest{version, from.Site, from.Time.UTC().Truncate(time.Second)})
	if err != nil {
		return err
	}
	files := map[string][]byte{manifestFile: manifest, settingsFile: []byte(from.Settings)}
	if accounts, err := os.ReadFile(filepath.Join(from.DataDir, accountsFile)); err == nil {
		files[accountsFile] = accounts
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// The console can point the setting at any file, so only a real table is handed out.
	if table, err := readNames(from.Names); err == nil {
		files[NamesFile] = table
	}
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			return err
		}
	}
	if err := execute(ctx, from.DataDir, "mode=ro", `VACUUM INTO ?`, filepath.Join(dir, journal.FileName)); err != nil {
		return fmt.Errorf("copying the journal: %w", err)
	}
	return nil
}

func readNames(path string) ([]byte, error) {
	if table, err := names.Load(path); table == nil && err != nil {
		return nil, err
	} else if table.Len() == 0 {
		return nil, errors.New("the names table has no stations")
	}
	return textfile.Read(path, mmsi.MaxTableBytes)
}

func execute(ctx context.Context, dir, options, statement string, args ...any) error {
	path, err := filepath.Abs(filepath.Join(dir, journal.FileName))
	if err != nil {
		return err
	}
	db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: options + "&_pragma=busy_timeout(5000)"}).String())
	if err != nil {
		return err
	}
	_, err = db.ExecContext(ctx, statement, args...)
	return errors.Join(err, db.Close())
}

// Pack writes what Gather left in dir as a gzipped tar.
func Pack(to io.Writer, dir string) error {
	zipped, _ := gzip.NewWriterLevel(to, gzip.BestSpeed) // the level is valid
	archive := tar.NewWriter(zipped)
	if err := archive.AddFS(os.DirFS(dir)); err != nil {
		return err
	}
	return errors.Join(archive.Close(), zipped.Close())
}

// Contents describes an archive that has passed every check.
type Contents struct {
	Manifest
	Users    []string `json:"users"`
	Names    bool     `json:"names"`
	Settings string   `json:"-"`
}

// Unpack reads an archive into the empty folder dir and checks all but its settings. It writes at most room bytes.
func Unpack(ctx context.Context, from io.Reader, dir string, room int64) (Contents, error) {
	c := Contents{Users: []string{}}
	if err := extract(from, dir, room); err != nil {
		return c, fmt.Errorf("the backup cannot be unpacked: %w", err)
	}
	manifest, err := os.ReadFile(filepath.Join(dir, manifestFile))
	if err != nil || json.Unmarshal(manifest, &c.Manifest) != nil {
		return c, errors.New("this is not a Masthead backup: it has no sound " + manifestFile)
	}
	if c.Version != version {
		return c, fmt.Errorf("the backup is of version %d, and this Masthead reads %d", c.Version, version)
	}
	text, err := textfile.Read(filepath.Join(dir, settingsFile), limits()[settingsFile])
	if err != nil {
		return c, fmt.Errorf("the backup's settings: %w", err)
	}
	c.Settings = string(text)
	users, err := account.New(dir, account.Options{}).List()
	if err != nil {
		return c, fmt.Errorf("the backup's accounts: %w", err)
	}
	if len(users) == 0 {
		return c, errors.New("the backup has no accounts, which would lock you out")
	}
	for _, user := range users {
		c.Users = append(c.Users, user.Name)
	}
	if _, err = readNames(filepath.Join(dir, NamesFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return c, fmt.Errorf("the backup's names: %w", err)
	}
	c.Names = err == nil
	summary, err := journal.Check(ctx, dir)
	if err != nil {
		return c, fmt.Errorf("the backup's journal: %w", err)
	}
	if summary.Version == 0 {
		return c, errors.New("the backup has no journal")
	}
	return c, execute(ctx, dir, "mode=rw", `PRAGMA journal_mode = WAL`)
}

func extract(from io.Reader, dir string, room int64) error {
	zipped, err := gzip.NewReader(from)
	if err != nil {
		return err
	}
	archive, allowed := tar.NewReader(zipped), limits()
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		limit, known := allowed[header.Name]
		delete(allowed, header.Name)
		switch room -= header.Size; {
		case !known || header.Typeflag != tar.TypeReg:
			return fmt.Errorf("%.80q does not belong in it", header.Name)
		case header.Size > limit:
			return fmt.Errorf("%s is over %d bytes", header.Name, limit)
		case room < 0:
			return errors.New("the disk has too little room")
		}
		file, err := os.OpenFile(filepath.Join(dir, header.Name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return err
		}
		_, err = io.CopyN(file, archive, header.Size)
		if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
			return err
		}
	}
	// The checksum is at the very end.
	if _, err = io.CopyN(io.Discard, zipped, 1<<20); errors.Is(err, io.EOF) {
		return nil
	}
	return errors.Join(err, errors.New("it does not end as it should"))
}
