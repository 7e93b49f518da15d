package books_test

import (
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// lineOf returns a payment's line on a statement.
func lineOf(t *testing.T, w *town, who string, payment feed.ID) books.StatementLine {
	t.Helper()
	s, _ := checkedStatement(t, w.App, books.StatementRequest{Who: who})
	for _, m := range s.Movements {
		if m.Payment != nil && *m.Payment == payment {
			return m
		}
	}
	t.Fatalf("the statement of %s lacks the payment", who)
	return books.StatementLine{}
}

func TestAPaymentHasOneDate(t *testing.T) {
	w := newTown(t, apptest.RiverRequest, "bob")
	w.create("9")
	gift := w.on("2024-01-31").give("alice", "bob", "2", "")
	w.on("2024-02-03").ack("bob", "alice")
	paid, received := lineOf(t, w, "alice", gift.ID), lineOf(t, w, "bob", gift.ID)
	if !paid.Time.Equal(received.Time) || received.Accepted.Format(time.DateOnly) != "2024-02-03" {
		t.Errorf("paid %+v, received %+v", paid, received)
	}
}

func TestRefundIsTiedToItsPayment(t *testing.T) {
	for _, req := range []operator.InitRequest{apptest.RiverRequest, witnessed} {
		w := newTown(t, req, "bob", "carol")
		w.create("20")
		w.pay("alice", "carol", "5", "")
		eggs := w.pay("alice", "bob", "9", "eggs")
		w.refund("bob", "alice", "2", eggs)
		w.refund("bob", "alice", "1", eggs)
		w.refund("carol", "alice", "4", eggs) // not hers to refund
		for _, who := range []string{"alice", "bob"} {
			refunds := 0
			for _, m := range apptest.Must(books.Statement(t.Context(), w.App, books.StatementRequest{Who: who}))(t).Movements {
				if m.RefundOf != nil && *m.RefundOf == eggs.ID {
					refunds++
				}
			}
			if line := lineOf(t, w, who, eggs.ID); line.Refunded != "3" || refunds != 2 {
				t.Errorf("%s has %d refunds of %+v", who, refunds, line)
			}
		}
	}
}

func TestBillIsTiedToItsPayment(t *testing.T) {
	w := newTown(t, witnessed, "bob")
	w.credit("bob", "9")
	bill := w.write("alice", func(tx *replica.Tx, key sign.Key) (replica.Receipt, error) {
		return tx.Bill(key, w.id("bob"), w.amount("2"), replica.Note{Memo: "fee"})
	})
	paid := w.write("bob", func(tx *replica.Tx, key sign.Key) (replica.Receipt, error) {
		return tx.GiveFor(key, w.id("alice"), w.amount("2"), replica.Note{}, bill.Link())
	})
	w.ack("alice", "bob")
	for _, who := range []string{"alice", "bob"} {
		if line := lineOf(t, w, who, paid.ID); line.Bill == nil || *line.Bill != bill.ID || line.RefundOf != nil {
			t.Errorf("%s has %+v", who, line)
		}
	}
}

func TestStatementContinuesAcrossAReplacedAccount(t *testing.T) {
	w := newTown(t, witnessed, "ben", "ben2", "ben3")
	w.create("50")
	rent := w.pay("alice", "ben", "30", "rent")
	w.pay("ben", "alice", "4", "eggs")
	w.on("2024-02-01").replace("ben", "ben2", "26")
	w.on("2024-02-02").refund("ben2", "alice", "6", rent)
	w.on("2024-03-01").replace("ben2", "ben3", "20")
	s, lines := checkedStatement(t, w.App, books.StatementRequest{Who: "ben3"})
	wantLines(t, lines, "ack 30 =30 rent", "give -4 =26 eggs", "replaced -26 =0", "ack 26 =26 carried", "give -6 =20 back", "replaced -20 =0", "ack 20 =20 carried")
	if first, last := s.Movements[0], s.Movements[6]; first.Account.Name != "ben" || first.Refunded != "6" || first.Carried || last.Account != nil || !last.Carried {
		t.Errorf("it goes from %+v to %+v", first, last)
	}
	if s, _ = checkedStatement(t, w.App, books.StatementRequest{Who: "ben3", From: "2024-02-01", To: "2024-02-29"}); s.Opening != "26" || s.Closing != "20" {
		t.Errorf("February goes from %s to %s", s.Opening, s.Closing)
	}
	if s, _ = checkedStatement(t, w.App, books.StatementRequest{Who: "ben"}); s.Closing != "26" || s.Successor.Name != "ben3" {
		t.Errorf("the first account has %+v", s)
	}
}

func TestPagesCountOnlyWhatTheyShow(t *testing.T) {
	w := newTown(t, apptest.RiverRequest, "bob")
	w.credit("alice", "9")
	w.give("alice", "bob", "5", "eggs")
	w.write("alice", func(tx *replica.Tx, key sign.Key) (r replica.Receipt, err error) {
		for i := 0; i < 60 && err == nil; i++ {
			r, err = tx.Credit(key, sign.NewKey([32]byte{byte(i)}).ID(), w.amount("1"))
		}
		return r, err
	})
	if s := apptest.Must(books.Statement(t.Context(), w.App, books.StatementRequest{Limit: 5}))(t); len(s.Movements) != 1 || s.Older != 0 {
		t.Errorf("got %+v", s)
	}
	if audit := apptest.Must(books.Audit(t.Context(), w.App, books.AuditRequest{}))(t); audit.Overspent != "5" || audit.OnCredit != "5" || audit.BeyondCredit != "0" {
		t.Errorf("got %+v", audit)
	}
}
