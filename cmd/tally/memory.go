package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

const (
	// A short command ends before its first collection. That also spares it
	// clearing the store's 40 MB buffer, which is free only in untouched memory.
	firstCollectionBytes = 128 << 20
	// gcPercent trades a few percent of time for a quarter less memory, since a
	// large ledger's heap is long-lived.
	gcPercent = 50
)

// tuneCollector yields to the user's own settings.
func tuneCollector() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	debug.SetGCPercent(-1)
	unlimited := debug.SetMemoryLimit(firstCollectionBytes)
	runtime.AddCleanup(new([64]byte), func(limit int64) {
		debug.SetGCPercent(gcPercent)
		debug.SetMemoryLimit(limit)
	}, unlimited)
}
