package bundle

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/sign"
)

const (
	tokenPrefix  = "since1"
	tokenHeads   = 16
	tokenBuckets = 32
	shortBytes   = 6 // of the account ids and sums in a token
)

type short [shortBytes]byte

// A token sums up what a replica holds in a few hundred bytes, however many
// feeds there are. It names the heads of the feeds that changed last, as those
// hold what the other side is likely to lack. Every other feed falls in one of
// tokenBuckets buckets, of which it gives the sum of the heads' tags.
type token struct {
	ledger short
	// salt is a hash of all the heads, so it is unknown until they are signed.
	salt  entrylog.Salt
	heads []tokenHead
	sums  [tokenBuckets]short
}

type tokenHead struct {
	author short
	tag    entrylog.Tag
	seq    uint64
}

func bucketOf(author sign.ID) int { return int(author[0]) % tokenBuckets }

func shortSum(sum uint64) short { return short(binary.LittleEndian.AppendUint64(nil, sum)) }

func (t *token) names(author sign.ID) bool {
	return slices.ContainsFunc(t.heads, func(h tokenHead) bool { return h.author == short(author[:]) })
}

func (t *token) weight(id feed.ID) uint64 {
	tag := t.salt.Tag(id)
	return binary.LittleEndian.Uint64(tag[:])
}

// A TokenMaker is the [entrylog.TokenMaker].
type TokenMaker struct {
	heads  []feed.Link
	latest []changed
}

type changed struct {
	heads []feed.Link
	last  uint64
}

func (m *TokenMaker) Add(heads []feed.Link, last uint64) {
	at, _ := slices.BinarySearchFunc(m.latest, last, func(c changed, last uint64) int { return cmp.Compare(last, c.last) })
	m.heads, m.latest = append(m.heads, heads...), slices.Insert(m.latest, at, changed{heads, last})[:min(len(m.latest)+1, tokenHeads)]
}

func (m *TokenMaker) Token(ledger feed.ID) string {
	all, heads := sha256.New(), m.heads
	for i := range heads {
		all.Write(heads[i].ID[:])
	}
	t := token{ledger: short(ledger[:]), salt: entrylog.Salt(all.Sum(nil))}
	for _, a := range m.latest {
		if len(t.heads)+len(a.heads) <= tokenHeads {
			for _, h := range a.heads {
				t.heads = append(t.heads, tokenHead{short(h.Author[:]), t.salt.Tag(h.ID), h.Seq})
			}
		}
	}
	var sums [tokenBuckets]uint64
	for _, h := range heads {
		if i := bucketOf(h.Author); !t.names(h.Author) {
			sums[i] += t.weight(h.ID)
			t.sums[i] = shortSum(sums[i])
		}
	}
	return t.String()
}

func (t *token) String() string {
	b := append(slices.Concat(t.ledger[:], t.salt[:]), byte(len(t.heads)))
	for _, h := range t.heads {
		b = binary.AppendUvarint(append(append(b, h.author[:]...), h.tag[:]...), h.seq)
	}
	for i, sum := range t.sums {
		if sum != (short{}) {
			b = append(append(b, byte(i)), sum[:]...)
		}
	}
	return tokenPrefix + base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b)))
}

func parseToken(text string) (*token, error) {
	text = strings.Join(strings.Fields(text), "") // mail and chat wrap long lines
	encoded, ok := strings.CutPrefix(text, tokenPrefix)
	if !ok {
		return nil, fmt.Errorf("%w: it does not start with %q", ErrBadToken, tokenPrefix)
	}
	b, _ := base64.RawURLEncoding.DecodeString(encoded)
	t, in := new(token), pack.NewReader(b[:max(0, len(b)-crc32.Size)])
	in.Fill(t.ledger[:])
	in.Fill(t.salt[:])
	t.heads = make([]tokenHead, min(in.Byte(), tokenHeads))
	for i := range t.heads {
		in.Fill(t.heads[i].author[:])
		in.Fill(t.heads[i].tag[:])
		t.heads[i].seq = in.Uint()
	}
	for in.More() {
		in.Fill(t.sums[in.Byte()%tokenBuckets][:])
	}
	if t.String() != text {
		return nil, fmt.Errorf("%w: its checksum does not match; copy it again, whole", ErrBadToken)
	}
	return t, nil
}

// lacking returns the positions that the token's replica may lack. It errs on
// the side of too many.
func (t *token) lacking(v *entrylog.View, length uint64, heads []feed.Link) (entrylog.Positions, error) {
	// If the sum of a bucket was ever the token's here, the other replica holds
	// all of that bucket up to there. If it never was, the whole bucket goes.
	var sums, heldBelow [tokenBuckets]uint64
	weights := map[feed.ID]uint64{} // of the heads so far
	buckets := make([]byte, length) // by position; tokenBuckets for a named feed
	err := v.Log(0, func(rec entrylog.Record) error {
		if t.names(rec.Author) {
			buckets[rec.Pos] = tokenBuckets
			return nil
		}
		i := bucketOf(rec.Author)
		for _, parent := range rec.Parents {
			sums[i] -= weights[parent]
			delete(weights, parent)
		}
		weights[rec.ID] = t.weight(rec.ID)
		if sums[i] += weights[rec.ID]; shortSum(sums[i]) == t.sums[i] {
			heldBelow[i] = rec.Pos + 1
		}
		buckets[rec.Pos] = byte(i)
		return nil
	})
	if err != nil {
		return nil, err
	}
	want := entrylog.NewPositions(length)
	for pos, i := range buckets {
		if i < tokenBuckets && uint64(pos) >= heldBelow[i] {
			want.Add(uint64(pos))
		}
	}
	for _, author := range entrylog.AuthorsOf(heads) {
		if t.names(author) {
			if err := t.lackingIn(v, author, want); err != nil {
				return nil, err
			}
		}
	}
	return want, nil
}

// lackingIn adds what the token's replica lacks of a feed whose heads it names.
func (t *token) lackingIn(v *entrylog.View, author sign.ID, want entrylog.Positions) error {
	f, err := v.Finder(author, t.salt)
	if err != nil {
		return err
	}
	var unknown uint64 // the highest sequence number among its heads that are not here
	for _, h := range t.heads {
		if h.author == short(author[:]) {
			held, err := f.HoldTagged(h.seq, h.tag)
			if err != nil {
				return err
			}
			if !held {
				unknown = max(unknown, h.seq)
			}
		}
	}
	if head, ok := f.EndsBefore(unknown); ok {
		// Its feed is longer, so it almost surely holds ours. Our head goes all the
		// same: if it lies on another branch, the other side must find out.
		want.Add(head)
		return nil
	}
	return f.Lacking(want)
}
