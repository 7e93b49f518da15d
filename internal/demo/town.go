// Package demo tells Tally's story with three real replicas on loopback: they
// trade, lose contact, meet again, live through a fork and pass an audit. Then
// a cheat fails on a witnessed ledger.
package demo

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/phone"
	"example.com/tally/replica/p2p"
)

// A Resident is one person of the story, with a directory of their own.
type Resident struct {
	Name string
	Dir  string
	App  *app.App

	id      string
	address string // where it listens; empty while it is offline
}

// A Town is the three residents, in a temporary folder.
type Town struct {
	folder            string
	alice, bob, carol *Resident
	copy              *Resident // of alice's directory, once the story has made it
	market            *Resident // the hub of the phones, after OpenMarket
	phones            []*phone.Listener
}

// Residents returns alice, bob and carol. After Run they are connected.
func (t *Town) Residents() []*Resident { return []*Resident{t.alice, t.bob, t.carol} }

// NewTown makes the folder for a demo. Close removes it.
func NewTown() (*Town, error) {
	folder, err := os.MkdirTemp("", "tally-demo-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a folder for the demo: %w", err)
	}
	resident := func(name string) *Resident { return &Resident{Name: name, Dir: filepath.Join(folder, name)} }
	return &Town{folder: folder, alice: resident("alice"), bob: resident("bob"), carol: resident("carol"), copy: resident("copy"), market: resident("market")}, nil
}

// Close stops the replicas and removes their directories.
func (t *Town) Close() error {
	for _, listener := range t.phones {
		listener.Close()
	}
	return errors.Join(t.alice.close(), t.bob.close(), t.carol.close(), t.copy.close(), t.market.close(), os.RemoveAll(t.folder))
}

func (m *Resident) open(ctx context.Context) (err error) {
	if m.App, err = app.Open(m.Dir); err != nil {
		return err
	}
	self, err := owner.Identity(ctx, m.App, owner.IdentityRequest{})
	m.id = self.ID.String()
	return err
}

func (m *Resident) close() error {
	if m.App == nil {
		return nil
	}
	a := m.App
	m.App, m.address = nil, ""
	return a.Close()
}

func (m *Resident) goOnline(context.Context) (err error) {
	_, m.address, err = operator.Listen(m.App, p2p.ListenOptions{Address: "127.0.0.1:0", Logger: slog.New(slog.DiscardHandler)})
	return err
}

func (m *Resident) goOffline(ctx context.Context) error {
	if err := m.close(); err != nil {
		return err
	}
	return m.open(ctx)
}

// join takes m into host's ledger, by an invite.
func (m *Resident) join(ctx context.Context, host *Resident) error {
	invitation, err := operator.Invite(ctx, host.App, operator.InviteRequest{Label: m.Name})
	if err != nil {
		return err
	}
	req := operator.JoinRequest{Invite: invitation.Invite, As: m.Name, Redeemed: true}
	if _, err := operator.Arrive(ctx, m.Dir, req); err != nil {
		return err
	}
	if err := m.open(ctx); err != nil {
		return err
	}
	_, err = operator.Join(ctx, m.App, req)
	return err
}

func (m *Resident) syncWith(ctx context.Context, other *Resident) error {
	_, err := operator.Sync(ctx, m.App, operator.SyncRequest{With: other.address})
	return err
}

// each does the same for every resident.
func (t *Town) each(ctx context.Context, do func(*Resident, context.Context) error) error {
	for _, m := range t.Residents() {
		if err := do(m, ctx); err != nil {
			return err
		}
	}
	return nil
}

// settle returns once every resident holds everything. Live replication would get
// there by itself; a sync says when.
func (t *Town) settle(ctx context.Context) error {
	for _, m := range []*Resident{t.bob, t.carol, t.bob} {
		if err := m.syncWith(ctx, t.alice); err != nil {
			return err
		}
	}
	return nil
}

// introduce gives m the others as contacts, unless an imported file took their names.
func (t *Town) introduce(m *Resident, ctx context.Context) error {
	for _, other := range t.Residents() {
		if other == m {
			continue
		}
		_, err := owner.AddContact(ctx, m.App, owner.AddContactRequest{Name: other.Name, ID: other.id})
		if err != nil && app.CodeOf(err) != app.CodeNameTaken {
			return err
		}
	}
	return nil
}

// copyAlice does what restoring a backup onto a second machine does.
func (t *Town) copyAlice(ctx context.Context) error {
	if err := t.alice.close(); err != nil {
		return err
	}
	if err := os.CopyFS(t.copy.Dir, os.DirFS(t.alice.Dir)); err != nil {
		return err
	}
	return errors.Join(t.alice.open(ctx), t.copy.open(ctx))
}
