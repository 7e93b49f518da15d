package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestFilesHaveNotDrifted(t *testing.T) {
	for name, vectors := range files {
		if stored, err := os.ReadFile(filepath.Join("..", name)); err != nil {
			t.Error(err)
		} else if !bytes.Equal(stored, render(vectors())) {
			t.Errorf("%s is not what the generator writes; if that is meant, run: go run ./testvectors/generate testvectors", name)
		}
	}
	if stored, err := filepath.Glob("../*.json"); err != nil || len(stored) != len(files) {
		t.Errorf("the generator writes %d files, and there are %v, %v", len(files), stored, err)
	}
}
