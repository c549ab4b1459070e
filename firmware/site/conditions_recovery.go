package site

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"masthead/services/alert"
)

const (
	causeDataLost = "data_lost"
	// recoveryNote is what the SD image's initramfs leaves beside the data folder.
	recoveryNote = "recovery.txt"
	// recoveryTold names the mark that the owner has been told. It is lost with the partition, too.
	recoveryTold = "data-lost"
	// dataLostLife is long, because the broker's sessions were lost as well: only the retained alert is left to tell.
	dataLostLife = 7 * 24 * time.Hour
)

// tellOfLostData raises one alert if this data folder replaces one that was lost. It reads the disk, which may hang.
func (s *Site) tellOfLostData(ctx context.Context) {
	note := readRecoveryNote(s.settings.DataDir)
	news := alert.Alert{Kind: alert.System, Severity: alert.Severe, Details: map[string]string{"cause": causeDataLost}}
	const lost = "The journal with its undelivered alerts, the accounts, the stored products and the SSH host keys are gone. The settings are kept. "
	switch {
	case strings.Contains(note, "made anew"):
		news.Headline = "The data partition was beyond repair, and has been made anew"
		news.Text = lost + "Restore a backup or make the accounts again, and check the card and the power supply."
	case strings.Contains(note, "kept in RAM"):
		news.Headline = "The data partition cannot be written"
		news.Text = lost + "New data is kept in RAM, and lost at each restart. Replace the card."
	default:
		return
	}
	// With the journal out of reach, twice is better than never.
	if told, _ := s.dispatcher.Load(recoveryTold); told != nil {
		return
	}
	s.log.Error(news.Headline)
	s.dispatcher.Report(alert.Report{
		Incident: alert.SafeID("system-" + s.settings.Site + "-" + causeDataLost), Fingerprint: note,
		Revise: func(*alert.Alert) alert.Revision { return alert.Revision{Alert: &news, Lifetime: dataLostLife} },
	})
	_ = s.dispatcher.SaveSync(ctx, recoveryTold, []byte("1")) // written with the alert, or after it
}

func readRecoveryNote(dataDir string) string {
	dir, err := filepath.EvalSymlinks(dataDir)
	if err != nil {
		return ""
	}
	file, err := os.Open(filepath.Join(filepath.Dir(dir), recoveryNote))
	if err != nil {
		return ""
	}
	defer file.Close()
	note, _ := io.ReadAll(io.LimitReader(file, 1024))
	return string(note)
}
