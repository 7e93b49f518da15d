package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// A short command ends before its first collection. That also spares it
// clearing the store's 40 MB buffer, which is free only in untouched memory.
const firstCollectionBytes = 128 << 20

// How far the heap may grow between collections, in percent. An audit holds the
// whole ledger, but with few pointers, so it can afford to collect more often.
const usualGrowth, auditGrowth = 60, 30

var heapGrowth atomic.Int32

// tuneCollector yields to the user's own settings.
func tuneCollector() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	heapGrowth.Store(usualGrowth)
	debug.SetGCPercent(-1)
	unlimited := debug.SetMemoryLimit(firstCollectionBytes)
	runtime.AddCleanup(new([64]byte), func(limit int64) {
		debug.SetGCPercent(int(heapGrowth.Load()))
		debug.SetMemoryLimit(limit)
	}, unlimited)
}
