package main

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/term"

	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
)

// passphrase returns the passphrase of encrypted keys. It is never an argument,
// which other users of the machine could read.
func (c *cli) passphrase(ctx context.Context) (string, error) {
	if passphrase, err := givenPassphrase(c.passphraseFile, "TALLY_PASSPHRASE"); passphrase != "" || err != nil {
		return passphrase, err
	}
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return "", app.Errorf(app.CodePassphrase,
			"the keys are encrypted, and there is no terminal to ask for the passphrase; set TALLY_PASSPHRASE or use --passphrase-file")
	}
	return c.promptSecret(ctx, "Passphrase: ")
}

// newPassphrase returns the passphrase to set. The first one of a directory may
// also come the way that every later command will get it.
func (c *cli) newPassphrase(ctx context.Context, file string, first bool) (string, error) {
	passphrase, err := givenPassphrase(file, "TALLY_NEW_PASSPHRASE")
	ways := "set TALLY_NEW_PASSPHRASE or use --new-passphrase-file"
	if first && passphrase == "" && err == nil {
		passphrase, err = givenPassphrase(c.passphraseFile, "TALLY_PASSPHRASE")
		ways = "set TALLY_PASSPHRASE or use --passphrase-file"
	}
	if passphrase != "" || err != nil {
		return passphrase, err
	}
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return "", app.Errorf(app.CodePassphrase, "there is no terminal to ask for the new passphrase; %s", ways)
	}
	if passphrase, err = c.promptSecret(ctx, "New passphrase: "); err != nil {
		return "", err
	} else if passphrase == "" {
		return "", app.Errorf(app.CodePassphrase, `the passphrase is empty; to have none, run "tally key passphrase --remove"`)
	}
	again, err := c.promptSecret(ctx, "Once more: ")
	if err == nil && again != passphrase {
		err = app.Errorf(app.CodePassphrase, "the two passphrases differ; nothing was changed")
	}
	return passphrase, err
}

// givenPassphrase reads file, or if that is "", the environment variable.
func givenPassphrase(file, variable string) (string, error) {
	if file == "" {
		return os.Getenv(variable), nil
	}
	data, err := readSecretFile(file, "passphrase", keyring.MaxPassphraseBytes+len("\r\n"))
	passphrase := strings.TrimRight(data, "\r\n")
	if err == nil && (passphrase == "" || len(data) > keyring.MaxPassphraseBytes+len("\r\n")) {
		err = app.Errorf(app.CodePassphrase, "%s should hold a passphrase of 1 to %d bytes", file, keyring.MaxPassphraseBytes)
	}
	return passphrase, err
}

// readSecretFile reads up to one byte more than limit; "-" is standard input.
// Its errors leave out the path, which may be the secret, typed by mistake.
func readSecretFile(path, what string, limit int) (string, error) {
	f := os.Stdin
	var text string
	var err error
	if path != "-" {
		f, err = os.Open(path)
		defer func() { _ = f.Close() }()
	}
	if err == nil {
		text, err = app.ReadText(f, int64(limit)+1)
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = app.Errorf(app.CodeFile, "cannot read the file that should hold the %s: %v", what, pathErr.Err)
	}
	return text, err
}

// promptSecret reads a line from the terminal without showing it. If it is
// interrupted it turns the echo back on.
func (c *cli) promptSecret(ctx context.Context, prompt string) (string, error) {
	fd := int(os.Stdin.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	c.warnf("%s", prompt)
	defer c.warnf("\n")
	var secret []byte
	done := make(chan error, 1)
	go func() {
		var err error
		secret, err = term.ReadPassword(fd)
		done <- err
	}()
	select {
	case err := <-done:
		return string(secret), err
	case <-ctx.Done():
		_ = term.Restore(fd, state)
		return "", ctx.Err()
	}
}
