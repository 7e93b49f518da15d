package keyring

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// appendAt durably writes data at offset, dropping whatever a crash left there.
func appendAt(path string, offset int64, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if err = f.Truncate(offset); err == nil {
		_, err = f.WriteAt(data, offset)
	}
	if err == nil {
		err = f.Sync()
	}
	if err != nil {
		_ = f.Truncate(offset)
	}
	return errors.Join(err, f.Close())
}

// readStart reads at most limit bytes of a file.
func readStart(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(f, limit))
	return data, errors.Join(err, f.Close())
}

// A DamageError says where a file is damaged. It matches ErrDamaged.
type DamageError struct {
	File   string // one of this package's
	Offset int64  // of the first byte of the part that fails its check
	Detail string
}

func (e *DamageError) Error() string {
	advice := `run "tally check --repair"`
	if e.File == KeysFile {
		advice = `run "tally restore" with your recovery phrase`
	}
	return fmt.Sprintf("the %s file is damaged at byte %d: %s; %s", e.File, e.Offset, e.Detail, advice)
}

// Unwrap returns ErrDamaged.
func (e *DamageError) Unwrap() error { return ErrDamaged }

func newerFile(file string, found int) error {
	return fmt.Errorf("the %s file has %w %d, and this tally reads up to %d; upgrade tally", file, ErrVersion, found, formatVersion)
}
