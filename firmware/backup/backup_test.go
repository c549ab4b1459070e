package backup

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"masthead/services/account"
	"masthead/services/alert"
	"masthead/services/journal"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func alerts(ids ...string) (records []journal.Record) {
	for _, id := range ids {
		records = append(records, journal.Record{ID: id, Type: "alert", Topic: "alert/x", JSON: []byte(`{"id":"` + id + `"}`)})
	}
	return records
}

func TestRestore(t *testing.T) {
	data, work := t.TempDir(), t.TempDir()
	must(t, account.New(data, account.Options{}).Add("ann", "a long password"))
	names := filepath.Join(t.TempDir(), "ships.csv")
	must(t, os.WriteFile(names, []byte("mmsi,name\n200999001,Example\n"), 0o600))
	live, err := journal.Open(data, alert.Clock{})
	must(t, err)
	must(t, live.Commit(journal.Batch{
		Records: alerts("sent since", "still waiting"), Incidents: []journal.Incident{{ID: "over", State: []byte("s")}},
		Saved: map[string][]byte{"p25": []byte("then"), coastCalls: []byte("then")},
	}))
	var archive bytes.Buffer
	must(t, Gather(t.Context(), Source{Site: "dover", DataDir: data, Settings: "# mine", Names: names}, work))
	must(t, Pack(&archive, work))
	must(t, live.Commit(journal.Batch{
		Records: alerts("new"), Delivered: []int64{1}, Incidents: []journal.Incident{{ID: "over"}, {ID: "now", State: []byte("s")}},
		Saved: map[string][]byte{"p25": []byte("now"), coastCalls: nil},
	}))
	must(t, live.Close())

	whole := archive.Bytes()
	flipped := bytes.Clone(whole)
	flipped[len(flipped)-6]++
	for _, bad := range [][]byte{nil, whole[:len(whole)/2], whole[:len(whole)-1], flipped} {
		if _, err := Unpack(t.Context(), bytes.NewReader(bad), t.TempDir(), MaxBytes); err == nil {
			t.Errorf("%d damaged bytes were taken", len(bad))
		}
	}
	if _, err := Unpack(t.Context(), bytes.NewReader(whole), t.TempDir(), 1000); err == nil {
		t.Error("it fitted in 1000 bytes")
	}

	staged, aside := t.TempDir(), filepath.Join(data, "aside")
	contents, err := Unpack(t.Context(), &archive, staged, MaxBytes)
	if err != nil || contents.Settings != "# mine" || !contents.Names || !slices.Equal(contents.Users, []string{"ann"}) {
		t.Fatalf("got %+v, %v", contents, err)
	}
	expect := func(state string) {
		t.Helper()
		j, err := journal.Open(data, alert.Clock{})
		must(t, err)
		defer j.Close()
		outbox, _ := j.Outbox(true, 0, math.MaxInt64, 9)
		incidents, _ := j.Incidents()
		saved, _ := j.Saved()
		if len(outbox) != 2 || outbox[0].ID != "still waiting" || outbox[1].ID != "new" || len(incidents) != 1 || incidents[0].ID != "now" ||
			len(saved) != 1 || string(saved["p25"]) != state {
			t.Errorf("got %v, %v, %q", outbox, incidents, saved)
		}
	}
	must(t, Install(staged, data, aside))
	expect("then")
	must(t, Install(aside, data, t.TempDir()))
	expect("now")
}

func TestRestoreLeavesATransmitterOff(t *testing.T) {
	const on, off = `{"kept":"%s","transmit_off":false}`, `{"kept":"%s","transmit_off":true}`
	for _, c := range []struct{ box, backup, want string }{
		{fmt.Sprintf(off, "box"), fmt.Sprintf(on, "backup"), fmt.Sprintf(off, "backup")},
		{fmt.Sprintf(off, "box"), "", fmt.Sprintf(off, "box")},
		{fmt.Sprintf(on, "box"), fmt.Sprintf(off, "backup"), fmt.Sprintf(off, "backup")},
		{"", fmt.Sprintf(on, "backup"), fmt.Sprintf(on, "backup")},
	} {
		data, staged := t.TempDir(), t.TempDir()
		for dir, state := range map[string]string{data: c.box, staged: c.backup} {
			j, err := journal.Open(dir, alert.Clock{})
			must(t, err)
			must(t, j.Commit(journal.Batch{Saved: map[string][]byte{"coast-admin": []byte(state), "p25": []byte(state)}}))
			must(t, j.Close())
		}
		must(t, Install(staged, data, t.TempDir()))
		j, err := journal.Open(data, alert.Clock{})
		must(t, err)
		if saved, _ := j.Saved(); string(saved["coast-admin"]) != c.want || string(saved["p25"]) != c.want {
			t.Errorf("%s over %s gave %q", c.backup, c.box, saved)
		}
		must(t, j.Close())
	}
}

func TestOnlyItsOwnFilesAreUnpacked(t *testing.T) {
	for want, header := range map[string]tar.Header{
		`"../accounts.json" does not`: {Name: "../accounts.json"},
		`"names.csv" does not`:        {Name: NamesFile, Typeflag: tar.TypeSymlink, Linkname: "elsewhere"},
		"is over":                     {Name: settingsFile, Size: 1 << 20},
	} {
		var archive bytes.Buffer
		zipped := gzip.NewWriter(&archive)
		must(t, tar.NewWriter(zipped).WriteHeader(&header))
		must(t, zipped.Close())
		if _, err := Unpack(t.Context(), &archive, t.TempDir(), MaxBytes); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
