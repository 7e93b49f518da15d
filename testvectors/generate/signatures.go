package main

import (
	"crypto/sha512"
	"fmt"
	"math/big"
	"slices"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"
)

// order is L, the order of the base point.
var order = units("7237005577332262213973186563042994240857116359379907606001950938285454250989")

func reversed(b bin) bin {
	b = slices.Clone(b)
	slices.Reverse(b)
	return b
}

func littleEndian(n *big.Int) bin { return reversed(n.FillBytes(make(bin, 32))) }

func hashToScalar(parts ...bin) *big.Int {
	sum := sha512.Sum512(slices.Concat(parts...))
	n := new(big.Int).SetBytes(reversed(sum[:]))
	return n.Mod(n, order)
}

// A point is [log]B plus a point of small order, in some encoding.
type point struct {
	log     *big.Int
	encoded bin
}

// newPoint returns [log]B + [torsion]T, where T has order 8.
func newPoint(log *big.Int, torsion int) point {
	p := curve.NewEdwardsPoint().MulBasepoint(curve.ED25519_BASEPOINT_TABLE, must(scalar.NewFromCanonicalBytes(littleEndian(log))))
	return point{log, must(p.Add(p, curve.EIGHT_TORSION[torsion]).MarshalBinary())}
}

type signatureVector struct {
	Name string `json:"name"`
	verdicts
	Key       bin `json:"public_key"`
	Message   bin `json:"message"`
	Signature bin `json:"signature"`
	Entry     bin `json:"entry"`
}

type verdicts struct {
	Valid        bool `json:"valid"`
	ZIP215       bool `json:"zip215"`
	Cofactorless bool `json:"cofactorless"`
}

// signWith signs a first entry with the key A and the nonce R, so that the
// cofactored equation holds, and then adds shift to S. It tries times until the
// challenge k leaves the given remainder by 8, which settles what the
// small-order part of A contributes.
func signWith(why string, a, r point, remainder int64, shift *big.Int, v verdicts) signatureVector {
	for e := river.first(&account{Key: a.encoded}, name(why)); ; e.time++ {
		message := entryMessage(e.id())
		k := hashToScalar(r.encoded, a.encoded, message)
		if new(big.Int).Mod(k, big.NewInt(8)).Int64() != remainder {
			continue
		}
		s := new(big.Int).Mul(k, a.log)
		s.Add(s, r.log).Mod(s, order).Add(s, shift)
		sig := slices.Concat(r.encoded, littleEndian(s))
		return signatureVector{why, v, a.encoded, message, sig, encode(array{e.body(), sig})}
	}
}

func signatureVectors() any {
	var (
		vectors []signatureVector
		zero    = new(big.Int)

		all            = verdicts{Valid: true, ZIP215: true, Cofactorless: true}
		cofactoredOnly = verdicts{Valid: true, ZIP215: true}
		laxOnly        = verdicts{ZIP215: true, Cofactorless: true}
		zip215Only     = verdicts{ZIP215: true}
		none           = verdicts{}
	)
	// Each vector has a key of its own, so that valid ones are no fork.
	key := func(torsion int) point { return newPoint(hashToScalar(fmt.Append(nil, "key", len(vectors))), torsion) }
	nonce := func(torsion int) point {
		return newPoint(hashToScalar(fmt.Append(nil, "nonce", len(vectors))), torsion)
	}
	add := func(why string, a, r point, remainder int64, shift *big.Int, v verdicts) {
		vectors = append(vectors, signWith(why, a, r, remainder, shift, v))
	}

	add("ordinary", key(0), nonce(0), 1, zero, all)
	add("S + 1", key(0), nonce(0), 1, big.NewInt(1), none)
	add("S - 1, which cancels S + 1 in a batch without random weights", key(0), nonce(0), 1, big.NewInt(-1), none)
	add("S + L", key(0), nonce(0), 1, order, none)
	add("S + 8L, with the top bit set", key(0), nonce(0), 1, new(big.Int).Lsh(order, 3), none)

	add("mixed-order key, k a multiple of 8", key(1), nonce(0), 0, zero, all)
	add("mixed-order key and R whose small parts cancel", key(1), nonce(7), 1, zero, all)
	add("mixed-order key and R", key(1), nonce(1), 1, zero, cofactoredOnly)
	add("mixed-order key and S + 1", key(1), nonce(0), 0, big.NewInt(1), none)
	for _, torsion := range []int{1, 2, 4} {
		add(fmt.Sprintf("mixed-order key, with a part of order %d", 8/torsion), key(torsion), nonce(0), 1, zero, cofactoredOnly)
		add(fmt.Sprintf("mixed-order R, with a part of order %d", 8/torsion), key(0), nonce(torsion), 1, zero, cofactoredOnly)
	}

	add("R is the identity", key(0), newPoint(zero, 0), 1, zero, all)
	for torsion := 1; torsion < 8; torsion++ {
		add(fmt.Sprintf("small-order R, [%d]T", torsion), key(0), newPoint(zero, torsion), 1, zero, cofactoredOnly)
	}
	for torsion := range 8 {
		add(fmt.Sprintf("small-order key, [%d]T", torsion), newPoint(zero, torsion), nonce(0), 0, zero, laxOnly)
	}
	add("small-order key and R, S = 0", newPoint(zero, 0), newPoint(zero, 0), 0, zero, laxOnly)

	// These are the only non-canonical encodings whose logarithm anyone knows:
	// all are of small order.
	const ones = "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff"
	for _, p := range []struct{ why, encoded string }{
		{"y = 1 with the sign of x = 0 set", "0100000000000000000000000000000000000000000000000000000000000080"},
		{"y = -1 with the sign of x = 0 set", "ec" + ones + "ff"},
		{"y = p", "ed" + ones + "7f"},
		{"y = p with the sign set", "ed" + ones + "ff"},
		{"y = p + 1", "ee" + ones + "7f"},
		{"y = p + 1 with the sign set", "ee" + ones + "ff"},
	} {
		add("non-canonical key, "+p.why, point{zero, unhex(p.encoded)}, nonce(0), 0, zero, laxOnly)
		add("non-canonical R, "+p.why, key(0), point{zero, unhex(p.encoded)}, 1, zero, zip215Only)
	}
	offCurve := point{zero, littleEndian(big.NewInt(2))}
	add("a key that is not on the curve", offCurve, nonce(0), 0, zero, none)
	add("an R that is not on the curve", key(0), offCurve, 1, zero, none)

	return struct {
		Charter    bin               `json:"charter"`
		Signatures []signatureVector `json:"signatures"`
	}{river.bytes(), vectors}
}
