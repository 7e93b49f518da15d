package keyring

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"example.com/tally/internal/durable"
	"example.com/tally/sign"
)

// WitnessFile holds a directory's witness key, with big-endian integers:
//
//	"tallywit" version:2 seed:32 crc32c:4
//
// The key has no passphrase, so that a hub can start unattended; it can neither
// spend nor create. It does not come from the recovery phrase, which would bring
// it back without the memory of what it has approved.
const WitnessFile = "witness.key"

const witnessMagic = "tallywit"

// ReadWitness returns the witness key of dir, if it has one.
func ReadWitness(dir string) (key sign.Key, found bool, err error) {
	data, err := readStart(filepath.Join(dir, WitnessFile), maxKeysFileBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return key, false, nil
	} else if err != nil {
		return key, false, err
	}
	body, ok := checked(data)
	if !ok || len(body) < versionEnd || !bytes.HasPrefix(body, []byte(witnessMagic)) {
		return key, false, &DamageError{WitnessFile, 0, "its checksum fails"}
	}
	version, seed := int(binary.BigEndian.Uint16(body[len(witnessMagic):])), body[versionEnd:]
	if version > formatVersion {
		return key, false, newerFile(WitnessFile, version)
	} else if version != formatVersion || len(seed) != 32 {
		return key, false, &DamageError{WitnessFile, 0, "it has an unknown layout"}
	}
	return sign.NewKey([32]byte(seed)), true, nil
}

// HasWitness reports whether dir has a witness key, sound or not.
func HasWitness(dir string) bool { return exists(dir, WitnessFile) }

// NewWitness durably gives dir a new witness key. Any other is kept aside.
func NewWitness(dir string) (sign.Key, error) {
	if _, err := KeepAside(dir, WitnessFile); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return sign.Key{}, err
	}
	var seed [32]byte
	_, _ = rand.Read(seed[:]) // it never fails
	if err := anchorNewKey(dir, func(a *Anchor) { a.Witness = sign.NewKey(seed).ID() }); err != nil {
		return sign.Key{}, err
	}
	data := append(binary.BigEndian.AppendUint16([]byte(witnessMagic), formatVersion), seed[:]...)
	if err := durable.WriteFile(filepath.Join(dir, WitnessFile), withChecksum(data)); err != nil {
		return sign.Key{}, fmt.Errorf("cannot write the witness key: %w", err)
	}
	return sign.NewKey(seed), nil
}
