package replica

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"path/filepath"
	"testing"
	"time"

	"go.uber.org/goleak"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	alice, bob, carol, dave = testKey(1), testKey(2), testKey(3), testKey(4)

	charter = feed.Charter{Name: "Test", Symbol: "T", Creators: []sign.ID{alice.ID()}}
)

func testKey(n int) sign.Key { return sign.NewKey([32]byte{byte(n), byte(n >> 8), byte(n >> 16)}) }

func units(n int64) ledger.Amount { return ledger.NewAmount(n) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got error %v, want %v", err, want)
	}
}

// must unwraps a result where failure is no part of the test.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A site is a replica in a test.
type site struct {
	*Replica
	t   testing.TB
	dir string
}

func newSite(t testing.TB, entries ...*feed.Entry) *site {
	t.Helper()
	s := &site{t: t, dir: filepath.Join(t.TempDir(), "store")}
	s.Replica = must(Create(s.dir, charter))
	t.Cleanup(func() { check(t, s.Close()) })
	s.ingest(entries...)
	return s
}

func (s *site) reopen() {
	s.t.Helper()
	check(s.t, s.Close())
	s.Replica = must(Open(s.dir))
}

func (s *site) ingest(entries ...*feed.Entry) {
	s.t.Helper()
	_, err := s.Ingest(s.t.Context(), entries...)
	check(s.t, err)
}

func (s *site) entries() (entries []*feed.Entry) {
	for rec, err := range s.Log(0) {
		check(s.t, err)
		entries = append(entries, rec.Entry)
	}
	return entries
}

func (s *site) clone() *site { return newSite(s.t, s.entries()...) }

func (s *site) try(write func(*Tx) (Receipt, error)) (receipt Receipt, err error) {
	err = s.Update(s.t.Context(), func(tx *Tx) (err error) {
		receipt, err = write(tx)
		return err
	})
	return receipt, err
}

func (s *site) write(write func(*Tx) (Receipt, error)) Receipt {
	s.t.Helper()
	receipt, err := s.try(write)
	check(s.t, err)
	return receipt
}

func create(n int64) func(*Tx) (Receipt, error) {
	return func(tx *Tx) (Receipt, error) { return tx.Create(alice, units(n), Note{}) }
}

func give(from, to sign.Key, n int64) func(*Tx) (Receipt, error) {
	return func(tx *Tx) (Receipt, error) { return tx.Give(from, to.ID(), units(n), Note{}) }
}

func ack(to, from sign.Key) func(*Tx) (Receipt, error) {
	return func(tx *Tx) (Receipt, error) { return tx.Ack(to, from.ID()) }
}

func mend(key sign.Key) func(*Tx) (Receipt, error) {
	return func(tx *Tx) (Receipt, error) { return tx.Mend(key) }
}

func (s *site) pay(from, to sign.Key, n int64) {
	s.t.Helper()
	s.write(give(from, to, n))
	s.write(ack(to, from))
}

func (s *site) account(key sign.Key) Account { return must(s.Account(key.ID())) }

func (s *site) wantBalance(key sign.Key, want int64) {
	s.t.Helper()
	if got := s.account(key).Balance; got != units(want) {
		s.t.Fatalf("balance is %s, want %d", got, want)
	}
}

func findingKinds(findings []Finding) string {
	kinds := []FindingKind{}
	for _, f := range findings {
		kinds = append(kinds, f.Kind)
	}
	return fmt.Sprint(kinds)
}

func wantFindings(t testing.TB, r *Report, want ...FindingKind) {
	t.Helper()
	if got := findingKinds(r.Findings); got != fmt.Sprint(want) || r.OK() != (len(want) == 0) {
		t.Fatalf("findings are %s, want %v: %+v", got, want, r.Findings)
	}
}

func (s *site) audit(want ...FindingKind) *Report {
	s.t.Helper()
	report := must(s.Audit(s.t.Context()))
	wantFindings(s.t, report, want...)
	return report
}

func (s *site) bundle(since string) *bytes.Reader {
	var buf bytes.Buffer
	must(s.WriteBundle(s.t.Context(), &buf, since))
	return bytes.NewReader(buf.Bytes())
}

// populate gives each of n new members one token from alice.
func (s *site) populate(n int) (members []sign.Key) {
	s.write(create(int64(n)))
	for len(members) < n {
		check(s.t, s.Update(s.t.Context(), func(tx *Tx) error {
			for len(members) < n && !tx.Full() {
				member := testKey(100 + len(members))
				must(give(alice, member, 1)(tx))
				must(ack(member, alice)(tx))
				members = append(members, member)
			}
			return nil
		}))
	}
	return members
}

// trade makes random operations among the keys, many of which are refused.
func (s *site) trade(rng *rand.Rand, keys []sign.Key, steps int) {
	check(s.t, s.Update(s.t.Context(), func(tx *Tx) error {
		tx.SetTime(time.UnixMilli(rng.Int64()))
		for range steps {
			key, other := keys[rng.IntN(len(keys))], keys[rng.IntN(len(keys))].ID()
			amount := units(1 + rng.Int64N(9))
			switch rng.IntN(12) {
			case 0:
				_, _ = tx.Create(alice, amount, Note{})
			case 1:
				_, _ = tx.Burn(key, amount, Note{Memo: "fee"})
			case 2:
				_, _ = tx.Credit(alice, other, amount)
			case 3:
				_, _ = tx.Name(key, amount.String())
			case 4:
				_, _ = tx.Mend(key)
			case 5, 6, 7:
				_, _ = tx.Give(key, other, amount, Note{Ref: fmt.Sprint(rng.Uint32())})
			default:
				_, _ = tx.ForceAck(key, other)
			}
		}
		return nil
	}))
}

type outcome struct {
	SyncStats
	err error
}

func startSync(ctx context.Context, s *site, conn net.Conn, opts SyncOptions) <-chan outcome {
	done := make(chan outcome, 1)
	go func() {
		stats, err := s.Sync(ctx, conn, opts)
		done <- outcome{stats, err}
	}()
	return done
}

// meet syncs two sites, and returns the figures of the first.
func meet(a, b *site) SyncStats {
	a.t.Helper()
	left, right := net.Pipe()
	theirs := startSync(a.t.Context(), b, right, SyncOptions{})
	ours := <-startSync(a.t.Context(), a, left, SyncOptions{})
	check(a.t, errors.Join(ours.err, (<-theirs).err))
	wantConverged(a, b)
	return ours.SyncStats
}

func wantConverged(a, b *site) {
	a.t.Helper()
	if a.Len() != b.Len() || must(a.Digest()) != must(b.Digest()) {
		a.t.Fatalf("replicas differ, with %d and %d entries", a.Len(), b.Len())
	}
}

// follow signs an entry after the given parents, whether or not it is valid.
func follow(key sign.Key, op feed.Op, parents ...*feed.Entry) *feed.Entry {
	body := feed.Body{Ledger: charter.ID(), Seq: 1, Op: op}
	for _, parent := range parents {
		body.Parents, body.Seq = append(body.Parents, parent.ID), max(body.Seq, parent.Seq+1)
	}
	return must(feed.Sign(key, body))
}

func giveOp(to sign.Key, amount, total int64) feed.Op {
	return feed.Op{Kind: feed.Give, To: to.ID(), Amount: units(amount), Total: units(total)}
}

func nameOp(name string) feed.Op { return feed.Op{Kind: feed.Name, Name: name} }
