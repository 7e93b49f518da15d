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

const ContactsFile = "contacts"

var contactsFile = ListFile[Contact]{ContactsFile, "add your contacts again"}

// A Contact is a name that the directory's owner has given to someone's id.
type Contact struct {
	Name string  `json:"name"`
	ID   sign.ID `json:"id"`
}

// A ContactBook is the contacts file as it was when read.
type ContactBook struct {
	List   []Contact
	byFold map[string]Contact
	byID   map[sign.ID]string
}

func ReadContacts(dir string) (*ContactBook, error) {
	list, err := contactsFile.Read(dir)
	if err != nil {
		return nil, err
	}
	book := &ContactBook{List: list, byFold: make(map[string]Contact), byID: make(map[sign.ID]string)}
	for _, c := range slices.Backward(list) {
		book.byFold[keyring.Fold(c.Name)], book.byID[c.ID] = c, c.Name
	}
	return book, nil
}

func WriteContacts(dir string, list []Contact) error { return contactsFile.Write(dir, list) }

func (b *ContactBook) ByName(name string) (Contact, bool) {
	c, ok := b.byFold[keyring.Fold(name)]
	return c, ok
}

const listFileVersion = 1

// A ListFile is a short list that a directory keeps as JSON, under a key that is
// also the file's name.
type ListFile[T any] struct {
	Name string
	// IfLost is what the owner does after moving a damaged file away.
	IfLost string
}

// Read returns nothing if there is no file.
func (f ListFile[T]) Read(dir string) (list []T, err error) {
	path := filepath.Join(dir, f.Name)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	// A newer file need not parse as ours, but its version will.
	var parts map[string]json.RawMessage
	var version int
	err = errors.Join(json.Unmarshal(data, &parts), json.Unmarshal(parts["version"], &version))
	if version > listFileVersion {
		return nil, Errorf(CodeVersion, "%s has format version %d, and this tally reads version %d; upgrade tally", path, version, listFileVersion)
	}
	if err != nil || version != listFileVersion || parts[f.Name] != nil && json.Unmarshal(parts[f.Name], &list) != nil {
		return nil, Errorf(CodeDamaged, "%s is damaged; put back a copy, or move it away and %s", path, f.IfLost)
	}
	return list, nil
}

// Write durably replaces the list.
func (f ListFile[T]) Write(dir string, list []T) error {
	data, err := json.MarshalIndent(map[string]any{"version": listFileVersion, f.Name: list}, "", "  ")
	if err != nil {
		return err
	}
	return durable.WriteFile(filepath.Join(dir, f.Name), append(data, '\n'))
}
