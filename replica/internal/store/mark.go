package store

import (
	"encoding/binary"
	"os"
	"path/filepath"
)

const markFile = "mark"

// Mark returns the number that the last commit noted, kept outside Badger, which
// drops a damaged log's tail in silence. The note is not synced, so after a power
// cut it may be older or unreadable, but it is never ahead of a whole store.
func Mark(dir string) (mark uint64, ok bool) {
	sealed, _ := os.ReadFile(filepath.Join(dir, markFile))
	value, ok := Unseal([]byte(markFile), sealed)
	if !ok || len(value) != 8 {
		return 0, false
	}
	return binary.BigEndian.Uint64(value), true
}

func writeMark(f *os.File, mark uint64) {
	// The commit stands whether or not this works.
	_, _ = f.WriteAt(seal([]byte(markFile), binary.BigEndian.AppendUint64(nil, mark)), 0)
}
