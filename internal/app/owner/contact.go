package owner

import (
	"context"
	"slices"
	"strings"

	"example.com/tally/internal/app"
)

// AddContactRequest gives a name to an id.
type AddContactRequest struct {
	Name string `json:"name"`
	ID   string `json:"id"`
}

// AddContact adds a contact. It never points a name in use at another id.
func AddContact(_ context.Context, a *app.App, req AddContactRequest) (app.Contact, error) {
	name := strings.TrimSpace(req.Name)
	if app.LooksLikeID(name) && !app.LooksLikeID(req.ID) {
		return app.Contact{}, app.Errorf(app.CodeInvalid, "the name comes first, then the id: tally contact add %s %s", req.ID, name)
	}
	if err := app.CheckName(name); err != nil {
		return app.Contact{}, err
	}
	id, err := app.ParseID(req.ID)
	if err != nil {
		return app.Contact{}, err
	}
	defer a.LockNames()()
	n, err := a.Names()
	if err != nil {
		return app.Contact{}, err
	}
	if account, taken := n.LocalByName(name); taken && account.ID != id {
		return app.Contact{}, app.Errorf(app.CodeNameTaken, `"%s" is already the name of a local account; choose another`, account.Name)
	}
	if old, taken := n.Contacts.ByName(name); taken && old.ID == id {
		return old, nil
	} else if taken {
		return app.Contact{}, app.Errorf(app.CodeNameTaken, `the contact "%s" is already %s; choose another name, or run "tally contact remove" first`, old.Name, old.ID)
	}
	contact := app.Contact{Name: name, ID: id}
	return contact, app.WriteContacts(a.Dir(), append(n.Contacts.List, contact))
}

// RemoveContactRequest forgets a contact.
type RemoveContactRequest struct {
	Name string `json:"name"`
}

// RemoveContact removes a contact, and returns what it was.
func RemoveContact(_ context.Context, a *app.App, req RemoveContactRequest) (app.Contact, error) {
	defer a.LockNames()()
	book, err := app.ReadContacts(a.Dir())
	if err != nil {
		return app.Contact{}, err
	}
	contact, ok := book.ByName(strings.TrimSpace(req.Name))
	if !ok {
		return app.Contact{}, app.Errorf(app.CodeUnknownName, `there is no contact "%s"; "tally contact list" shows them`, req.Name)
	}
	return contact, app.WriteContacts(a.Dir(), slices.DeleteFunc(book.List, func(c app.Contact) bool { return c == contact }))
}

// ContactsRequest lists the contacts.
type ContactsRequest struct{}

// ContactsResult is the directory's contacts, by name.
type ContactsResult struct {
	Contacts []app.Contact `json:"contacts"`
}

// Contacts lists the contacts.
func Contacts(_ context.Context, a *app.App, _ ContactsRequest) (ContactsResult, error) {
	book, err := app.ReadContacts(a.Dir())
	if err != nil {
		return ContactsResult{}, err
	}
	list := append([]app.Contact{}, book.List...)
	slices.SortFunc(list, func(x, y app.Contact) int { return strings.Compare(strings.ToLower(x.Name), strings.ToLower(y.Name)) })
	return ContactsResult{Contacts: list}, nil
}
