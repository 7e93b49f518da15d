package store

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
)

// A value log is a header and records. A record is two flag bytes, the lengths
// of key and value and an expiry as LEB128, the key, the value and a CRC-32C.
const logHeaderBytes = 20

func inspectValueLogs(dir string) (damage []Damage, err error) {
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	files = slices.DeleteFunc(files, func(f os.DirEntry) bool { return filepath.Ext(f.Name()) != ".vlog" })
	if len(files) > 0 && Crashed(dir) {
		files = files[:len(files)-1] // it may end in a write that was never reported as done
	}
	for _, f := range files {
		log, err := os.ReadFile(filepath.Join(dir, f.Name()))
		if err != nil {
			return nil, err
		}
		if len(log) == 0 && Crashed(dir) {
			continue // Badger empties a log before it removes it
		}
		if len(log) < logHeaderBytes || binary.BigEndian.Uint64(log) != 0 {
			damage = append(damage, Damage{f.Name(), 0, "the header is damaged"})
			continue
		}
		for at := logHeaderBytes; at < len(log); {
			n := recordLength(log[at:])
			if n == 0 {
				// A crash can leave the unused rest of a log in place.
				if slices.ContainsFunc(log[at:], func(b byte) bool { return b != 0 }) {
					damage = append(damage, Damage{f.Name(), int64(at), "a record fails its checksum"})
				}
				break
			}
			at += n
		}
	}
	return damage, nil
}

// recordLength returns 0 unless b starts with a whole record.
func recordLength(b []byte) int {
	at, payload := 2, uint64(0)
	for range 3 { // the expiry is always 0
		v, n := binary.Uvarint(b[min(at, len(b)):])
		if n <= 0 || v > uint64(len(b)) {
			return 0
		}
		at, payload = at+n, payload+v
	}
	end := uint64(at) + payload + SealBytes
	if end > uint64(len(b)) {
		return 0
	}
	if _, ok := Unseal(nil, b[:end]); !ok {
		return 0
	}
	return int(end)
}
