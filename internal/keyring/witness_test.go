package keyring

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestWitnessKeyIsKeptOrFoundDamaged(t *testing.T) {
	dir := t.TempDir()
	if _, found, err := ReadWitness(dir); found || err != nil {
		t.Fatalf("an empty directory gives %v, %v", found, err)
	}
	made, err := NewWitness(dir)
	if err != nil {
		t.Fatal(err)
	}
	if read, _, err := ReadWitness(dir); err != nil || read.ID() != made.ID() {
		t.Fatalf("read %s (%v), and made %s", read, err, made)
	}
	path := filepath.Join(dir, WitnessFile)
	sound, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for i := range sound {
		flipped := slices.Clone(sound)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{flipped, sound[:i]} {
			if err := os.WriteFile(path, damaged, 0o600); err != nil {
				t.Fatal(err)
			}
			if _, _, err := ReadWitness(dir); !errors.Is(err, ErrDamaged) {
				t.Fatalf("damage at byte %d gives %v", i, err)
			}
		}
	}
}
