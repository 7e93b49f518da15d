// Package invites lets phones in: it makes their links, and redeems them.
package invites

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/spelling"
	"example.com/tally/sign"
)

const (
	// partBytes is the size of each part of a link: the secret, and the starts of the ledger's and the term's id.
	partBytes = 16
	// maxAtOnce is how many invites one request may make.
	maxAtOnce = 2000
)

var file = app.ListFile[invite]{Name: "phones", IfLost: "make new invites; the phones that have joined keep working"}

// An invite stays in the file once it is used, as the record of who came by it.
type invite struct {
	Hash     feed.ID   `json:"hash"` // of the secret
	Name     string    `json:"name"`
	Limit    string    `json:"limit"`
	Uses     int       `json:"uses"`
	Expires  time.Time `json:"expires,omitzero"`
	Accounts []sign.ID `json:"accounts"`
}

func (i invite) expired() bool { return !i.Expires.IsZero() && time.Now().After(i.Expires) }

// door is locked while the file is read in order to be changed.
type door struct {
	sync.Mutex
	origin string
}

// Open notes where the directory serves phones, such as "https://hub.example.org".
func Open(a *app.App, origin string) {
	d := app.Kept[door](a)
	d.Lock()
	defer d.Unlock()
	d.origin = origin
}

// Origin returns what Open was given, or "".
func Origin(a *app.App) string {
	d := app.Kept[door](a)
	d.Lock()
	defer d.Unlock()
	return d.origin
}

// InvitePhonesRequest makes one invite for each of Names, or else one with no name.
type InvitePhonesRequest struct {
	Names []string `json:"names"`
	// Limit is each redeemer's credit limit. It needs a witnessed ledger.
	Limit string `json:"limit"`
	// Uses and Expires are as in operator.InviteRequest.
	Uses    int    `json:"uses"`
	Expires string `json:"expires"`
}

// An Invitation is a link and its terms.
type Invitation struct {
	Invite  string     `json:"invite"`
	Name    string     `json:"name"`
	Uses    int        `json:"uses"`
	Expires *time.Time `json:"expires"` // null means never
}

// Invite makes links for phones. The secret is in the fragment, so no server's log holds it.
func Invite(_ context.Context, a *app.App, req InvitePhonesRequest) ([]Invitation, error) {
	origin := Origin(a)
	if origin == "" {
		return nil, app.Errorf(app.CodeInvalid, `no phones are served here; start "tally serve --phones HOST:PORT" first, as the link holds its address`)
	}
	made, err := draft(a, req)
	if err != nil {
		return nil, err
	}
	terms, err := a.Replica().Terms()
	if err != nil {
		return nil, err
	}
	ledger := a.Charter().ID()
	term := cmp.Or(terms.Current().Amendment.ID, ledger)
	links := make([]Invitation, len(made))
	for i := range made {
		secret := make([]byte, partBytes)
		_, _ = rand.Read(secret) // it never fails
		made[i].Hash = sha256.Sum256(secret)
		fragment := base64.RawURLEncoding.EncodeToString(slices.Concat(secret, ledger[:partBytes], term[:partBytes]))
		if links[i] = (Invitation{Invite: origin + "/#" + fragment, Name: made[i].Name, Uses: made[i].Uses}); !made[i].Expires.IsZero() {
			links[i].Expires = &made[i].Expires
		}
	}
	return links, change(a, func(list []invite) ([]invite, error) {
		return append(slices.DeleteFunc(list, func(i invite) bool { return i.expired() && len(i.Accounts) == 0 }), made...), nil
	})
}

// draft checks a request, and returns its invites without their secrets.
func draft(a *app.App, req InvitePhonesRequest) (made []invite, err error) {
	terms := invite{Uses: max(req.Uses, 1)}
	life, err := operator.ParseLife(req.Expires)
	switch {
	case err != nil:
		return nil, err
	case len(req.Names) > maxAtOnce:
		return nil, app.Errorf(app.CodeInvalid, "that is %d names, and %d invites can be made at once", len(req.Names), maxAtOnce)
	case len(req.Names) > 0 && terms.Uses > 1:
		return nil, app.Errorf(app.CodeInvalid, "an invite with a name is for one person; leave out the name, and each phone asks its owner for one")
	case life > 0:
		terms.Expires = time.Now().Add(life).UTC().Truncate(time.Second)
	}
	if len(req.Names) == 0 {
		req.Names = []string{""}
	}
	seen := spelling.Likenesses[string]{}
	for _, name := range req.Names {
		if terms.Name, terms.Limit, err = checkTerms(a, strings.TrimSpace(name), req.Limit); err != nil {
			return nil, err
		} else if other, found := seen.Like(terms.Name); found {
			return nil, app.Errorf(app.CodeNameTaken, `"%s" and "%s" look alike; tell them apart`, other, terms.Name)
		}
		seen.Add(terms.Name, terms.Name)
		made = append(made, terms)
	}
	return made, nil
}

func checkTerms(a *app.App, name, limit string) (string, string, error) {
	if a.Charter().Witnessed() || limit != "" {
		terms, err := roll.Terms(a, name, limit)
		return terms.Name, terms.Limit, err
	} else if name == "" {
		return "", "", nil
	}
	names, err := a.Names()
	if err == nil && names.Knows(name) {
		err = app.Errorf(app.CodeNameTaken, `"%s" already names an account here; choose another name, or run "tally contact remove" first`, name)
	}
	return name, "", cmp.Or(err, app.CheckName(name))
}

func change(a *app.App, edit func([]invite) ([]invite, error)) error {
	d := app.Kept[door](a)
	d.Lock()
	defer d.Unlock()
	list, err := file.Read(a.Dir())
	if err == nil {
		list, err = edit(list)
	}
	if err != nil {
		return err
	}
	return file.Write(a.Dir(), list)
}
