package flood

import (
	"flag"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	. "example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/web"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

var entries = flag.Int("entries", 60, "the size of the smaller flood")

const (
	// maxGrowth is how much more ten times the entries may cost. Twice ten allows for slices that double.
	maxGrowth = 20
	// rereadBytes is allowed for each entry besides, since only the smaller flood fits the cache of entries.
	rereadBytes = 12 << 10
	// maxPageBytes bounds a page of the wallet, whatever waits.
	maxPageBytes = 64 << 10
)

var began = time.Now().Add(-time.Hour)

// newWorld returns a ledger on which the victim and mallory have credit.
func newWorld(t *testing.T, witnessed bool) (*world, *app.App) {
	w := &world{t: t, heads: map[sign.ID]*feed.Entry{}}
	w.charter = Must(feed.NewCharter("River", "RVR", 0, bank.ID()))(t)
	if witnessed {
		w.charter = Must(w.charter.WithWitnesses(witnesses[0].ID(), witnesses[1].ID(), witnesses[2].ID(), witnesses[3].ID()))(t)
	}
	dir := t.TempDir()
	Must(operator.Found(t.Context(), dir, w.charter, "victim"))(t)
	a := Opened(t, dir)
	w.victim = Must(a.Account(""))(t).ID
	w.list(w.victim, nil, feed.Membership{Name: "victim", Limit: plenty})
	w.list(bank.ID(), nil, feed.Membership{Name: "bank", Limit: one})
	w.grant = w.list(mallory.ID(), nil, feed.Membership{Name: "mallory", Limit: plenty})
	w.certify(w.grant, w.next(mallory, naming))
	w.deliver(a)
	if witnessed {
		Must(0, a.Replica().Witness(t.Context(), witnesses[0]))(t)
	} else {
		Must(owner.AddContact(t.Context(), a, owner.AddContactRequest{Name: "bank", ID: bank.ID().String()}))(t)
	}
	return w, a
}

func (w *world) deliver(a *app.App) {
	if in := Must(a.Replica().Ingest(w.t.Context(), w.entries...))(w.t); in.Added != uint64(len(w.entries)) {
		w.t.Fatalf("of %d entries: %+v", len(w.entries), in)
	}
	w.entries = nil
}

// A cost is the work of one step. Bytes allocated are what a busy machine does not change.
type cost struct {
	step  string
	bytes uint64
	time  time.Duration
}

func costOf(step string, work func()) cost {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := processorTime()
	work()
	runtime.ReadMemStats(&after)
	return cost{step, after.TotalAlloc - before.TotalAlloc, processorTime() - start}
}

// suffer floods a new ledger, and has the victim do all that members do.
func suffer(t *testing.T, witnessed bool, flood shape, n int) (costs []cost) {
	w, a := newWorld(t, witnessed)
	ctx, wallet := t.Context(), web.New(a)
	defer wallet.Close()
	measure := func(step string, work func()) {
		costs = append(costs, costOf(step, work))
		w.next(key(99), naming) // so that no step lives on the answers that the last has left
		w.deliver(a)
	}
	page := func(path string) {
		measure("page "+path, func() {
			out := httptest.NewRecorder()
			if wallet.ServeHTTP(out, httptest.NewRequest(http.MethodGet, path, nil)); out.Code != http.StatusOK || out.Body.Len() > maxPageBytes {
				t.Errorf("%s: status %d, %d bytes", path, out.Code, out.Body.Len())
			}
		})
	}
	flood(w, n)
	measure("intake", func() { w.deliver(a) })
	measure("balance", func() { Must(owner.Balance(ctx, a, owner.BalanceRequest{}))(t) })
	measure("balance of mallory", func() { Must(owner.Balance(ctx, a, owner.BalanceRequest{Who: mallory.ID().String()}))(t) })
	measure("pending", func() { Must(owner.Pending(ctx, a, owner.PendingRequest{}))(t) })
	measure("status", func() { Must(books.Status(ctx, a, books.StatusRequest{}))(t) })
	page("/")
	if witnessed {
		measure("bills", func() { Must(bills.List(ctx, a, bills.BillsRequest{}))(t) })
		measure("member list", func() { Must(roll.Members(ctx, a, roll.MembersRequest{}))(t) })
		page("/bills")
	}
	measure("give", func() { Must(owner.Give(ctx, a, owner.GiveRequest{To: "bank", Amount: "1"}))(t) })
	measure("ack", func() { Must(owner.Ack(ctx, a, owner.AckRequest{}))(t) })
	own := Must(a.Replica().Account(w.victim))(t).Heads[0]
	if last, _, err := a.Replica().Find(own); Must(witnessed, err)(t) {
		w.certify(last.Entry)
		w.deliver(a)
	}
	page("/statement")
	measure("report", func() { Must(books.Report(ctx, a, books.ReportRequest{}))(t) })
	measure("events", func() {
		follower := Must(books.Follow(a, "", "start"))(t)
		for last := fmt.Sprint(a.Entries()-1, "-"); !strings.HasPrefix(follower.Cursor(), last); {
			Must(follower.Next(ctx))(t)
		}
	})
	measure("audit", func() { Must(books.Audit(ctx, a, books.AuditRequest{}))(t) })
	if witnessed {
		Must(0, a.Close())(t)
		a = Opened(t, a.Dir())
		measure("a witness's start", func() { Must(0, a.Replica().Witness(ctx, witnesses[0]))(t) })
	}
	measure("one more of mallory's", func() { w.next(mallory, naming); w.deliver(a) })
	return costs
}

func TestWorkGrowsWithTheEntries(t *testing.T) {
	all := maps.Clone(witnessedShapes)
	maps.Copy(all, sharedShapes)
	for kind, shapes := range map[string]map[string]shape{"open": sharedShapes, "witnessed": all} {
		for name, flood := range shapes {
			t.Run(kind+"/"+name, func(t *testing.T) {
				small, large := suffer(t, kind != "open", flood, *entries), suffer(t, kind != "open", flood, 10**entries)
				for i, c := range large {
					t.Logf("%-22s %7d kB %7d kB %6d ms %6d ms", c.step, small[i].bytes>>10, c.bytes>>10, small[i].time.Milliseconds(), c.time.Milliseconds())
					if c.bytes > maxGrowth*small[i].bytes+rereadBytes*uint64(10**entries) {
						t.Errorf("%s takes %d bytes, against %d for a tenth of the entries", c.step, c.bytes, small[i].bytes)
					}
				}
			})
		}
	}
}

// What one of several witnesses writes for its owner stays promised to the end of the update.
func TestALongUpdateByAWitnessGrowsWithItsEntries(t *testing.T) {
	update := func(n int) uint64 {
		_, a := newWorld(t, true)
		s := Must(a.Signer(t.Context(), ""))(t)
		return costOf("", func() {
			Must(a.WriteEach(t.Context(), "", n, func(tx *replica.Tx, _ int) (replica.Receipt, error) {
				return tx.Give(s.Key, bank.ID(), one, replica.Note{})
			}))(t)
		}).bytes
	}
	if small, large := update(150), update(1500); large > maxGrowth*small {
		t.Errorf("it takes %d bytes, against %d for a tenth of the entries", large, small)
	}
}
