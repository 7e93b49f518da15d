//go:build unix && !linux

package store

// flushViews has nothing to add to Badger's msync.
func flushViews([]string) error { return nil }
