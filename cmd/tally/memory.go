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

// Between collections the heap may double, but grow by no more than roomBytes or, if
// that is more, by one part in roomParts. A large ledger's heap has few pointers, so it
// can afford to be collected more often. The room counts from a size that rises by at
// most stepBytes a collection, or the store's passing buffers would get room on top.
// It ends at snugBytes, which with the program and the store's mapped files is about
// what a board with 1 GB can spare.
const (
	roomBytes = 104 << 20
	roomParts = 7
	stepBytes = 32 << 20
	snugBytes = 400 << 20
)

// tuneCollector yields to the user's own settings.
func tuneCollector() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(firstCollectionBytes)
	afterCollection(firstCollectionBytes)
}

// afterCollection moves the limit along with the heap. Unlike a percentage, a limit
// also makes the runtime give back what is free.
func afterCollection(lasting uint64) {
	runtime.AddCleanup(new([64]byte), func(lasting uint64) {
		s := []metrics.Sample{
			{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/total:bytes"},
			{Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/objects:bytes"},
		}
		metrics.Read(s)
		live, besideObjects := s[0].Value.Uint64(), s[1].Value.Uint64()
		for _, part := range s[2:] {
			besideObjects -= part.Value.Uint64()
		}
		debug.SetGCPercent(100)
		lasting = min(live, lasting+stepBytes)
		debug.SetMemoryLimit(int64(besideObjects + max(min(lasting+roomBytes, snugBytes), live+live/roomParts)))
		afterCollection(lasting)
	}, lasting)
}
