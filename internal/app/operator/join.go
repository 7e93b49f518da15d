package operator

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

// maxInviteFileBytes is as much of a file as is read to see if it holds an invite.
const maxInviteFileBytes = 8 << 10

// JoinRequest takes part in a ledger, through an invite or from a bundle.
type JoinRequest struct {
	Invite string `json:"invite"`
	// Bundle is the path of a file, used if there is no invite.
	Bundle string `json:"bundle"`
	// As names an account to make, unless it exists. Without it, the directory only reads.
	As string `json:"as"`
	// Redeemed says that Arrive has just used the invite or the bundle.
	Redeemed bool `json:"redeemed"`
}

// Joined is the outcome of a join.
type Joined struct {
	Founded
	Synced
}

// IsInvite reports whether text is meant as an invite, valid or not.
func IsInvite(text string) bool {
	return strings.HasPrefix(strings.ToLower(strings.TrimSpace(text)), p2p.InvitePrefix)
}

// JoinFile returns the request to join from a file, which holds a bundle or an invite.
func JoinFile(path string) (JoinRequest, error) {
	f, err := os.Open(path)
	if err != nil {
		return JoinRequest{}, err
	}
	defer func() { _ = f.Close() }()
	text, err := app.ReadText(f, maxInviteFileBytes)
	if IsInvite(text) {
		return JoinRequest{Invite: text}, err
	}
	return JoinRequest{Bundle: path}, err
}

// Check refuses a bad name or invite, without touching the disk.
func (req JoinRequest) Check() error {
	_, err := req.read()
	return err
}

func (req JoinRequest) read() (invite p2p.Invite, err error) {
	if req.As != "" {
		err = app.CheckName(req.As)
	}
	if req.Invite != "" && err == nil {
		invite, err = p2p.ParseInvite(req.Invite)
	}
	return invite, networkError(err)
}

// Arrive is the first half of a join: it gives a directory without a ledger an
// empty replica, and its account. The caller holds the directory's lock, and
// goes on with Join.
func Arrive(ctx context.Context, dir string, req JoinRequest) (Founded, error) {
	invite, err := req.read()
	if err != nil {
		return Founded{}, err
	}
	charter, terms, err := req.charter(ctx, dir, invite)
	if err != nil {
		return Founded{}, err
	}
	return Found(ctx, dir, charter, req.As, terms...)
}

func (req JoinRequest) charter(ctx context.Context, dir string, invite p2p.Invite) (feed.Charter, []feed.ID, error) {
	if req.Invite != "" {
		app.CallerOf(ctx).Progress(app.Progress{Label: "Connecting"})
		charter, terms, err := p2p.RedeemWithTerms(ctx, dir, invite, req.As)
		return charter, terms, networkError(err)
	}
	f, err := os.Open(req.Bundle)
	if err != nil {
		return feed.Charter{}, nil, err
	}
	defer func() { _ = f.Close() }()
	charter, err := replica.BundleCharter(f)
	if err != nil {
		return charter, nil, app.Errorf(app.CodeBadFile, "cannot join from this file: %v", err)
	}
	return charter, nil, nil
}

// Join fetches the ledger's entries into a directory that holds a replica of it.
// Repeating it is harmless, and resumes a join that was cut off.
func Join(ctx context.Context, a *app.App, req JoinRequest) (res Joined, err error) {
	res.Founded = Founded{Ledger: a.Charter().ID(), Name: a.Charter().Name, Unit: a.Unit(), Creators: a.Charter().Creators}
	invite, err := req.read()
	if err != nil {
		return res, err
	}
	// Restored keys may own the account already, under a name still to arrive.
	restored := a.Writable() != nil
	addAccount := func() error {
		if _, err := a.Account(req.As); req.As == "" || restored || err == nil {
			return nil
		}
		added, err := owner.NewAccount(ctx, a, owner.NewAccountRequest{Name: req.As})
		res.NewKeys = added.NewKeys
		return err
	}
	if req.Invite != "" {
		res.Synced, err = joinPeer(ctx, a, invite, req, addAccount)
	} else if res.Synced, err = joinBundle(ctx, a, req); err == nil {
		err = addAccount()
		res.Entries = a.Replica().Len()
	}
	if account, err := a.Account(req.As); err == nil && a.Writable() == nil {
		res.Account = new(app.LocalParty(account))
	}
	if err != nil {
		return res, err
	}
	terms, err := a.Terms()
	if err != nil {
		return res, err
	}
	res.Creators, res.Witnesses = terms.Current().Creators, terms.Current().Witnesses
	// A directory that began elsewhere did not get its terms from this invite.
	invited := func(t replica.Term) bool { return cmp.Or(t.Amendment.ID, res.Ledger) == invite.Term }
	rival := func(l feed.Link) bool { return l.ID == invite.Term }
	if invite.Term != (feed.ID{}) && !slices.ContainsFunc(terms.InEffect, invited) && !slices.ContainsFunc(terms.Rivals, rival) {
		res.Warnings = append(res.Warnings, app.RivalTermWarning(invite.Term))
	}
	return res, nil
}

// joinPeer adds the account before it syncs, so that the inviter learns its name.
func joinPeer(ctx context.Context, a *app.App, invite p2p.Invite, req JoinRequest, addAccount func() error) (Synced, error) {
	if invite.Ledger != a.Charter().ID() {
		return Synced{}, app.Errorf(app.CodeWrongLedger, `%s holds another ledger ("%s", %s) than the invite is to (%s); name a new directory with --dir`,
			a.Dir(), a.Charter().Name, a.Charter().ID().Short(), invite.Ledger.Short())
	}
	node, err := a.Node()
	if err != nil {
		return Synced{}, err
	}
	if !req.Redeemed {
		if err := node.Redeem(ctx, invite, req.As); err != nil {
			return Synced{}, networkError(err)
		}
	}
	if err := addAccount(); err != nil {
		return Synced{}, err
	}
	if key, ok := claimant(a, req.As); ok {
		if err := node.RedeemFor(ctx, invite, req.As, key); err != nil {
			return Synced{}, networkError(err)
		}
	}
	res, err := SyncWith(ctx, a, p2p.SyncOptions{Peer: invite.Inviter})
	if err != nil {
		err = &app.Error{Code: app.CodeOf(err), Message: app.Explain(err).Error() + "\nThe invite was accepted; run \"tally sync\" to fetch the rest."}
	}
	return res, err
}

// claimant returns the key of the account that an invite to a witnessed ledger may enrol.
func claimant(a *app.App, as string) (key sign.Key, ok bool) {
	keys, err := a.Keys()
	if err != nil || keys == nil || !a.Charter().Witnessed() {
		return key, false
	}
	account, err := a.Account(as)
	if err == nil {
		key, err = keys.Key(account)
	}
	return key, err == nil
}

// BringKeys gives dir the keys and contacts of another directory, so that its accounts
// keep their ids and their recovery phrase on a new ledger. The caller holds dir's lock.
func BringKeys(dir, from string) error {
	contacts, err := app.ReadContacts(from)
	if err != nil {
		return err
	}
	if err := keyring.Copy(dir, from); errors.Is(err, keyring.ErrExists) {
		return app.Errorf(app.CodeExists, "%s holds other keys than %s, and they are never replaced; name a new directory with --dir", dir, from)
	} else if err != nil || len(contacts.List) == 0 || present(filepath.Join(dir, app.ContactsFile)) {
		return err
	}
	return app.WriteContacts(dir, contacts.List)
}

func joinBundle(ctx context.Context, a *app.App, req JoinRequest) (Synced, error) {
	applied, err := applyBundle(ctx, a, ApplyBundleRequest{Path: req.Bundle})
	if req.Redeemed && app.CodeOf(err) == app.CodeBadFile {
		other := `If you lack entries, run "tally join" again with an invite, or with another member's bundle.`
		if applied.partial {
			other = `Run "tally join" again with an invite, or with a bundle made without --since.`
		}
		err = &app.Error{Code: app.CodeBadFile, Message: app.Explain(err).Error() + "\nThe directory is set up. " + other}
	}
	return Synced{
		Traffic: Traffic{Received: applied.Added}, Entries: a.Replica().Len(),
		Peers: []PeerTraffic{}, Forked: applied.Forked, OpenForks: applied.OpenForks, Warnings: applied.Warnings,
	}, err
}
