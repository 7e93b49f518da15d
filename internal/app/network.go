package app

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

// The codes of the network's use cases.
const (
	CodeInvite      Code = "invalid_invite"
	CodeNotAdmitted Code = "not_admitted"
	CodeUnreachable Code = "unreachable"
	CodeNoPeers     Code = "no_peers"
	CodeUnknownPeer Code = "unknown_peer"
	CodeBadPeer     Code = "bad_peer"
)

// network holds the directory's node, which most commands never need.
type network struct {
	mu      sync.Mutex
	node    *p2p.Node
	serving bool
}

func (a *App) node() (*p2p.Node, error) {
	a.network.mu.Lock()
	defer a.network.mu.Unlock()
	if a.network.node == nil {
		node, err := p2p.Open(a.dir, a.replica)
		if err != nil {
			return nil, err
		}
		a.network.node = node
	}
	return a.network.node, nil
}

func (n *network) isServing() bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.serving
}

func (n *network) close() error {
	n.mu.Lock()
	node := n.node
	n.mu.Unlock()
	if node == nil {
		return nil
	}
	return node.Close()
}

// Listen replicates live with the directory's peers until the App is closed.
// It returns the node, and the address that it bound. opts must have a Logger.
func (a *App) Listen(opts p2p.ListenOptions) (_ *p2p.Node, address string, err error) {
	node, err := a.node()
	if err != nil {
		return nil, "", err
	}
	log := opts.Logger
	opts.Synced = func(peer p2p.ID, stats replica.SyncStats) {
		if err := a.recoverFromSync(context.Background(), peer, stats); err != nil {
			log.Error("cannot finish recovery", "reason", err)
		}
	}
	opts.Forked = func(peer p2p.ID, accounts []sign.ID) {
		for _, account := range accounts {
			log.Warn("fork found", "account", account, "peer", peer)
		}
		a.logForkWarnings(log)
	}
	if address, err = node.Listen(opts); err != nil {
		return nil, "", networkError(err)
	}
	a.network.mu.Lock()
	a.network.serving = true
	a.network.mu.Unlock()
	a.logForkWarnings(log)
	go a.watchForAccounts(log)
	return node, address, nil
}

func (a *App) logForkWarnings(log *slog.Logger) {
	warnings, err := a.ForkWarnings()
	if err != nil {
		log.Error("cannot check the local accounts for forks", "reason", err)
	}
	for _, w := range warnings {
		log.Warn("a local account needs attention", "code", w.Code, "account", w.Account, "advice", w.Message)
	}
}

// Replicated returns the position in the log below which some peer has said
// that it durably holds every entry.
func (a *App) Replicated() (uint64, error) {
	node, err := a.node()
	if err != nil {
		return 0, err
	}
	return node.Replicated(), nil
}

// Entries returns how many entries the replica holds.
func (a *App) Entries() uint64 { return a.replica.Len() }

// networkError gives an error of the network its code, and the way out.
func networkError(err error) error {
	for _, cause := range []struct {
		err    error
		code   Code
		advice string
	}{
		{p2p.ErrInvite, CodeInvite, ""},
		{p2p.ErrAddress, CodeInvalid, ""},
		{p2p.ErrNotAdmitted, CodeNotAdmitted, ""},
		{p2p.ErrUnknownPeer, CodeUnknownPeer, ""},
		{replica.ErrBadPeer, CodeBadPeer, ""},
		{p2p.ErrUnreachable, CodeUnreachable, "\nIs \"tally serve\" running there?"},
		{p2p.ErrNoPeers, CodeNoPeers, `; join one with "tally join INVITE", or name a member's address with "tally sync HOST:PORT"`},
	} {
		if errors.Is(err, cause.err) {
			return &Error{Code: cause.code, Message: Explain(err).Error() + cause.advice}
		}
	}
	return err
}
