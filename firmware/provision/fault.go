package provision

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
)

// The blink codes. None is 1, which could pass for a flicker of the meter.
const (
	codeLastGood = 2 // the file is broken, and the last good settings run
	codeDefaults = 3 // the file is broken, and none has ever worked
	codeCard     = 4 // the data partition, or a file next to the settings, cannot be used
)

const maxReasonBytes = 4000

// Fault is why the box is not running as its file says. The zero value is none.
type Fault struct {
	Code   int    `json:"code"`
	Reason string `json:"reason"`
}

// Headline says what has happened, in a line.
func (f Fault) Headline() string {
	switch f.Code {
	case 0:
		return ""
	case codeLastGood:
		return fileName + " cannot be used, so the last good settings are running"
	case codeDefaults:
		return fileName + " cannot be used, so the default settings are running"
	}
	return "Part of the SD card cannot be used"
}

// Fault is the one that stands now.
func (b Box) Fault() (fault Fault) {
	if data, err := os.ReadFile(b.path(faultFile)); err == nil {
		_ = json.Unmarshal(data, &fault) // report wrote it, whole, during this boot
	}
	return fault
}

func (b Box) report(fault Fault) error {
	if fault.Code == 0 {
		return errors.Join(b.remove(faultFile), b.remove(errorFile))
	}
	if len(fault.Reason) > maxReasonBytes {
		fault.Reason = strings.ToValidUTF8(fault.Reason[:maxReasonBytes], "") + "..."
	}
	data, err := json.Marshal(fault)
	note := fmt.Sprintf("%s (blink code %d).\n\n%s\n\nA number after the file's name is the line. Mend it and start the box again, and this note goes away.\n",
		fault.Headline(), fault.Code, fault.Reason)
	return errors.Join(err,
		b.write(faultFile, string(data), 0o640, b.shared()),
		b.write(errorFile, strings.ReplaceAll(note, "\n", "\r\n"), 0, unowned()),
	)
}
