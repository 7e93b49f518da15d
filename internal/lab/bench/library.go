package main

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"os"
	"time"

	"github.com/dgraph-io/badger/v4"
	"golang.org/x/sync/errgroup"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

const writers = 64

func keyNumber(n int) sign.Key {
	return sign.NewKey(sha256.Sum256(binary.AppendUvarint(nil, uint64(n))))
}

// rate runs each of the workers for the given number of rounds, and returns rounds a second.
func rate(workers, rounds int, work func(worker, round int) error) (float64, error) {
	var group errgroup.Group
	start := time.Now()
	for worker := range workers {
		group.Go(func() (err error) {
			for round := 0; round < rounds && err == nil; round++ {
				err = work(worker, round)
			}
			return err
		})
	}
	err := group.Wait()
	return float64(workers*rounds) / time.Since(start).Seconds(), err
}

func (b *bench) measureLibrary() error {
	var errs [4]error
	b.badger, errs[0] = median(b, b.syncedTransactions, itself)
	b.grouped, errs[1] = median(b, func() (float64, error) { return b.payments(writers, 10) }, itself)
	b.fewParties, errs[2] = median(b, func() (float64, error) { return b.payments(1, 10) }, itself)
	b.manyParties, errs[3] = median(b, func() (float64, error) { return b.payments(1, 50_000) }, itself)
	return errors.Join(errs[:]...)
}

// syncedTransactions is the plain way: one after another, each with an entry and
// a balance. It signs nothing and checks nothing.
func (b *bench) syncedTransactions() (float64, error) {
	dir, err := os.MkdirTemp(b.work, "badger")
	if err != nil {
		return 0, err
	}
	db, err := badger.Open(badger.DefaultOptions(dir).WithSyncWrites(true).WithLogger(nil))
	if err != nil {
		return 0, err
	}
	perSecond, err := rate(1, 2000, func(_, round int) error {
		return db.Update(func(txn *badger.Txn) error {
			return errors.Join(txn.Set(binary.AppendUvarint(nil, uint64(round)), make([]byte, 200)), txn.Set([]byte("balance"), make([]byte, 16)))
		})
	})
	return perSecond, errors.Join(err, db.Close())
}

// payments returns durable payments a second from payers that have each paid,
// and been paid by, that many counterparties. The store is opened anew first.
func (b *bench) payments(payers, counterparties int) (float64, error) {
	ctx, one := context.Background(), ledger.NewAmount(1)
	keys, ids := make([]sign.Key, payers+counterparties), make([]sign.ID, payers+counterparties)
	for i := range keys {
		keys[i] = keyNumber(i)
		ids[i] = keys[i].ID()
	}
	charter, err := feed.NewCharter("Benchmark", "B", 0, ids[:payers]...)
	dir, dirErr := os.MkdirTemp(b.work, "replica")
	if err := errors.Join(err, dirErr); err != nil {
		return 0, err
	}
	r, err := replica.Create(dir, charter)
	if err != nil {
		return 0, err
	}
	for n := 0; n < payers*counterparties && err == nil; {
		err = r.Update(ctx, func(tx *replica.Tx) (err error) {
			for ; n < payers*counterparties && !tx.Full() && err == nil; n++ {
				err = trade(tx, keys[n%payers], keys[payers+n/payers])
			}
			return err
		})
	}
	if err := errors.Join(err, r.Close()); err != nil {
		return 0, err
	}
	if r, err = replica.Open(dir); err != nil {
		return 0, err
	}
	perSecond, err := rate(payers, max(500, 2000/payers), func(payer, round int) error {
		return r.Update(ctx, func(tx *replica.Tx) error {
			_, err := tx.Give(keys[payer], ids[payers+round*7919%counterparties], one, replica.Note{})
			return err
		})
	})
	return perSecond, errors.Join(err, r.Close())
}

func trade(tx *replica.Tx, payer, other sign.Key) error {
	one := ledger.NewAmount(1)
	errOf := func(_ replica.Receipt, err error) error { return err }
	return errors.Join(
		errOf(tx.Create(payer, ledger.NewAmount(1000), replica.Note{})),
		errOf(tx.Give(payer, other.ID(), one, replica.Note{})), errOf(tx.Ack(other, payer.ID())),
		errOf(tx.Give(other, payer.ID(), one, replica.Note{})), errOf(tx.Ack(payer, other.ID())))
}
