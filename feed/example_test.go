package feed_test

import (
	"errors"
	"fmt"
	"log"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// An author signs an entry, and a reader checks its bytes and folds it in.
func Example() {
	owner := sign.GenerateKey()
	charter, err := feed.NewCharter("River", "RVR", 2, owner.ID())
	if err != nil {
		log.Fatal(err)
	}
	amount := ledger.NewAmount(2500)
	written, err := feed.Sign(owner, feed.Body{
		Ledger: charter.ID(), Seq: 1,
		Op: feed.Op{Kind: feed.Create, Amount: amount, Total: amount},
	})
	if err != nil {
		log.Fatal(err)
	}

	fold := feed.NewFold(charter)
	read, err := feed.DecodeEntry(written.Encode())
	if err == nil {
		err = read.Verify()
	}
	if err == nil {
		err = fold.Add(read)
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(charter.Format(fold.State().Ledger.Account(owner.ID()).Balance()))
	// Output: 25.00 RVR
}

// Two entries with one parent are a fork. Both count, and the debt shows.
func ExampleHistory_Forks() {
	owner := sign.GenerateKey()
	charter, _ := feed.NewCharter("River", "RVR", 0, owner.ID())
	fold := feed.NewFold(charter)
	write := func(seq uint64, kind feed.Kind, to sign.ID, tokens int64, parents ...feed.ID) (feed.ID, error) {
		amount := ledger.NewAmount(tokens)
		e, _ := feed.Sign(owner, feed.Body{
			Ledger: charter.ID(), Seq: seq, Parents: parents,
			Op: feed.Op{Kind: kind, To: to, Amount: amount, Total: amount},
		})
		return e.ID, fold.Add(e)
	}
	first, _ := write(1, feed.Create, sign.ID{}, 10)
	_, _ = write(2, feed.Give, sign.GenerateKey().ID(), 6, first)
	_, _ = write(2, feed.Give, sign.GenerateKey().ID(), 5, first)
	_, err := write(2, feed.Give, sign.GenerateKey().ID(), 11, first)
	fmt.Println("11 refused:", errors.Is(err, feed.ErrFunds))

	fork := fold.History(owner.ID()).Forks()[0]
	fmt.Printf("%d branches spent %s of %s, leaving %s\n", len(fork.Branches), fork.Spent, fork.MeetBalance, fork.Balance)
	// Output:
	// 11 refused: true
	// 2 branches spent 11 of 10, leaving -1
}
