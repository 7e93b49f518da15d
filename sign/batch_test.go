package sign_test

import (
	"crypto/sha512"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"

	"example.com/tally/sign"
)

type signed struct {
	id  sign.ID
	msg []byte
	sig sign.Signature
}

// oddSignature satisfies the cofactored equation, with a point of small order added
// to the key and to R. A secret of zero leaves only that point.
func oddSignature(rng *rand.Rand, secret, nonce uint64) signed {
	point := func(n *scalar.Scalar, torsion int) [32]byte {
		p := curve.NewEdwardsPoint().MulBasepoint(curve.ED25519_BASEPOINT_TABLE, n)
		return *curve.NewCompressedEdwardsY().SetEdwardsPoint(p.Add(p, curve.EIGHT_TORSION[torsion]))
	}
	a, r := scalar.NewFromUint64(secret), scalar.NewFromUint64(nonce)
	s := signed{id: point(a, rng.IntN(8)), msg: []byte{byte(rng.Uint32())}}
	encodedR := point(r, rng.IntN(8))
	hash := sha512.Sum512(slices.Concat(encodedR[:], s.id[:], []byte("test\x00"), s.msg))
	k, _ := scalar.NewFromBytesModOrderWide(hash[:])
	copy(s.sig[:], encodedR[:])
	_ = k.Add(k.Mul(k, a), r).ToBytes(s.sig[32:])
	return s
}

// shift adds n to S, which breaks the equation in a way that another signature can make up for.
func (s *signed) shift(n *scalar.Scalar) {
	old, _ := scalar.NewFromBytesModOrder(s.sig[32:])
	_ = old.Add(old, n).ToBytes(s.sig[32:])
}

func TestBatchAgreesOnMixedAndSmallOrders(t *testing.T) {
	var batch sign.Batch
	verdicts := map[bool]int{}
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 3))
		list := make([]signed, 2+rng.IntN(1+int(seed*seed/5)))
		for i := range list {
			list[i] = oddSignature(rng, rng.Uint64N(6), rng.Uint64N(4))
		}
		switch first := &list[0]; seed % 5 {
		case 1: // two errors that cancel in a sum without weights
			first.shift(scalar.One())
			list[1].shift(scalar.New().Neg(scalar.One()))
		case 2:
			first.sig[rng.IntN(64)] ^= 1 << rng.IntN(8)
		case 3: // S plus the group's order
			order, carry := make([]byte, 32), 0
			_ = scalar.BASEPOINT_ORDER.ToBytes(order)
			for i, digit := range order {
				carry += int(first.sig[32+i]) + int(digit)
				first.sig[32+i], carry = byte(carry), carry>>8
			}
		}
		var want []bool
		for _, s := range list {
			want = append(want, sign.Verify(s.id, "test", s.msg, s.sig))
			verdicts[want[len(want)-1]]++
			batch.Add(s.id, "test", s.msg, s.sig)
		}
		if got := batch.Verify(); !slices.Equal(got, want) {
			t.Fatalf("seed %d: the batch says %v, and each alone %v", seed, got, want)
		}
	}
	if verdicts[true] < 100 || verdicts[false] < 100 {
		t.Fatalf("too few of one verdict: %v", verdicts)
	}
}

func BenchmarkVerify(b *testing.B) {
	list := make([]signed, 4096)
	for i := range list {
		key, msg := sign.NewKey([32]byte{byte(i), byte(i >> 8 % 4)}), make([]byte, 32)
		list[i] = signed{key.ID(), msg, key.Sign("test", msg)}
	}
	bad := slices.Clone(list)
	bad[0].shift(scalar.One())
	var batch sign.Batch
	inBatch := func(list []signed) {
		for _, s := range list {
			batch.Add(s.id, "test", s.msg, s.sig)
		}
		batch.Verify()
	}
	for name, verify := range map[string]func(){
		"batch":                func() { inBatch(list) },
		"batch with a bad one": func() { inBatch(bad) },
		"each alone": func() {
			for _, s := range list {
				sign.Verify(s.id, "test", s.msg, s.sig)
			}
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				verify()
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(list)), "µs/signature")
		})
	}
}
