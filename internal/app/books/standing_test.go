package books_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// unsettled returns a phone that holds a final, a lapsed and a promised payment from alice to bob.
func unsettled(t *testing.T) *town {
	w := newTown(t, witnessed, "bob")
	w.create("10")
	phone := w.phone()
	phone.give("alice", "bob", "6", "stale")
	w.pay("alice", "bob", "4", "made")
	apptest.CarryBundle(t, w.App, phone.App)
	phone.give("alice", "bob", "1", "offline")
	phone.create("5")
	return phone
}

func TestOnlyWhatIsFinalCounts(t *testing.T) {
	w, ctx := unsettled(t), t.Context()
	brief := func(lines []books.UnsettledLine) (list []string) {
		for _, u := range lines {
			list = append(list, strings.TrimSpace(u.Amount+" "+u.Memo))
		}
		return list
	}
	s, lines := checkedStatement(t, w.App, books.StatementRequest{})
	wantLines(t, slices.Concat(lines, brief(s.Promised), brief(s.Lapsed)), "create 10 =10", "give -4 =6 made", "-1 offline", "5", "-6 stale")
	s, lines = checkedStatement(t, w.App, books.StatementRequest{As: "bob"})
	wantLines(t, slices.Concat(lines, brief(s.Promised), brief(s.Lapsed)), "ack 4 =4 made", "1 offline", "6 stale")
	if len(s.Promised) != 1 || len(s.Lapsed) != 1 {
		t.Errorf("promised %+v, lapsed %+v", s.Promised, s.Lapsed)
	}
	wantLines(t, exportRows(t, exported(t, w.App, "csv")),
		" alice 10  create", "alice bob 6 stale lapsed", "alice bob 4 made give", "alice bob 1 offline promised", " alice 5  promised")
	if journal := exported(t, w.App, "hledger"); !strings.Contains(journal, "\n; lapsed, so in no balance: 2024-01-01 6 ") || strings.Count(journal, "\n; promised") != 2 {
		t.Error(journal)
	}
	report, audit := apptest.Must(books.Report(ctx, w.App, books.ReportRequest{}))(t), apptest.Must(books.Audit(ctx, w.App, books.AuditRequest{}))(t)
	supply := apptest.Must(books.Supply(ctx, w.App, books.SupplyRequest{}))(t).Points
	wantLines(t, []string{report.Turnover, report.Promised, report.Total.Closing, supply[len(supply)-1].Supply, fmt.Sprint(audit.Promised, audit.Lapsed)}, "4", "1", "10", "10", "2 1")
}

func TestLogKeepsVouchesOutOfTheWay(t *testing.T) {
	w := unsettled(t)
	log := func(req books.LogRequest) (list []string) {
		for more := true; more; {
			page := apptest.Must(books.Log(t.Context(), w.App, req))(t)
			for _, e := range page.Entries {
				list = append(list, e.Kind+" "+string(e.Standing))
			}
			more, req.From, req.Last = page.More, page.Next, 0
		}
		return list
	}
	wantLines(t, log(books.LogRequest{Last: 5, Limit: 2}), "give lapsed", "give final", "ack final", "give promised", "create promised")
	if slices.Contains(log(books.LogRequest{}), "vouch final") || !slices.Contains(log(books.LogRequest{All: true}), "vouch final") {
		t.Error("vouches are listed unasked, or not when asked")
	}
}

// news reads up to the end of the log, which must hold something unread or untold.
func news(t *testing.T, f *books.Follower) (events []books.Event, brief []string) {
	events = apptest.Must(f.Next(t.Context()))(t)
	for _, e := range events {
		brief = append(brief, strings.TrimSpace(e.Name+" "+string(e.Entry.Standing)+" "+e.Entry.Memo))
	}
	return events, brief
}

func TestEventsTellEachPaymentsFate(t *testing.T) {
	w := newTown(t, witnessed, "bob", "carol")
	w.create("10")
	w.pay("alice", "carol", "5", "")
	phone := w.phone()
	phone.give("carol", "bob", "1", "early")
	f := apptest.Must(books.Follow(phone.App, "bob", ""))(t)
	phone.give("alice", "bob", "2", "stale")
	_, brief := news(t, f)
	wantLines(t, brief, "entry promised stale")
	away := f.Cursor()

	w.give("alice", "bob", "3", "made")
	apptest.CarryBundle(t, phone.App, w.App)
	apptest.CarryBundle(t, w.App, phone.App)
	want := []string{"final final early", "lapsed lapsed stale", "entry final made", "final final made"}
	events, brief := news(t, f)
	wantLines(t, brief, want...)
	for i, cursor := range []string{away, events[0].Cursor, events[1].Cursor, events[2].Cursor} {
		_, brief = news(t, apptest.Must(books.Follow(phone.App, "bob", cursor))(t))
		wantLines(t, brief, want[i:]...)
	}
	_, err := books.Follow(phone.App, "bob", away+".x")
	apptest.WantCode(t, err, app.CodeInvalid)
}

func TestACursorStaysShort(t *testing.T) {
	const gives = 100
	w := newTown(t, witnessed, "bob")
	w.create("100")
	phone := w.phone()
	f := apptest.Must(books.Follow(phone.App, "bob", ""))(t)
	phone.write("alice", func(tx *replica.Tx, key sign.Key) (r replica.Receipt, err error) {
		for i := 0; i < gives && err == nil; i++ {
			r, err = tx.Give(key, w.id("bob"), w.amount("1"), replica.Note{})
		}
		return r, err
	})
	news(t, f)
	apptest.CarryBundle(t, phone.App, w.App)
	apptest.CarryBundle(t, w.App, phone.App)
	if _, brief := news(t, apptest.Must(books.Follow(phone.App, "bob", f.Cursor()))(t)); len(f.Cursor()) > 100 || !slices.Equal(brief, slices.Repeat([]string{"final final"}, gives)) {
		t.Errorf("after %s: %q", f.Cursor(), brief)
	}
}

func TestEventsTellOfARevivedPayment(t *testing.T) {
	w := newTown(t, witnessed, "bob")
	w.create("10")
	phone := w.phone()
	stale, made := phone.give("alice", "bob", "2", "stale"), w.give("alice", "alice", "3", "")
	f := apptest.Must(books.Follow(w.App, "bob", ""))(t)
	apptest.CarryBundle(t, phone.App, w.App)
	_, brief := news(t, f)
	wantLines(t, brief, "entry lapsed stale", "lapsed lapsed stale")

	body := feed.Body{Ledger: w.Charter().ID(), Seq: made.Seq + 1, Parents: []feed.ID{stale.ID, made.ID}, Op: feed.Op{Kind: feed.Mend}}
	slices.SortFunc(body.Parents, feed.ID.Compare)
	mend := apptest.Must(feed.Sign(apptest.Must(w.Signer(t.Context(), ""))(t).Key, body))(t)
	apptest.Must(w.Replica().Ingest(t.Context(), mend))(t)
	_, brief = news(t, f)
	wantLines(t, brief, "final final stale")
}
