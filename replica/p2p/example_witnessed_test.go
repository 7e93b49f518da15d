package p2p_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

// A hub founds a witnessed ledger and is its one witness. Bob joins, pays on
// credit, and waits until the payment is final.
func Example_witnessed() {
	ctx := context.Background()
	root := must(os.MkdirTemp("", "example"))
	defer func() { _ = os.RemoveAll(root) }()
	hubDir, bobDir := filepath.Join(root, "hub"), filepath.Join(root, "bob")
	alice, bob, witness := sign.GenerateKey(), sign.GenerateKey(), sign.GenerateKey()

	charter := must(must(feed.NewCharter("River Exchange", "RVR", 2, alice.ID())).WithWitnesses(witness.ID()))
	hub := must(replica.Create(filepath.Join(hubDir, "store"), charter))
	defer func() { _ = hub.Close() }()
	check(hub.Witness(ctx, witness))
	check(hub.Update(ctx, func(tx *replica.Tx) error {
		_, err := tx.Member(alice, bob.ID(), func(m *feed.Membership) { m.Name, m.Limit = "Bob", ledger.NewAmount(5000) })
		return err
	}))
	hubNode := must(p2p.Open(hubDir, hub))
	defer func() { _ = hubNode.Close() }()
	must(hubNode.Listen(p2p.ListenOptions{Address: "127.0.0.1:0"}))
	line := must(hubNode.Invite(p2p.InviteOptions{})).String()

	// Bob has only that line. It pins the witnesses as well as the ledger.
	charter, terms, err := p2p.RedeemWithTerms(ctx, bobDir, must(p2p.ParseInvite(line)), "bob")
	check(err)
	his := must(replica.CreateInvited(filepath.Join(bobDir, "store"), charter, terms))
	defer func() { _ = his.Close() }()
	node := must(p2p.Open(bobDir, his))
	defer func() { _ = node.Close() }()
	must(node.Sync(ctx, p2p.SyncOptions{}))

	// His payment is on his disk, but no witness has seen it.
	var paid replica.Receipt
	check(his.Update(ctx, func(tx *replica.Tx) (err error) {
		paid, err = tx.Give(bob, alice.ID(), ledger.NewAmount(1250), replica.Note{Memo: "eggs"})
		return err
	}))
	fmt.Println("before:", must(his.Standing(paid.Record)))

	// A listening node replicates live, and so brings the witness's approval.
	must(node.Listen(p2p.ListenOptions{Address: "127.0.0.1:0"}))
	fmt.Println("after:", must(his.WaitFinal(ctx, paid.Record)))
	fmt.Println("Bob has", charter.Format(must(his.Account(bob.ID())).Balance))
	// Output:
	// before: promised
	// after: final
	// Bob has -12.50 RVR
}
