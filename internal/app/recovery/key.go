package recovery

import (
	"context"

	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
)

// Keys describes a directory's keys, and holds no secret.
type Keys struct {
	Accounts  int  `json:"accounts"`
	Encrypted bool `json:"encrypted"`
}

// Backup is the one result that holds a secret.
type Backup struct {
	Phrase string `json:"phrase"`
	Keys
}

func describeKeys(keys *keyring.Keyring) Keys {
	return Keys{Accounts: keys.Len(), Encrypted: keys.Encrypted()}
}

// keysOf returns the keyring of a directory that must have one.
func keysOf(a *app.App) (*keyring.Keyring, error) {
	keys, err := a.Keys()
	if err == nil && keys == nil {
		err = app.Errorf(app.CodeNoAccount, `%s has no keys; "tally init", "tally join --as NAME" and "tally account new NAME" make them`, a.Dir())
	}
	return keys, err
}

// ReadKeys describes the keys of dir. It needs no lock.
func ReadKeys(dir string) (Keys, error) {
	keys, err := keysOf(app.New(dir, nil))
	if err != nil {
		return Keys{}, err
	}
	return describeKeys(keys), nil
}

// BackUpKeys returns the recovery phrase of dir. It needs neither the lock nor
// a sound store, and is no app.UseCase, so that no server can give it out.
func BackUpKeys(ctx context.Context, dir string) (Backup, error) {
	keys, err := keysOf(app.New(dir, nil))
	if err != nil {
		return Backup{}, err
	}
	var passphrase string
	if keys.Encrypted() {
		if passphrase, err = app.CallerOf(ctx).Passphrase(); err != nil {
			return Backup{}, err
		}
	}
	seed, err := keys.Seed(passphrase)
	if err != nil {
		return Backup{}, err
	}
	return Backup{Phrase: seed.Phrase(), Keys: describeKeys(keys)}, nil
}

// PassphraseRequest sets, changes or removes the passphrase of the keys. Its
// fields are bytes, so that no message about bad text quotes them.
type PassphraseRequest struct {
	Current []byte `json:"current"`
	// New is empty to store the keys unencrypted.
	New []byte `json:"new"`
}

// SetPassphrase rewrites the keys file under a new passphrase.
func SetPassphrase(_ context.Context, a *app.App, req PassphraseRequest) (Keys, error) {
	keys, err := keysOf(a)
	if err != nil {
		return Keys{}, err
	}
	if err := keys.SetPassphrase(string(req.Current), string(req.New)); err != nil {
		return Keys{}, err
	}
	return describeKeys(keys), nil
}

// SetDirPassphrase is SetPassphrase for a directory that need have no store.
// The caller holds the directory's lock.
func SetDirPassphrase(ctx context.Context, dir string, req PassphraseRequest) (Keys, error) {
	return SetPassphrase(ctx, app.New(dir, nil), req)
}
