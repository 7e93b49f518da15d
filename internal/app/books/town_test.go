package books_test

import (
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A town writes dated entries for the accounts of one directory. Alice is the creator.
type town struct {
	t *testing.T
	*app.App
	day string
}

// newTown has a witnessed ledger, unless req is apptest.RiverRequest, and is its one witness.
func newTown(t *testing.T, req operator.InitRequest, names ...string) *town {
	dir := t.TempDir()
	apptest.Must(operator.Init(t.Context(), dir, req))(t)
	w := &town{t, apptest.Opened(t, dir), "2024-01-01"}
	apptest.Must(0, w.CaughtUp(t.Context()))(t)
	for _, name := range names {
		apptest.Must(owner.NewAccount(t.Context(), w.App, owner.NewAccountRequest{Name: name}))(t)
	}
	return w
}

var (
	witnessed = operator.InitRequest{Name: "River", Symbol: "RVR", Decimals: 2, As: "alice", Witnessed: true}
	inHours   = operator.InitRequest{Name: "River", Symbol: "H", As: "alice", Witnessed: true, Hours: true}
)

// phone returns a copy of the directory that has the accounts' keys, and does not witness.
func (w *town) phone() *town {
	return &town{w.t, twinOf(w.t, w.App), w.day}
}

func (w *town) on(day string) *town { return &town{w.t, w.App, day} }

func (w *town) id(name string) sign.ID { return apptest.Must(w.Account(name))(w.t).ID }

func (w *town) amount(text string) ledger.Amount { return apptest.Must(w.ParseAmount(text))(w.t) }

func (w *town) write(as string, entry func(*replica.Tx, sign.Key) (replica.Receipt, error)) (receipt replica.Receipt) {
	w.t.Helper()
	key := apptest.Must(w.Signer(w.t.Context(), as))(w.t).Key
	apptest.Must(0, w.Write(w.t.Context(), func(tx *replica.Tx) (err error) {
		tx.SetTime(apptest.Must(time.Parse(time.DateOnly, w.day))(w.t))
		receipt, err = entry(tx, key)
		return err
	}))(w.t)
	return receipt
}

func (w *town) create(amount string) {
	w.write("alice", func(tx *replica.Tx, key sign.Key) (replica.Receipt, error) {
		return tx.Create(key, w.amount(amount), replica.Note{})
	})
}

func (w *town) burn(as, amount string) {
	w.write(as, func(tx *replica.Tx, key sign.Key) (replica.Receipt, error) {
		return tx.Burn(key, w.amount(amount), replica.Note{})
	})
}

func (w *town) credit(to, limit string) {
	w.write("alice", func(tx *replica.Tx, key sign.Key) (replica.Receipt, error) {
		return tx.Credit(key, w.id(to), w.amount(limit))
	})
}

func (w *town) member(name string, change func(*feed.Membership)) {
	w.write("alice", func(tx *replica.Tx, key sign.Key) (replica.Receipt, error) { return tx.Member(key, w.id(name), change) })
}

func (w *town) give(from, to, amount, memo string) replica.Receipt {
	w.t.Helper()
	return w.giveNoted(from, to, amount, replica.Note{Memo: memo})
}

func (w *town) giveNoted(from, to, amount string, note replica.Note) replica.Receipt {
	w.t.Helper()
	return w.write(from, func(tx *replica.Tx, key sign.Key) (replica.Receipt, error) {
		return tx.Give(key, w.id(to), w.amount(amount), note)
	})
}

func (w *town) ack(as, from string) {
	w.t.Helper()
	w.write(as, func(tx *replica.Tx, key sign.Key) (replica.Receipt, error) { return tx.ForceAck(key, w.id(from)) })
}

func (w *town) pay(from, to, amount, memo string) replica.Receipt {
	w.t.Helper()
	receipt := w.give(from, to, amount, memo)
	w.ack(to, from)
	return receipt
}

// refund names the payment as an open ledger must, in the ref.
func (w *town) refund(from, to, amount string, payment replica.Receipt) {
	w.giveNoted(from, to, amount, replica.Note{Memo: "back", Ref: app.RefundRef + payment.ID.String() + ":" + amount})
	w.ack(to, from)
}

// replace closes an account, and carries its credit over to the next.
func (w *town) replace(old, next, credit string) {
	w.member(old, func(m *feed.Membership) { m.Closed = true })
	w.member(next, func(m *feed.Membership) { m.Succeeds = w.id(old) })
	w.create(credit)
	w.giveNoted("alice", next, credit, replica.Note{Memo: "carried", Ref: app.CarryRef + old})
	w.ack(next, "alice")
}
