package operator

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

// Listen replicates live with the directory's peers until the App is closed.
// It returns the node, and the address that it bound. opts must have a Logger.
func Listen(a *app.App, opts p2p.ListenOptions) (_ *p2p.Node, address string, err error) {
	node, err := a.Node()
	if err != nil {
		return nil, "", err
	}
	log := opts.Logger
	opts.Synced = func(peer p2p.ID, stats replica.SyncStats) {
		if err := a.RecoverFromSync(context.Background(), peer, stats); err != nil {
			log.Error("cannot finish recovery", "reason", err)
		}
	}
	opts.Forked = func(peer p2p.ID, accounts []sign.ID) {
		for _, account := range accounts {
			log.Warn("fork found", "account", account, "peer", peer)
		}
		logForkWarnings(a, log)
	}
	opts.FirstRound = a.CatchUpLive(node, log)
	if address, err = node.Listen(opts); err != nil {
		return nil, "", networkError(err)
	}
	a.SetServing()
	if err := a.Writable(); err != nil {
		log.Warn("neither writing nor witnessing", "advice", err)
	}
	logForkWarnings(a, log)
	go watchForAccounts(a, log)
	watchWitnesses(a, log)
	return node, address, nil
}

func logForkWarnings(a *app.App, log *slog.Logger) {
	warnings, err := a.ForkWarnings()
	if err != nil {
		log.Error("cannot check the local accounts for forks", "reason", err)
	}
	for _, w := range warnings {
		log.Warn("a local account needs attention", "code", w.Code, "account", w.Account, "advice", w.Message)
	}
}

// alarmInterval is the least time between two looks for a witnessed ledger's alarms.
const alarmInterval = time.Second

// watchWitnesses logs each alarm once: those there are now, and others until the App is closed.
func watchWitnesses(a *app.App, log *slog.Logger) {
	if !a.Charter().Witnessed() {
		return
	}
	raised := map[string]bool{}
	look := func() (length uint64) {
		length = a.Entries()
		alarms, _ := a.WitnessWarnings() // a store that fails is reported by whatever else reads it
		for _, w := range alarms {
			if !raised[w.Message] {
				raised[w.Message] = true
				log.Error("the witnesses need attention", "code", w.Code, "advice", w.Message)
			}
		}
		return length
	}
	go func(length uint64) {
		for ; ; length = look() {
			time.Sleep(alarmInterval)
			if _, err := a.Replica().Wait(context.Background(), length); err != nil {
				return
			}
		}
	}(look())
}

// watchForAccounts does FindAccounts for what live replication brings, until
// the App is closed.
func watchForAccounts(a *app.App, log *slog.Logger) {
	keys, err := a.Keys()
	if err != nil || keys == nil || !keys.Recovered() {
		return
	}
	next, due := a.Replica().Len(), true
	for err == nil {
		if due && !keys.Locked() {
			if due, err = false, a.FindAccounts(keys); err != nil {
				break
			}
		}
		if _, err = a.Replica().Wait(context.Background(), next); err != nil {
			break
		}
		for r, logErr := range a.Replica().Log(next) {
			if err = logErr; err != nil {
				break
			}
			next, due = r.Pos+1, due || revealsAccount(keys, r.Entry)
		}
	}
	if !errors.Is(err, replica.ErrClosed) {
		log.Error("cannot look for restored accounts", "reason", err)
	}
}

func revealsAccount(keys *keyring.Keyring, e *feed.Entry) bool {
	if e.Op.Kind == feed.Name {
		if _, local := keys.ByID(e.Author); local {
			return true
		}
	}
	return keys.Awaits(e.Author) || keys.Awaits(e.Op.To)
}
