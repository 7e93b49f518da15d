package keyring

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"example.com/tally/internal/durable"
	"example.com/tally/sign"
)

// AnchorFile says which keys were last used with the directory's store, and how far the
// store had got. So it shows when one of them has been replaced without the other.
//
//	"tallyanc" version:2 fingerprint:16 witness:32 entries:8 lastEntry:32 crc32c:4
const AnchorFile = "anchor"

const anchorMagic = "tallyanc"

// An Anchor is the content of that file. A key that the directory has never had is zero.
type Anchor struct {
	Keys    fingerprint
	Witness sign.ID
	Tip     Tip
}

// A Tip is the length of a log, and the id of its last entry.
type Tip struct {
	Entries uint64
	Last    [32]byte
}

func anchorHead() []byte { return binary.BigEndian.AppendUint16([]byte(anchorMagic), formatVersion) }

func (a Anchor) encode() []byte {
	data, _ := binary.Append(anchorHead(), binary.BigEndian, a) // its size is fixed
	return withChecksum(data)
}

// ReadAnchor returns nil if dir has no sound anchor.
func ReadAnchor(dir string) (*Anchor, error) {
	data, err := readStart(filepath.Join(dir, AnchorFile), maxKeysFileBytes)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var a Anchor
	body, sound := checked(data)
	body, known := bytes.CutPrefix(body, anchorHead())
	if n, _ := binary.Decode(body, binary.BigEndian, &a); !sound || !known || n == 0 {
		return nil, nil
	}
	return &a, nil
}

// WithKeysOf returns a with the keys that dir now has, and whether it has any. A key that
// is missing or unreadable stays as it was, since it may be put back.
func (a Anchor) WithKeysOf(dir string) (_ Anchor, signs bool) {
	if file, err := readKeyFile(dir); err == nil {
		a.Keys = file.fingerprint()
	}
	if key, found, _ := ReadWitness(dir); found {
		a.Witness = key.ID()
	}
	return a, exists(dir, KeysFile) || HasWitness(dir)
}

// Write durably makes a the anchor of dir.
func (a Anchor) Write(dir string) error {
	return durable.WriteFile(filepath.Join(dir, AnchorFile), a.encode())
}

// MoveAnchor notes a new tip, which is on the disk already. The note is not synced:
// after a power cut it may be behind, but never ahead.
func MoveAnchor(dir string, tip Tip) error {
	anchoring.Lock()
	defer anchoring.Unlock()
	a, err := ReadAnchor(dir)
	if a == nil || a.Tip == tip {
		return err
	}
	f, err := os.OpenFile(filepath.Join(dir, AnchorFile), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	a.Tip = tip
	_, err = f.Write(a.encode())
	return errors.Join(err, f.Close())
}

// anchoring is held while an anchor is read in order to be changed.
var anchoring sync.Mutex

// anchorNewKey comes before a new key is written. Having signed nothing, it fits any store.
func anchorNewKey(dir string, note func(*Anchor)) error {
	anchoring.Lock()
	defer anchoring.Unlock()
	a, err := ReadAnchor(dir)
	if err != nil {
		return err
	}
	if _, signs := (Anchor{}).WithKeysOf(dir); a == nil || !signs {
		a = new(Anchor)
	}
	note(a)
	return a.Write(dir)
}

// AnchorToNewLedger says that the keys of dir, if it has any, are about to found a ledger.
func AnchorToNewLedger(dir string) error {
	a, _ := Anchor{}.WithKeysOf(dir)
	return a.Write(dir)
}
