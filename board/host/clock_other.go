//go:build !linux

package host

// clockSynced is known only on Linux.
func clockSynced() (synced, known bool) { return false, false }
