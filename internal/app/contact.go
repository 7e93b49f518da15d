package app

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/tally/internal/keyring"
	"example.com/tally/sign"
)

const (
	contactsFile    = "contacts"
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

// A contactBook is the contacts file as it was when read.
type contactBook struct {
	list   []Contact
	byFold map[string]Contact
	byID   map[sign.ID]string
}

func readContacts(dir string) (*contactBook, error) {
	path := filepath.Join(dir, contactsFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return &contactBook{}, nil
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
	book := &contactBook{list: stored.Contacts, byFold: make(map[string]Contact), byID: make(map[sign.ID]string)}
	for _, c := range slices.Backward(stored.Contacts) {
		book.byFold[keyring.Fold(c.Name)], book.byID[c.ID] = c, c.Name
	}
	return book, nil
}

func writeContacts(dir string, list []Contact) error {
	data, err := json.MarshalIndent(storedContacts{Version: contactsVersion, Contacts: list}, "", "  ")
	if err != nil {
		return err
	}
	return keyring.WriteFile(filepath.Join(dir, contactsFile), append(data, '\n'))
}

func (b *contactBook) byName(name string) (Contact, bool) {
	c, ok := b.byFold[keyring.Fold(name)]
	return c, ok
}

func (b *contactBook) nameOf(id sign.ID) string { return b.byID[id] }

// AddContactRequest gives a name to an id.
type AddContactRequest struct {
	Name string `json:"name"`
	ID   string `json:"id"`
}

// AddContact adds a contact. It never points a name in use at another id.
func (a *App) AddContact(_ context.Context, req AddContactRequest) (Contact, error) {
	name := strings.TrimSpace(req.Name)
	if looksLikeID(name) && !looksLikeID(req.ID) {
		return Contact{}, Errorf(CodeInvalid, "the name comes first, then the id: tally contact add %s %s", req.ID, name)
	}
	if err := checkName(name); err != nil {
		return Contact{}, err
	}
	id, err := parseID(req.ID)
	if err != nil {
		return Contact{}, err
	}
	a.namesMu.Lock()
	defer a.namesMu.Unlock()
	n, err := a.names()
	if err != nil {
		return Contact{}, err
	}
	if account, taken := n.localByName(name); taken && account.ID != id {
		return Contact{}, Errorf(CodeNameTaken, `"%s" is already the name of a local account; choose another`, account.Name)
	}
	if old, taken := n.contacts.byName(name); taken && old.ID == id {
		return old, nil
	} else if taken {
		return Contact{}, Errorf(CodeNameTaken, `the contact "%s" is already %s; choose another name, or run "tally contact remove" first`, old.Name, old.ID)
	}
	contact := Contact{Name: name, ID: id}
	return contact, writeContacts(a.dir, append(n.contacts.list, contact))
}

// RemoveContactRequest forgets a contact.
type RemoveContactRequest struct {
	Name string `json:"name"`
}

// RemoveContact removes a contact, and returns what it was.
func (a *App) RemoveContact(_ context.Context, req RemoveContactRequest) (Contact, error) {
	a.namesMu.Lock()
	defer a.namesMu.Unlock()
	book, err := readContacts(a.dir)
	if err != nil {
		return Contact{}, err
	}
	contact, ok := book.byName(strings.TrimSpace(req.Name))
	if !ok {
		return Contact{}, Errorf(CodeUnknownName, `there is no contact "%s"; "tally contact list" shows them`, req.Name)
	}
	return contact, writeContacts(a.dir, slices.DeleteFunc(book.list, func(c Contact) bool { return c == contact }))
}

// ContactsRequest lists the contacts.
type ContactsRequest struct{}

// Contacts is the directory's contacts, by name.
type Contacts struct {
	Contacts []Contact `json:"contacts"`
}

// Contacts lists the contacts.
func (a *App) Contacts(context.Context, ContactsRequest) (Contacts, error) {
	book, err := readContacts(a.dir)
	if err != nil {
		return Contacts{}, err
	}
	list := append([]Contact{}, book.list...)
	slices.SortFunc(list, func(x, y Contact) int { return strings.Compare(strings.ToLower(x.Name), strings.ToLower(y.Name)) })
	return Contacts{Contacts: list}, nil
}
