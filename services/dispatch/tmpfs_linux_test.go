package dispatch

import (
	"database/sql"
	"path/filepath"
	"strings"
	"testing"

	"masthead/services/journal"
	"masthead/services/mqtt/broker"
	"masthead/services/mqtt/mqtttest"
)

func TestFullDiskAtFirstStartWithEmbeddedBroker(t *testing.T) {
	disk := mqtttest.SmallDisk(t)
	disk.SetFull(true)
	b, err := broker.Start("127.0.0.1:0", disk.Dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	seen := mqtttest.Collect(t, b.Options(), "masthead/#")
	d, stop := start(t, disk.Dir, b.Options(), quick())
	outage(t, d, seen, func() { disk.SetFull(false) }, stop)
}

func TestDiskFillsWhileRunning(t *testing.T) {
	disk := mqtttest.SmallDisk(t)
	m, seen := mosquitto(t)
	d, stop := start(t, disk.Dir, m.Options(), quick())
	disk.SetFull(true)
	d.Emit(note{strings.Repeat("x", 200<<10)})
	outage(t, d, seen, func() { disk.SetFull(false) }, stop)
}

func TestLastRunIsReadFromABadDisk(t *testing.T) {
	for name, spoil := range map[string]func(*mqtttest.Disk, bool){"full": (*mqtttest.Disk).SetFull, "read-only": (*mqtttest.Disk).SetReadOnly} {
		t.Run(name, func(t *testing.T) {
			disk := mqtttest.SmallDisk(t)
			m, seen := mosquitto(t)
			m.Stop()
			d, stop := start(t, disk.Dir, m.Options(), quick())
			d.Report(mayday(0))
			stop()
			m.Start()
			spoil(disk, true)
			d, stop = start(t, disk.Dir, m.Options(), quick())
			wantShips(t, seen, 1)
			seen.Wait(root+"active/dsc.0", "ship 0.")
			outage(t, d, seen, func() { spoil(disk, false) }, stop)
		})
	}
}

func TestADamagedJournalOnAFullDiskLosesNoAlert(t *testing.T) {
	disk := mqtttest.SmallDisk(t)
	m, seen := mosquitto(t)
	m.Stop()
	d, stop := start(t, disk.Dir, m.Options(), quick())
	d.Report(mayday(0))
	stop()
	// The reader leaves the write-ahead files, as the journal does.
	for _, step := range [][2]string{{"rw", `DROP TABLE saved`}, {"ro", `SELECT 1 FROM events`}} {
		db, err := sql.Open("sqlite", "file:"+filepath.Join(disk.Dir, journal.FileName)+"?mode="+step[0])
		if err == nil {
			_, err = db.Exec(step[1])
			db.Close()
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	m.Start()
	disk.SetFull(true)
	start(t, disk.Dir, m.Options(), quick())
	seen.Wait(system, "cannot be replaced yet")
	disk.SetFull(false)
	wantShips(t, seen, 1)
	seen.Wait(system, "journal_damaged")
}
