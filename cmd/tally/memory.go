package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// A short command ends before its first collection. That also spares it
// clearing the store's 40 MB buffer, which is free only in untouched memory.
const firstCollectionBytes = 128 << 20

// Between collections the heap may grow by roomBytes, but within these percentages.
// A large ledger's heap has few pointers, so it can afford to be collected more often.
const (
	roomBytes               = 80 << 20
	leastGrowth, mostGrowth = 15, 100
)

// tuneCollector yields to the user's own settings.
func tuneCollector() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	debug.SetGCPercent(-1)
	afterCollection(debug.SetMemoryLimit(firstCollectionBytes))
}

func afterCollection(limit int64) {
	runtime.AddCleanup(new([64]byte), func(limit int64) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		debug.SetGCPercent(int(max(leastGrowth, min(mostGrowth, 100*roomBytes/max(1, live[0].Value.Uint64())))))
		debug.SetMemoryLimit(limit)
		afterCollection(limit)
	}, limit)
}
