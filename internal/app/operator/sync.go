// Package operator holds what the keeper of a directory does: found or join a
// ledger, admit peers, and exchange entries with them, live, once or by bundle.
package operator

import (
	"context"
	"errors"
	"strings"

	"example.com/tally/internal/app"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
)

// SyncRequest exchanges entries with peers, once.
type SyncRequest struct {
	// With is a peer, or the HOST:PORT of one. Without it, the usual peers are used.
	With string `json:"with"`
}

// Traffic counts what one or more syncs moved.
type Traffic struct {
	Received uint64 `json:"received"` // entries
	Sent     uint64 `json:"sent"`
	BytesIn  uint64 `json:"bytes_in"`
	BytesOut uint64 `json:"bytes_out"`
}

func (t *Traffic) add(stats replica.SyncStats) {
	t.Received += stats.Received
	t.Sent += stats.Sent
	t.BytesIn += stats.BytesIn
	t.BytesOut += stats.BytesOut
}

// PeerTraffic is how a sync with one peer went.
type PeerTraffic struct {
	ID p2p.ID `json:"id"`
	Traffic
	Error *app.Error `json:"error,omitempty"`
}

// Synced is the outcome of a sync. Beside a running serve, it leaves out what
// live replication had moved already.
type Synced struct {
	Traffic
	// Entries is how many the replica now holds.
	Entries uint64        `json:"entries"`
	Peers   []PeerTraffic `json:"peers"`
	// Forked lists the accounts whose forks this sync revealed.
	Forked []app.Party `json:"forked"`
	// OpenForks leaves out those that are settled.
	OpenForks []app.Party   `json:"open_forks"`
	Warnings  []app.Warning `json:"warnings"`
}

// Sync returns once both sides hold everything. It fails only if no peer could be synced with.
func Sync(ctx context.Context, a *app.App, req SyncRequest) (Synced, error) {
	var opts p2p.SyncOptions
	if strings.Contains(req.With, ":") {
		opts.Address = strings.TrimSpace(req.With)
	} else if req.With != "" {
		peer, err := findPeer(a, req.With)
		if err != nil {
			return Synced{}, err
		}
		opts.Peer = peer.ID
	}
	return SyncWith(ctx, a, opts)
}

func SyncWith(ctx context.Context, a *app.App, opts p2p.SyncOptions) (Synced, error) {
	res := Synced{Peers: []PeerTraffic{}, Forked: []app.Party{}}
	node, err := a.Node()
	if err != nil {
		return res, err
	}
	show := app.CallerOf(ctx).Progress
	show(app.Progress{Label: "Connecting"})
	opts.Progress = func(_ p2p.ID, stats replica.SyncStats) {
		if stats.Received < stats.Expected {
			show(app.Progress{Label: "Receiving", Done: int64(stats.Received), Total: int64(stats.Expected)})
		} else if stats.Sent > 0 {
			show(app.Progress{Label: "Sending", Done: int64(stats.Sent), Total: int64(stats.Planned)})
		}
	}
	promiseWarnings := a.WatchPromises()
	results, syncErr := node.Sync(ctx, opts)
	synced := a.Entries()
	n, err := a.Names()
	if err != nil {
		return res, err
	}
	for _, r := range results {
		if r.Err != nil && r.Stats.Received < r.Stats.Expected {
			a.NoteCutOff(r.Peer)
		}
	}
	for _, r := range results {
		if r.Err == nil {
			if err := a.RecoverFromSync(ctx, r.Peer, r.Stats); err != nil {
				return res, err
			}
		}
	}
	if a.Charter().Witnessed() && syncErr == nil {
		catchUp := a.CaughtUp
		if opts.Peer != (p2p.ID{}) || opts.Address != "" {
			catchUp = a.CatchUp // another peer may hold what this witness has forgotten
		}
		if err := catchUp(ctx); err != nil {
			return res, err
		}
		exchangeReplies(ctx, a, node, results, a.Entries() > synced)
	}
	for _, r := range results {
		peer := PeerTraffic{ID: r.Peer}
		peer.add(r.Stats)
		res.add(r.Stats)
		if r.Err != nil {
			peer.Error = &app.Error{Code: app.CodeOf(networkError(r.Err)), Message: app.Explain(r.Err).Error()}
		}
		res.Peers = append(res.Peers, peer)
		for _, id := range r.Stats.Forked {
			res.Forked = append(res.Forked, n.Party(id))
		}
	}
	res.Entries = a.Replica().Len()
	res.OpenForks = a.OpenForks(res.Forked)
	if res.Warnings, err = exchangeWarnings(a, promiseWarnings); err != nil {
		return res, err
	}
	return res, networkError(syncErr)
}

// exchangeWarnings returns all that the owner should hear after a sync or a bundle.
func exchangeWarnings(a *app.App, promiseWarnings func() ([]app.Warning, error)) ([]app.Warning, error) {
	warnings, err := a.Warnings()
	if err != nil {
		return nil, err
	}
	promises, err := promiseWarnings()
	return append(warnings, promises...), err
}

// networkError gives an error of the network its code, and the way out.
func networkError(err error) error {
	for _, cause := range []struct {
		err    error
		code   app.Code
		advice string
	}{
		{p2p.ErrInvite, app.CodeInvite, ""},
		{p2p.ErrAddress, app.CodeInvalid, ""},
		{p2p.ErrNotAdmitted, app.CodeNotAdmitted, ""},
		{p2p.ErrUnknownPeer, app.CodeUnknownPeer, ""},
		{replica.ErrBadPeer, app.CodeBadPeer, ""},
		{p2p.ErrUnreachable, app.CodeUnreachable, "\nIs \"tally serve\" running there?"},
		{p2p.ErrNoPeers, app.CodeNoPeers, `; join one with "tally join INVITE", or name a member's address with "tally sync HOST:PORT"`},
	} {
		if errors.Is(err, cause.err) {
			return &app.Error{Code: cause.code, Message: app.Explain(err).Error() + cause.advice}
		}
	}
	return err
}
