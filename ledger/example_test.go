package ledger_test

import (
	"fmt"
	"log"

	"example.com/tally/ledger"
)

// A payment has two halves: the sender gives, and the receiver acknowledges.
func Example() {
	alice, bob := ledger.NewAccount("alice"), ledger.NewAccount("bob")
	if err := alice.Create(ledger.NewAmount(10), "alice"); err != nil {
		log.Fatal(err)
	}
	if err := alice.GiveTo("bob", ledger.NewAmount(6)); err != nil {
		log.Fatal(err)
	}
	fmt.Println("waiting for bob:", bob.UnackedFrom(alice))
	bob.AckFrom(alice)

	var l ledger.Ledger[string]
	l.Add(alice)
	l.Add(bob)
	fmt.Println(l.Balances(), "settled:", l.Supply("alice").Settled())
	fmt.Println(alice.GiveTo("bob", ledger.NewAmount(5)))
	// Output:
	// waiting for bob: 6
	// map[alice:4 bob:6] settled: true
	// the balance does not cover the amount
}

// Two devices spend the same tokens, and the join shows the debt.
func ExampleAccount_Join() {
	laptop := ledger.NewAccount("alice")
	_ = laptop.Create(ledger.NewAmount(10), "alice")
	phone := laptop.Clone()
	_ = laptop.GiveTo("bob", ledger.NewAmount(6))
	_ = phone.GiveTo("carol", ledger.NewAmount(5))

	joined, _ := laptop.Join(phone)
	d, _ := laptop.Divergence(phone)
	fmt.Printf("%s given out of %s leaves %s\n", d.Given, d.MeetBalance, joined.Balance())
	// Output: 11 given out of 10 leaves -1
}

func ExampleParseAmount() {
	price, _ := ledger.ParseAmount("12.5", 2)
	fmt.Println(price, "units are", price.Decimal(2), "tokens")
	_, err := ledger.ParseAmount("12.505", 2)
	fmt.Println(err)
	// Output:
	// 1250 units are 12.5 tokens
	// too many decimal places: this token has 2
}
