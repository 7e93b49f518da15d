package app

import (
	"context"
	"strings"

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
	Error *Error `json:"error,omitempty"`
}

// Synced is the outcome of a sync. Beside a running serve, it leaves out what
// live replication had moved already.
type Synced struct {
	Traffic
	// Entries is how many the replica now holds.
	Entries uint64        `json:"entries"`
	Peers   []PeerTraffic `json:"peers"`
	// Forked lists the accounts whose forks this sync revealed.
	Forked   []Party   `json:"forked"`
	Warnings []Warning `json:"warnings"`
}

// Sync returns once both sides hold everything. It fails only if no peer could be synced with.
func (a *App) Sync(ctx context.Context, req SyncRequest) (Synced, error) {
	var opts p2p.SyncOptions
	if strings.Contains(req.With, ":") {
		opts.Address = strings.TrimSpace(req.With)
	} else if req.With != "" {
		peer, err := a.findPeer(req.With)
		if err != nil {
			return Synced{}, err
		}
		opts.Peer = peer.ID
	}
	return a.sync(ctx, opts)
}

func (a *App) sync(ctx context.Context, opts p2p.SyncOptions) (Synced, error) {
	res := Synced{Peers: []PeerTraffic{}, Forked: []Party{}}
	node, err := a.node()
	if err != nil {
		return res, err
	}
	show := CallerOf(ctx).Progress
	show(Progress{Label: "Connecting"})
	opts.Progress = func(_ p2p.ID, stats replica.SyncStats) {
		if stats.Received < stats.Expected {
			show(Progress{Label: "Receiving", Done: int64(stats.Received), Total: int64(stats.Expected)})
		} else if stats.Sent > 0 {
			show(Progress{Label: "Sending", Done: int64(stats.Sent), Total: int64(stats.Planned)})
		}
	}
	results, syncErr := node.Sync(ctx, opts)
	n, err := a.names()
	if err != nil {
		return res, err
	}
	for _, r := range results {
		if r.Err != nil && r.Stats.Received < r.Stats.Expected {
			a.recovery.note(r.Peer, false)
		}
	}
	for _, r := range results {
		peer := PeerTraffic{ID: r.Peer}
		peer.add(r.Stats)
		res.add(r.Stats)
		if r.Err != nil {
			peer.Error = &Error{Code: CodeOf(networkError(r.Err)), Message: Explain(r.Err).Error()}
		} else if err := a.recoverFromSync(ctx, r.Peer, r.Stats); err != nil {
			return res, err
		}
		res.Peers = append(res.Peers, peer)
		for _, id := range r.Stats.Forked {
			res.Forked = append(res.Forked, n.party(id))
		}
	}
	res.Entries = a.replica.Len()
	if res.Warnings, err = a.Warnings(); err != nil {
		return res, err
	}
	return res, networkError(syncErr)
}
