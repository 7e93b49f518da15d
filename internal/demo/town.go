// Package demo tells Tally's story with three real replicas on loopback: they
// trade, lose contact, meet again, live through a fork and pass an audit.
package demo

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"example.com/tally/internal/app"
	"example.com/tally/replica/p2p"
)

// A Member is one person of the story, with a directory of their own.
type Member struct {
	Name string
	Dir  string
	App  *app.App

	id      string
	address string // where it listens; empty while it is offline
}

// A Town is the three members, in a temporary folder.
type Town struct {
	folder            string
	alice, bob, carol *Member
	copy              *Member // of alice's directory, once the story has made it
}

// Members returns alice, bob and carol. After Run they are connected.
func (t *Town) Members() []*Member { return []*Member{t.alice, t.bob, t.carol} }

// NewTown makes the folder for a demo. Close removes it.
func NewTown() (*Town, error) {
	folder, err := os.MkdirTemp("", "tally-demo-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a folder for the demo: %w", err)
	}
	member := func(name string) *Member { return &Member{Name: name, Dir: filepath.Join(folder, name)} }
	return &Town{folder, member("alice"), member("bob"), member("carol"), member("copy")}, nil
}

// Close stops the replicas and removes their directories.
func (t *Town) Close() error {
	return errors.Join(t.alice.close(), t.bob.close(), t.carol.close(), t.copy.close(), os.RemoveAll(t.folder))
}

func (m *Member) open(ctx context.Context) (err error) {
	if m.App, err = app.Open(m.Dir); err != nil {
		return err
	}
	self, err := m.App.Identity(ctx, app.IdentityRequest{})
	m.id = self.ID.String()
	return err
}

func (m *Member) close() error {
	if m.App == nil {
		return nil
	}
	a := m.App
	m.App, m.address = nil, ""
	return a.Close()
}

func (m *Member) goOnline(context.Context) (err error) {
	_, m.address, err = m.App.Listen(p2p.ListenOptions{Address: "127.0.0.1:0", Logger: slog.New(slog.DiscardHandler)})
	return err
}

func (m *Member) goOffline(ctx context.Context) error {
	if err := m.close(); err != nil {
		return err
	}
	return m.open(ctx)
}

// join takes m into host's ledger, by an invite.
func (m *Member) join(ctx context.Context, host *Member) error {
	invitation, err := host.App.Invite(ctx, app.InviteRequest{Label: m.Name})
	if err != nil {
		return err
	}
	req := app.JoinRequest{Invite: invitation.Invite, As: m.Name, Redeemed: true}
	if _, err := app.Arrive(ctx, m.Dir, req); err != nil {
		return err
	}
	if err := m.open(ctx); err != nil {
		return err
	}
	_, err = m.App.Join(ctx, req)
	return err
}

func (m *Member) syncWith(ctx context.Context, other *Member) error {
	_, err := m.App.Sync(ctx, app.SyncRequest{With: other.address})
	return err
}

// each does the same for every member.
func (t *Town) each(ctx context.Context, do func(*Member, context.Context) error) error {
	for _, m := range t.Members() {
		if err := do(m, ctx); err != nil {
			return err
		}
	}
	return nil
}

// settle returns once every member holds everything. Live replication would get
// there by itself; a sync says when.
func (t *Town) settle(ctx context.Context) error {
	for _, m := range []*Member{t.bob, t.carol, t.bob} {
		if err := m.syncWith(ctx, t.alice); err != nil {
			return err
		}
	}
	return nil
}

// introduce gives m the others as contacts, unless an imported file took their names.
func (t *Town) introduce(m *Member, ctx context.Context) error {
	for _, other := range t.Members() {
		if other == m {
			continue
		}
		_, err := m.App.AddContact(ctx, app.AddContactRequest{Name: other.Name, ID: other.id})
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
