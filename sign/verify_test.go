package sign_test

// Signatures built to sit on the edge of the rule are in testvectors.

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/tally/sign"
)

func TestSignaturesArePlainEd25519(t *testing.T) {
	seed := [32]byte{7}
	key, standard := sign.NewKey(seed), ed25519.NewKeyFromSeed(seed[:])
	if key.ID() != sign.ID(standard.Public().(ed25519.PublicKey)) {
		t.Error("the id is not the public key")
	}
	if key.Sign("purpose", []byte("text")) != sign.Signature(ed25519.Sign(standard, []byte("purpose\x00text"))) {
		t.Error("the signature differs from the standard library's")
	}
	if one, other := sign.GenerateKey(), sign.GenerateKey(); one.ID() == other.ID() {
		t.Error("two random keys are the same")
	}
}

func TestSignatureBindsEverything(t *testing.T) {
	key, msg := sign.NewKey([32]byte{1}), []byte("text")
	sig := key.Sign("purpose", msg)
	if !sign.Verify(key.ID(), "purpose", msg, sig) {
		t.Fatal("a good signature is refused")
	}
	if sign.Verify(key.ID(), "other", msg, sig) || sign.Verify(key.ID(), "purposet", msg[1:], sig) || sign.Verify(key.ID(), "purpose", nil, sig) {
		t.Error("it passes for another context or message")
	}
	for bit := range 8 * (len(sig) + len(sign.ID{})) {
		id := key.ID()
		both := slices.Concat(sig[:], id[:])
		both[bit/8] ^= 1 << (bit % 8)
		if sign.Verify(sign.ID(both[len(sig):]), "purpose", msg, sign.Signature(both)) {
			t.Errorf("it passes with bit %d flipped", bit)
		}
	}
}

func TestSingleAndBatchAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var batch sign.Batch // reused, as a replica does
	// The library changes its method at 190 points: here the base, five keys and each R.
	for _, size := range []int{0, 1, 2, 94, 95, 96, 183, 184, 300, 3} {
		for _, faults := range []int{1, 0, size} {
			var want []bool
			bad, msg := random.Perm(size)[:min(faults, size)], make([]byte, 32)
			for i := range size {
				key := sign.NewKey([32]byte{byte(i % 5)})
				msg[i%len(msg)]++ // the batch must not keep the caller's slice
				id, sig := key.ID(), key.Sign("test", msg)
				if slices.Contains(bad, i) {
					target := [][]byte{id[:], sig[:32], sig[32:], msg}[random.IntN(4)]
					target[random.IntN(32)] ^= 1 << random.IntN(8)
				}
				want = append(want, !slices.Contains(bad, i))
				if sign.Verify(id, "test", msg, sig) != want[i] {
					t.Fatalf("signature %d alone: want %v", i, want[i])
				}
				batch.Add(id, "test", msg, sig)
			}
			if got := batch.Verify(); !slices.Equal(got, want) {
				t.Fatalf("%d signatures with %d faults: got %v, want %v", size, faults, got, want)
			}
		}
	}
}

func TestPrintingShowsNoSecret(t *testing.T) {
	seed := [32]byte([]byte("a secret of thirty-two bytes...."))
	key := sign.NewKey(seed)
	// fmt calls no String method on an unexported field.
	wrapped := struct {
		Shown  sign.Key
		hidden sign.Key
	}{key, key}
	encoded, err := json.Marshal(wrapped)
	if err != nil {
		t.Fatal(err)
	}
	printed := string(encoded)
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d"} {
		printed += fmt.Sprintf(strings.Repeat(verb, 3), key, &key, wrapped)
	}
	start := seed[:6]
	for _, secret := range []string{
		string(start), hex.EncodeToString(start), base64.StdEncoding.EncodeToString(start),
		fmt.Sprint(start[0], start[1], start[2]), fmt.Sprintf("%#x, %#x, %#x", start[0], start[1], start[2]),
	} {
		if strings.Contains(printed, secret) {
			t.Errorf("the seed shows as %q", secret)
		}
	}
	if !strings.Contains(key.String(), key.ID().String()) {
		t.Error("a key does not name its account")
	}
}
