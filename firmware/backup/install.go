package backup

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"masthead/services/alert"
	"masthead/services/console/system"
	"masthead/services/journal"
)

// Install moves the files in dir into the data folder of a stopped site, and those
// that they replace into the folder aside. Installing aside in turn undoes it.
//
// What is to be delivered, and which incidents are in force, stays as the site had it.
// A transmitter that is switched off stays off.
func Install(dir, dataDir, aside string) error {
	if err := carryOver(dataDir, dir); err != nil {
		return fmt.Errorf("carrying the alerts over: %w", err)
	}
	if err := os.MkdirAll(aside, 0o700); err != nil {
		return err
	}
	defer system.SyncFolder(dataDir)
	defer system.SyncFolder(aside)
	// Closing has emptied the write-ahead files, which must not meet another journal.
	for _, name := range []string{journal.FileName + "-wal", journal.FileName + "-shm"} {
		if err := os.Rename(filepath.Join(dataDir, name), filepath.Join(aside, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, name := range []string{journal.FileName, NamesFile, accountsFile} {
		next, live, old := filepath.Join(dir, name), filepath.Join(dataDir, name), filepath.Join(aside, name)
		if _, err := os.Stat(next); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		// A link leaves no moment without the file, should the power fail.
		if os.Link(live, old) != nil {
			if err := os.Rename(live, old); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		if err := os.Rename(next, live); err != nil {
			return err
		}
	}
	return nil
}

// coastCalls names the coast station's calls that wait for a reply. Old ones must not key a transmitter.
const coastCalls = "coast-calls"

// withSwitches names the stations' states that say whether an administrator has switched the transmitter off.
func withSwitches() []string { return []string{"coast-admin", "p25"} }

// keptOff returns the backup's state of a station, switched off if the live one is.
func keptOff(live, restored []byte) []byte {
	const key = "transmit_off"
	var now, then map[string]json.RawMessage
	if json.Unmarshal(live, &now) != nil || string(now[key]) != "true" {
		return restored
	}
	if json.Unmarshal(restored, &then) != nil || then == nil {
		return live
	}
	then[key] = now[key]
	state, _ := json.Marshal(then) // it has just been parsed
	return state
}

// pending is the part of a journal that is about now.
type pending struct {
	outbox    []journal.Record
	incidents []journal.Incident
	saved     map[string][]byte
}

func readPending(j *journal.Journal) (p pending, err error) {
	for _, alerts := range []bool{true, false} {
		for after := int64(0); ; {
			page, err := j.Outbox(alerts, after, math.MaxInt64, 1000)
			if err != nil {
				return p, err
			}
			if len(page) == 0 {
				break
			}
			p.outbox, after = append(p.outbox, page...), page[len(page)-1].Seq
		}
	}
	if p.saved, err = j.Saved(); err != nil {
		return p, err
	}
	p.incidents, err = j.Incidents()
	return p, err
}

func carryOver(fromDir, toDir string) (err error) {
	from, err := journal.Open(fromDir, alert.Clock{})
	if err != nil {
		return err
	}
	live, err := readPending(from)
	if err := errors.Join(err, from.Close()); err != nil {
		return err
	}
	to, err := journal.Open(toDir, alert.Clock{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, to.Close()) }()
	if to.SetAside() != "" {
		return journal.ErrDamaged
	}
	stale, err := readPending(to)
	if err != nil {
		return err
	}
	batch := journal.Batch{Saved: map[string][]byte{coastCalls: live.saved[coastCalls]}}
	for _, name := range withSwitches() {
		batch.Saved[name] = keptOff(live.saved[name], stale.saved[name])
	}
	missing := map[string]bool{}
	for _, record := range live.outbox {
		missing[record.ID] = true
	}
	for _, record := range stale.outbox {
		if !missing[record.ID] {
			batch.Delivered = append(batch.Delivered, record.Seq)
		}
		delete(missing, record.ID)
	}
	for _, record := range live.outbox {
		if record.Seq = 0; missing[record.ID] {
			batch.Records = append(batch.Records, record)
		}
	}
	for _, incident := range stale.incidents {
		batch.Incidents = append(batch.Incidents, journal.Incident{ID: incident.ID})
	}
	batch.Incidents = append(batch.Incidents, live.incidents...)
	return to.Commit(batch)
}
