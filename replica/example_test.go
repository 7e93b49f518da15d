package replica_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"net"
	"os"
	"path/filepath"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

// Alice pays Bob on her replica, and the payment reaches his over a byte stream.
func Example() {
	dir := must(os.MkdirTemp("", "tally"))
	defer func() { check(os.RemoveAll(dir)) }()

	ctx, alice, bob := context.Background(), sign.GenerateKey(), sign.GenerateKey()
	charter := must(feed.NewCharter("River Exchange", "RVR", 2, alice.ID()))
	hers := must(replica.Create(filepath.Join(dir, "alice"), charter))
	his := must(replica.Create(filepath.Join(dir, "bob"), charter))

	amount := must(ledger.ParseAmount("12.50", charter.Decimals))
	check(hers.Update(ctx, func(tx *replica.Tx) error {
		if _, err := tx.Create(alice, amount, replica.Note{}); err != nil {
			return err
		}
		_, err := tx.Give(alice, bob.ID(), amount, replica.Note{Memo: "eggs"})
		return err
	}))

	left, right := net.Pipe()
	go func() { _, _ = hers.Sync(ctx, left, replica.SyncOptions{}) }()
	must(his.Sync(ctx, right, replica.SyncOptions{}))

	for _, p := range must(his.Pending(bob.ID())) {
		fmt.Println(charter.Format(p.Amount), "for", p.Give.Op.Memo)
	}

	check(hers.Close())
	check(his.Close())
	// Output: 12.50 RVR for eggs
}

// An auditor needs nothing but a bundle.
func ExampleAuditFiles() {
	dir := must(os.MkdirTemp("", "tally"))
	defer func() { check(os.RemoveAll(dir)) }()
	ctx, bank := context.Background(), sign.GenerateKey()
	r := must(replica.Create(filepath.Join(dir, "store"), must(feed.NewCharter("Time Bank", "h", 0, bank.ID()))))
	check(r.Update(ctx, func(tx *replica.Tx) error {
		_, err := tx.Create(bank, ledger.NewAmount(40), replica.Note{})
		return err
	}))
	var bundle bytes.Buffer
	must(r.WriteBundle(ctx, &bundle, ""))
	check(r.Close())

	report := must(replica.AuditFiles(ctx, bytes.NewReader(bundle.Bytes())))
	fmt.Println(report.OK(), report.Charter.Format(report.Held))
	// Output: true 40 h
}
