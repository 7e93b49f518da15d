package keyring

import (
	"bytes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"path/filepath"
	"slices"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/chacha20poly1305"
	"golang.org/x/text/unicode/norm"

	"example.com/tally/internal/durable"
)

// The keys file, with big-endian integers:
//
//	"tallykey" version:2 fingerprint:16 mode:1
//	mode 0: seed:16
//	mode 1: passes:4 memoryKiB:4 lanes:1 salt:16 nonce:24 sealedSeed:32
//	crc32c:4
//
// The seal covers everything before it. The CRC tells damage from a wrong
// passphrase, and from a newer version: all versions start and end alike.
const (
	keysMagic = "tallykey"

	modePlain  = 0
	modeSealed = 1

	crcBytes     = 4
	versionEnd   = len(keysMagic) + 2
	modeAt       = versionEnd + fingerprintBytes
	costAt       = modeAt + 1
	saltAt       = costAt + 9
	nonceAt      = saltAt + 16
	sealedAt     = nonceAt + chacha20poly1305.NonceSizeX
	plainLength  = costAt + seedBytes
	sealedLength = sealedAt + seedBytes + chacha20poly1305.Overhead
)

// cost holds argon2id's parameters.
type cost struct {
	passes, memoryKiB uint32
	lanes             uint8
}

// defaultCost is the second recommendation of RFC 9106.
var defaultCost = cost{passes: 3, memoryKiB: 64 << 10, lanes: 4}

func (c cost) allowed() bool {
	return c.passes >= 1 && c.passes <= maxArgonPasses && c.lanes >= 1 && c.lanes <= maxArgonLanes &&
		c.memoryKiB >= 8*uint32(c.lanes) && c.memoryKiB <= maxArgonMemoryKiB
}

func checksum(data []byte) uint32 {
	return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli))
}

func withChecksum(data []byte) []byte {
	return binary.BigEndian.AppendUint32(data, checksum(data))
}

// checked returns data without its closing CRC, and whether that matches.
func checked(data []byte) ([]byte, bool) {
	n := len(data) - crcBytes
	if n < 0 {
		return nil, false
	}
	return data[:n], checksum(data[:n]) == binary.BigEndian.Uint32(data[n:])
}

// A keyFile is the content of a well-formed keys file, without its CRC.
type keyFile []byte

// newKeyFile holds seed, in the clear if passphrase is empty.
func newKeyFile(seed Seed, passphrase string, c cost) keyFile {
	mark := seed.fingerprint()
	f := keyFile(append(binary.BigEndian.AppendUint16([]byte(keysMagic), formatVersion), mark[:]...))
	if passphrase == "" {
		return slices.Concat(f, []byte{modePlain}, seed.secret[:])
	}
	f = append(f, modeSealed)
	f = binary.BigEndian.AppendUint32(f, c.passes)
	f = binary.BigEndian.AppendUint32(f, c.memoryKiB)
	f = append(f, c.lanes)
	saltAndNonce := make([]byte, sealedAt-saltAt)
	_, _ = rand.Read(saltAndNonce) // it never fails
	f = append(f, saltAndNonce...)
	return append(f, f.cipher(passphrase).Seal(nil, f[nonceAt:sealedAt], seed.secret[:], f)...)
}

func readKeyFile(dir string) (keyFile, error) {
	data, err := readStart(filepath.Join(dir, KeysFile), maxKeysFileBytes)
	if err != nil {
		return nil, err
	}
	return parseKeyFile(data)
}

func parseKeyFile(data []byte) (keyFile, error) {
	body, ok := checked(data)
	if !ok || len(body) < versionEnd || !bytes.HasPrefix(body, []byte(keysMagic)) {
		return nil, &DamageError{KeysFile, 0, "its checksum fails"}
	}
	version := int(binary.BigEndian.Uint16(body[len(keysMagic):]))
	f := keyFile(body)
	switch {
	case version > formatVersion:
		return nil, newerFile(KeysFile, version)
	case version == formatVersion && len(f) == plainLength && f[modeAt] == modePlain:
		if _, err := f.open(""); err != nil {
			return nil, err
		}
	case version == formatVersion && len(f) == sealedLength && f[modeAt] == modeSealed:
		if !f.cost().allowed() {
			return nil, &DamageError{KeysFile, int64(costAt), "its passphrase costs are out of bounds"}
		}
	default:
		return nil, &DamageError{KeysFile, 0, "it has an unknown layout"}
	}
	return f, nil
}

func (f keyFile) write(dir string) error {
	if err := durable.WriteFile(filepath.Join(dir, KeysFile), withChecksum(slices.Clone(f))); err != nil {
		return fmt.Errorf("cannot write the keys file: %w", err)
	}
	return nil
}

func (f keyFile) fingerprint() fingerprint { return fingerprint(f[versionEnd:modeAt]) }

func (f keyFile) sealed() bool { return len(f) == sealedLength }

func (f keyFile) cost() cost {
	return cost{binary.BigEndian.Uint32(f[costAt:]), binary.BigEndian.Uint32(f[costAt+4:]), f[costAt+8]}
}

func (f keyFile) cipher(passphrase string) cipher.AEAD {
	c := f.cost()
	// Keyboards differ in how they compose accents.
	key := argon2.IDKey(norm.NFKC.Bytes([]byte(passphrase)), f[saltAt:nonceAt], c.passes, c.memoryKiB, c.lanes, chacha20poly1305.KeySize)
	aead, err := chacha20poly1305.NewX(key)
	if err != nil {
		panic(err) // only for a key of the wrong size
	}
	return aead
}

// open returns the seed. A plain file ignores the passphrase.
func (f keyFile) open(passphrase string) (Seed, error) {
	raw := []byte(f[costAt:])
	if f.sealed() {
		if passphrase == "" {
			return Seed{}, ErrLocked
		}
		var err error
		if raw, err = f.cipher(passphrase).Open(nil, f[nonceAt:sealedAt], f[sealedAt:], f[:sealedAt]); err != nil {
			return Seed{}, ErrPassphrase
		}
	}
	secret := [seedBytes]byte(raw)
	seed := Seed{&secret}
	if seed.fingerprint() != f.fingerprint() {
		return Seed{}, &DamageError{KeysFile, int64(versionEnd), "its seed does not match its fingerprint"}
	}
	return seed, nil
}
