package keyring

import "fmt"

// Encrypted reports whether the keys file has a passphrase.
func (k *Keyring) Encrypted() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.file.sealed()
}

// Locked reports whether Unlock must come before any use of a key.
func (k *Keyring) Locked() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.file.sealed() && k.seed.secret == nil
}

// Unlock makes the keys usable for the life of k. Unencrypted keys accept any
// passphrase.
func (k *Keyring) Unlock(passphrase string) error {
	_, err := k.Seed(passphrase)
	return err
}

// Seed returns the seed and unlocks k. It checks the passphrase even if k is
// already unlocked.
func (k *Keyring) Seed(passphrase string) (Seed, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.open(passphrase)
}

func (k *Keyring) open(passphrase string) (Seed, error) {
	if k.fileErr != nil {
		return Seed{}, k.fileErr
	}
	seed, err := k.file.open(passphrase)
	if err == nil {
		k.seed = seed
	}
	return seed, err
}

// SetPassphrase encrypts the keys file under next, or decrypts it if next is
// empty. It checks current even if k is already unlocked.
func (k *Keyring) SetPassphrase(current, next string) error {
	if len(next) > MaxPassphraseBytes {
		return fmt.Errorf("%w: a passphrase has at most %d bytes", ErrLimit, MaxPassphraseBytes)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	seed, err := k.open(current)
	if err != nil {
		return err
	}
	file := newKeyFile(seed, next, defaultCost)
	if err := file.write(k.dir); err != nil {
		return err
	}
	k.file = file
	return nil
}
