package p2p_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

// A hub founds a ledger and invites a guest, who fetches it.
func Example() {
	ctx := context.Background()
	root := must(os.MkdirTemp("", "example"))
	defer func() { _ = os.RemoveAll(root) }()
	hubDir, guestDir := filepath.Join(root, "hub"), filepath.Join(root, "guest")

	alice := sign.GenerateKey()
	hub := must(replica.Create(filepath.Join(hubDir, "store"), must(feed.NewCharter("River Exchange", "RVR", 2, alice.ID()))))
	defer func() { _ = hub.Close() }()
	check(hub.Update(ctx, func(tx *replica.Tx) error {
		_, err := tx.Create(alice, ledger.NewAmount(2500), replica.Note{})
		return err
	}))
	hubNode := must(p2p.Open(hubDir, hub))
	defer func() { _ = hubNode.Close() }()
	must(hubNode.Listen(p2p.ListenOptions{Address: "127.0.0.1:0"}))
	line := must(hubNode.Invite(p2p.InviteOptions{})).String()

	// The guest has only that line.
	charter := must(p2p.Redeem(ctx, guestDir, must(p2p.ParseInvite(line)), "bob"))
	guest := must(replica.Create(filepath.Join(guestDir, "store"), charter))
	defer func() { _ = guest.Close() }()
	guestNode := must(p2p.Open(guestDir, guest))
	defer func() { _ = guestNode.Close() }()
	must(guestNode.Sync(ctx, p2p.SyncOptions{}))

	fmt.Println("alice has", charter.Format(must(guest.Account(alice.ID())).Balance))
	// Output: alice has 25.00 RVR
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
