package sign_test

import (
	"fmt"

	"example.com/tally/sign"
)

func Example() {
	key := sign.GenerateKey()
	sig := key.Sign("receipt v1", []byte("paid"))

	fmt.Println(sign.Verify(key.ID(), "receipt v1", []byte("paid"), sig))
	fmt.Println(sign.Verify(key.ID(), "invoice v1", []byte("paid"), sig))
	// Output:
	// true
	// false
}

func ExampleBatch() {
	key := sign.GenerateKey()
	sig := key.Sign("receipt v1", []byte("paid"))

	var batch sign.Batch
	batch.Add(key.ID(), "receipt v1", []byte("paid"), sig)
	batch.Add(key.ID(), "receipt v1", []byte("paid twice"), sig)
	fmt.Println(batch.Verify())
	// Output: [true false]
}

func ExampleParseID() {
	text := sign.NewKey([32]byte{1}).ID().String()
	_, err := sign.ParseID(text[:10] + "xx" + text[12:])
	fmt.Println(err)
	// Output: not a valid account id: its checksum does not match; check it for a typo
}
