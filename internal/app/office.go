package app

import (
	"context"
	"sync"

	"example.com/tally/internal/keyring"
)

// office is whether this process acts as the directory's witness.
type office struct {
	mu   sync.Mutex
	held bool
}

// TakeOffice makes the directory witness from now on, if it has a witness key
// and is not guarded. The caller has synced with the peers that can be reached.
func (a *App) TakeOffice(ctx context.Context) error {
	a.office.mu.Lock()
	defer a.office.mu.Unlock()
	if a.office.held || !a.charter.Witnessed() || a.Writable() != nil {
		return nil
	}
	key, found, err := keyring.ReadWitness(a.dir)
	if err != nil || !found {
		return err
	}
	if err := a.replica.Witness(ctx, key); err != nil {
		return err
	}
	a.office.held = true
	return nil
}
