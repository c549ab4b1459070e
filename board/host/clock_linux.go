package host

import "golang.org/x/sys/unix"

// clockSynced reports whether the kernel believes its clock to be set by NTP
// or the like. Under systemd's ProtectClock it cannot be known.
func clockSynced() (synced, known bool) {
	var clock unix.Timex
	if _, err := unix.Adjtimex(&clock); err != nil {
		return false, false
	}
	// The estimated error stands at its ceiling until a time daemon sets it.
	// STA_UNSYNC is no guide: some daemons leave it set to spare the RTC.
	const ceilingMicros = 16_000_000
	return clock.Maxerror < ceilingMicros, true
}
