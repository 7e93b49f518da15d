package app

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/tally/internal/durable"
	"example.com/tally/internal/keyring"
	"example.com/tally/sign"
)

const (
	ContactsFile    = "contacts"
	contactsVersion = 1
)

// A Contact is a name that the directory's owner has given to someone's id.
type Contact struct {
	Name string  `json:"name"`
	ID   sign.ID `json:"id"`
}

type storedContacts struct {
	Version  int       `json:"version"`
	Contacts []Contact `json:"contacts"`
}

// A ContactBook is the contacts file as it was when read.
type ContactBook struct {
	List   []Contact
	byFold map[string]Contact
	byID   map[sign.ID]string
}

func ReadContacts(dir string) (*ContactBook, error) {
	path := filepath.Join(dir, ContactsFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return &ContactBook{}, nil
	} else if err != nil {
		return nil, err
	}
	var stored storedContacts
	if err = json.Unmarshal(data, &stored); err != nil {
		// A newer file need not parse as ours, but its version will.
		var head struct{ Version int }
		_ = json.Unmarshal(data, &head)
		stored.Version = head.Version
	}
	if stored.Version > contactsVersion {
		return nil, Errorf(CodeVersion, "%s has format version %d, and this tally reads version %d; upgrade tally", path, stored.Version, contactsVersion)
	}
	if err != nil || stored.Version != contactsVersion {
		return nil, Errorf(CodeDamaged, "%s is damaged; put back a copy, or move it away and add your contacts again", path)
	}
	book := &ContactBook{List: stored.Contacts, byFold: make(map[string]Contact), byID: make(map[sign.ID]string)}
	for _, c := range slices.Backward(stored.Contacts) {
		book.byFold[keyring.Fold(c.Name)], book.byID[c.ID] = c, c.Name
	}
	return book, nil
}

func WriteContacts(dir string, list []Contact) error {
	data, err := json.MarshalIndent(storedContacts{Version: contactsVersion, Contacts: list}, "", "  ")
	if err != nil {
		return err
	}
	return durable.WriteFile(filepath.Join(dir, ContactsFile), append(data, '\n'))
}

func (b *ContactBook) ByName(name string) (Contact, bool) {
	c, ok := b.byFold[keyring.Fold(name)]
	return c, ok
}
