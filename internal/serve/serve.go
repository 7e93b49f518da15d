// Package serve keeps a directory open: it replicates live, runs other commands'
// use cases, and answers HTTP.
package serve

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/control"
	"example.com/tally/internal/phone"
	"example.com/tally/replica/p2p"
)

// Options configure Run.
type Options struct {
	Network p2p.ListenOptions
	// HTTP is the HOST:PORT of the page, the API and the metrics. If it is empty,
	// DefaultHTTP is used, or a free port if that is taken.
	HTTP string
	// HTTPHosts are further names that HTTP clients may call it by, such as a proxy's.
	HTTPHosts []string
	// Phones, unless it is zero, is where the wallet for phones is served.
	Phones phone.Options
	// Unlock asks the caller for the passphrase at the start, if the keys need one.
	Unlock bool
	// AutoAck accepts payments to the local account As, or to all if that is empty.
	AutoAck bool
	As      string
	Logger  *slog.Logger
}

// Ready says where a running serve can be reached.
type Ready struct {
	// Address is the HOST:PORT at which it listens for peers.
	Address string `json:"address"`
	// Addresses are those that it gives to peers.
	Addresses []string `json:"addresses"`
	// URL is the page, and Login the link that signs a browser in to it.
	URL    string  `json:"url"`
	Login  string  `json:"login"`
	Peer   p2p.ID  `json:"peer"`
	Ledger feed.ID `json:"ledger"`
	Name   string  `json:"name"`
	// Phones is where phones find their wallet, if they are served.
	Phones string `json:"phones,omitempty"`
}

// Run serves dir until the context ends, which is no error. It calls ready once,
// when peers, commands and HTTP clients can all connect.
func Run(ctx context.Context, dir string, opts Options, ready func(Ready) error) (err error) {
	if err := app.Exists(dir); err != nil {
		return err
	}
	unlock, err := control.Lock(ctx, dir)
	if err != nil {
		return err
	}
	defer unlock()
	a, err := app.Open(dir)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, a.Close()) }()

	log := opts.Logger
	if opts.Unlock || opts.AutoAck {
		if err := a.Unlock(ctx); err != nil {
			return err
		}
	}
	autoAck := func(context.Context) {}
	if opts.AutoAck {
		if autoAck, err = owner.AutoAck(a, opts.As, log); err != nil {
			return err
		}
	}
	listener, err := listenHTTP(opts.HTTP, log)
	if err != nil {
		return err
	}
	defer func() { _ = listener.Close() }() // the server may have closed it already
	opts.Network.Logger = log
	opts.Network.Redeemed = func() { roll.EnrolRedeemers(ctx, a, log) }
	node, address, err := operator.Listen(a, opts.Network)
	if err != nil {
		return err
	}
	if strings.HasPrefix(address, ":") {
		address = "0.0.0.0" + address
	}
	var background sync.WaitGroup
	defer background.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	site, err := startSite(ctx, a, listener, opts, metrics(a, node))
	if err != nil {
		return err
	}
	defer site.Close()
	phones := new(phone.Listener) // which never fails
	if opts.Phones != (phone.Options{}) {
		if phones, err = phone.Listen(ctx, a, opts.Phones, log); err != nil {
			return err
		}
		defer phones.Close()
	}
	commands, err := control.Listen(a)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, commands.Close()) }()
	background.Go(opts.Network.Redeemed)
	background.Go(func() { bills.KeepApproved(app.WithCaller(ctx, app.Caller{}), a, log) })
	background.Go(func() { autoAck(app.WithCaller(ctx, app.Caller{})) })

	charter := a.Charter()
	log.Info("serving", "ledger", charter.ID(), "peer", node.ID(), "address", address, "http", listener.Addr().String())
	if err := ready(Ready{Address: address, Addresses: node.Addresses(), URL: site.URL, Login: site.Login, Peer: node.ID(), Ledger: charter.ID(), Name: charter.Name, Phones: phones.URL}); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		log.Info("stopping")
		return nil
	case err := <-phones.Failed:
		return err
	case err := <-site.failed:
		return err
	}
}
