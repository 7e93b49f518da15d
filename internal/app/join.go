package app

import (
	"context"
	"os"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
)

// maxInviteFileBytes is as much of a file as is read to see if it holds an invite.
const maxInviteFileBytes = 4 << 10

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
	text, err := ReadText(f, maxInviteFileBytes)
	if IsInvite(text) {
		return JoinRequest{Invite: text}, err
	}
	return JoinRequest{Bundle: path}, err
}

// Check refuses a bad name or invite, without touching the disk.
func (req JoinRequest) Check() error {
	if req.As != "" {
		if err := checkName(req.As); err != nil {
			return err
		}
	}
	if req.Invite == "" {
		return nil
	}
	_, err := p2p.ParseInvite(req.Invite)
	return networkError(err)
}

// Arrive is the first half of a join: it gives a directory without a ledger an
// empty replica, and its account. The caller holds the directory's lock, and
// goes on with Join.
func Arrive(ctx context.Context, dir string, req JoinRequest) (Founded, error) {
	if err := req.Check(); err != nil {
		return Founded{}, err
	}
	charter, err := req.charter(ctx, dir)
	if err != nil {
		return Founded{}, err
	}
	return Found(ctx, dir, charter, req.As)
}

func (req JoinRequest) charter(ctx context.Context, dir string) (feed.Charter, error) {
	if req.Invite != "" {
		invite, err := p2p.ParseInvite(req.Invite)
		if err != nil {
			return feed.Charter{}, networkError(err)
		}
		CallerOf(ctx).Progress(Progress{Label: "Connecting"})
		charter, err := p2p.Redeem(ctx, dir, invite, req.As)
		return charter, networkError(err)
	}
	f, err := os.Open(req.Bundle)
	if err != nil {
		return feed.Charter{}, err
	}
	defer func() { _ = f.Close() }()
	charter, err := replica.BundleCharter(f)
	if err != nil {
		return charter, Errorf(CodeBadFile, "cannot join from this file: %v", err)
	}
	return charter, nil
}

// Join fetches the ledger's entries into a directory that holds a replica of it.
// Repeating it is harmless, and resumes a join that was cut off.
func (a *App) Join(ctx context.Context, req JoinRequest) (res Joined, err error) {
	res.Founded = Founded{Ledger: a.charter.ID(), Name: a.charter.Name, Unit: a.Unit(), Creators: a.charter.Creators}
	if err := req.Check(); err != nil {
		return res, err
	}
	// Restored keys may own the account already, under a name still to arrive.
	restored := a.writable() != nil
	addAccount := func() error {
		if _, err := a.account(req.As); req.As == "" || restored || err == nil {
			return nil
		}
		added, err := a.NewAccount(ctx, NewAccountRequest{Name: req.As})
		res.NewKeys = added.NewKeys
		return err
	}
	if req.Invite != "" {
		res.Synced, err = a.joinPeer(ctx, req, addAccount)
	} else if res.Synced, err = a.joinBundle(ctx, req.Bundle); err == nil {
		err = addAccount()
		res.Entries = a.replica.Len()
	} else if req.Redeemed && CodeOf(err) == CodeBadFile {
		err = &Error{Code: CodeBadFile, Message: Explain(err).Error() +
			"\nThe directory is set up; run \"tally join\" again with an invite, or with a bundle made without --since."}
	}
	if account, err := a.account(req.As); err == nil && a.writable() == nil {
		res.Account = new(localParty(account))
	}
	return res, err
}

// joinPeer adds the account before it syncs, so that the inviter learns its name.
func (a *App) joinPeer(ctx context.Context, req JoinRequest, addAccount func() error) (Synced, error) {
	invite, err := p2p.ParseInvite(req.Invite)
	if err != nil {
		return Synced{}, networkError(err)
	}
	if invite.Ledger != a.charter.ID() {
		return Synced{}, Errorf(CodeWrongLedger, `%s holds another ledger ("%s", %s) than the invite is to (%s); name a new directory with --dir`,
			a.dir, a.charter.Name, a.charter.ID().Short(), invite.Ledger.Short())
	}
	node, err := a.node()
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
	res, err := a.sync(ctx, p2p.SyncOptions{Peer: invite.Inviter})
	if err != nil {
		err = &Error{Code: CodeOf(err), Message: Explain(err).Error() + "\nThe invite was accepted; run \"tally sync\" to fetch the rest."}
	}
	return res, err
}

func (a *App) joinBundle(ctx context.Context, path string) (Synced, error) {
	applied, err := a.ApplyBundle(ctx, ApplyBundleRequest{Path: path})
	return Synced{
		Traffic: Traffic{Received: applied.Added}, Entries: a.replica.Len(),
		Peers: []PeerTraffic{}, Forked: applied.Forked, Warnings: applied.Warnings,
	}, err
}
