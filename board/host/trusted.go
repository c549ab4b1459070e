package host

// ClockTrusted reports whether the time of day is known to be right.
func ClockTrusted() bool {
	synced, known := clockSynced()
	return synced && known
}
