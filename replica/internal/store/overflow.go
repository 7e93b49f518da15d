package store

import (
	"encoding/binary"
	"fmt"
)

// One vouch can make any number of entries final, so a commit can be larger than a
// Badger transaction. Its first transaction then also stores the remaining writes, in
// pieces that go to the value log. They are carried out before anything is read again,
// after a crash too.
const overflowKeys = 0xff

// split returns the writes of the first transaction: the earliest ones, and the pieces.
func split(writes []Write) (first []Write, overflowed bool) {
	var pieces []Write
	room := maxTxnBytes
	for i, w := range writes {
		size := len(w.Key) + keyOverheadBytes
		if !w.bulk() {
			size += len(w.Value)
		}
		if room -= max(size, minWriteBytes); room < 0 {
			if pieces == nil {
				first = writes[:i:i]
			}
			room, pieces = MaxCommitBytes, append(pieces, Write{Key: binary.BigEndian.AppendUint32([]byte{overflowKeys}, uint32(len(pieces)))})
		}
		if pieces != nil {
			piece := &pieces[len(pieces)-1]
			piece.Value, room = w.appendTo(piece.Value), room-len(w.Value)
		}
	}
	if pieces == nil {
		return writes, false
	}
	return append(first, pieces...), true
}

func (w Write) appendTo(b []byte) []byte {
	size := uint32(0) // removes the key
	if w.Value != nil {
		size = uint32(len(w.Value)) + 1
	}
	b = binary.BigEndian.AppendUint32(append(b, byte(len(w.Key))), size)
	return append(append(b, w.Key...), w.Value...)
}

// writesIn reads a piece whose checksum was right.
func writesIn(piece []byte) (writes []Write) {
	for len(piece) > 0 {
		key, size := 5+int(piece[0]), int(binary.BigEndian.Uint32(piece[1:]))
		w, end := Write{Key: piece[5:key]}, key+max(0, size-1)
		if size > 0 {
			w.Value = piece[key:end:end]
		}
		writes, piece = append(writes, w), piece[end:]
	}
	return writes
}

// finishCommit carries out the pieces that the last commit left, if any.
func (s *Store) finishCommit() error {
	snapshot, err := s.snapshot(s.read(), 1)
	if err != nil {
		return err
	}
	defer snapshot.release()
	return snapshot.Scan([]byte{overflowKeys}, nil, func(key, piece []byte) error {
		if s.unwritable != nil {
			return fmt.Errorf("a write was cut short, and the store must be opened for writing once to finish it: %w", s.unwritable)
		}
		return s.engine.transact(append(writesIn(piece), Write{Key: key}))
	})
}
