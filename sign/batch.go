package sign

import (
	"crypto/rand"
	"crypto/sha512"
	"slices"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"
)

// weightBytes makes the chance that a bad signature passes in a batch 2^−128.
const weightBytes = 16

// A Batch verifies many signatures at once, several times faster than one by
// one from a few hundred on. The zero Batch is empty and ready to use.
//
// It checks the usual sum of the equations, each with a random weight z:
//
//	[8]( Σ [z]R + Σ [z·k]A − [Σ z·S]B ) = 0
//
// The scalars of one key A are added up first, as in ed25519-zebra, so a key enters
// the multiplication once however much it has signed.
type Batch struct {
	count  int
	claims []claim // the signatures that are well formed

	// Kept between batches for their memory.
	hashed  []byte
	random  []byte
	sums    []scalar.Scalar
	keyAt   map[ID]int // in sums
	scalars []*scalar.Scalar
	points  []*curve.EdwardsPoint
}

// A claim says that [8][S]B = [8]R + [8][k]A.
type claim struct {
	index   int
	key     *decodedKey
	r       curve.EdwardsPoint
	s, k, z scalar.Scalar
}

// Add queues one signature, with the arguments of [Verify].
func (b *Batch) Add(id ID, context string, msg []byte, sig Signature) {
	b.claims = append(b.claims, claim{index: b.count, key: decodeKey(id)})
	b.count++
	c := &b.claims[len(b.claims)-1]
	if c.key == nil || !scalar.ScMinimalVartime(sig[32:]) || !decodePoint(&c.r, [32]byte(sig[:32])) {
		b.claims = b.claims[:len(b.claims)-1]
		return
	}
	b.hashed = appendMessage(append(append(b.hashed[:0], sig[:32]...), id[:]...), context, msg)
	hash := sha512.Sum512(b.hashed)
	// These fail only on a wrong length.
	_, _ = c.k.SetBytesModOrderWide(hash[:])
	_, _ = c.s.SetBits(sig[32:])
}

// Verify reports for each queued signature, in order, whether it is valid, and
// empties the batch. If any is bad, each is checked alone.
func (b *Batch) Verify() []bool {
	valid, all := make([]bool, b.count), len(b.claims) > 1 && b.sumHolds()
	for i := range b.claims {
		valid[b.claims[i].index] = all || b.claims[i].holds()
	}
	b.count, b.claims = 0, b.claims[:0]
	return valid
}

func (c *claim) holds() bool {
	var negated, difference curve.EdwardsPoint
	return difference.TripleScalarMulBasepointVartime(&c.k, negated.Neg(&c.key.point), &c.s, &c.r).IsSmallOrder()
}

func (b *Batch) sumHolds() bool {
	n := len(b.claims)
	b.random = slices.Grow(b.random[:0], n*weightBytes)[:n*weightBytes]
	_, _ = rand.Read(b.random) // never fails
	if clear(b.keyAt); b.keyAt == nil {
		b.keyAt = map[ID]int{}
	}
	var base, product scalar.Scalar
	b.sums = slices.Grow(b.sums[:0], n) // so that pointers into it last
	b.scalars, b.points = append(b.scalars[:0], &base), append(b.points[:0], curve.ED25519_BASEPOINT_POINT)
	for i := range b.claims {
		c := &b.claims[i]
		var weight [scalar.ScalarSize]byte
		copy(weight[:weightBytes], b.random[i*weightBytes:])
		_, _ = c.z.SetBits(weight[:])
		b.scalars, b.points = append(b.scalars, &c.z), append(b.points, &c.r)
		base.Add(&base, product.Mul(&c.z, &c.s))

		product.Mul(&c.z, &c.k)
		if at, ok := b.keyAt[c.key.id]; ok {
			b.sums[at].Add(&b.sums[at], &product)
			continue
		}
		b.keyAt[c.key.id], b.sums = len(b.sums), append(b.sums, product)
		b.scalars, b.points = append(b.scalars, &b.sums[len(b.sums)-1]), append(b.points, &c.key.point)
	}
	base.Neg(&base)
	var sum curve.EdwardsPoint
	return sum.MultiscalarMulVartime(b.scalars, b.points).IsSmallOrder()
}
