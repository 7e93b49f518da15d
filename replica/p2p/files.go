package p2p

import (
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"example.com/tally/internal/durable"
	"example.com/tally/replica"
)

const (
	keyFile     = "peer.key"
	bookFile    = "peers"
	fileVersion = 1
)

type storedKey struct {
	Version int    `json:"version"`
	Seed    []byte `json:"seed"`
}

// loadKey reads the peer key, or makes one that is not yet stored.
func loadKey(dir string) (key ed25519.PrivateKey, stored bool, err error) {
	path := filepath.Join(dir, keyFile)
	var k storedKey
	switch err := readFile(path, &k); {
	case errors.Is(err, fs.ErrNotExist):
		_, key, err := ed25519.GenerateKey(nil)
		return key, false, err
	case err != nil:
		return nil, false, err
	case len(k.Seed) != ed25519.SeedSize:
		return nil, false, damaged(path)
	}
	return ed25519.NewKeyFromSeed(k.Seed), true, nil
}

func storeKey(dir string, key ed25519.PrivateKey) error {
	data, err := json.Marshal(storedKey{fileVersion, key.Seed()})
	if err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, keyFile), data)
}

// damaged gives no detail, since a parser's error may quote the key.
func damaged(path string) error {
	return fmt.Errorf("%w: cannot read %s; restore it from a backup, or delete it and join again with a new invite", replica.ErrDamaged, path)
}

func readFile(path string, v any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var head struct{ Version int }
	if json.Unmarshal(data, &head) != nil || head.Version < 1 {
		return damaged(path)
	}
	if head.Version > fileVersion {
		return fmt.Errorf("%w: %s has format %d, and this program reads format %d; upgrade it", replica.ErrVersion, path, head.Version, fileVersion)
	}
	if json.Unmarshal(data, v) != nil {
		return damaged(path)
	}
	return nil
}

// writeFile also makes the folder.
func writeFile(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return durable.WriteFile(path, append(data, '\n'))
}
