package demo

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
)

// cheatCopies is how often the cheat copies a directory that holds 10.
const cheatCopies = 20

// cheat plays, on a witnessed ledger of its own, what would make money on an open one.
func (s *story) cheat() {
	resident := func(name string) *Resident {
		return &Resident{Name: name, Dir: filepath.Join(s.folder, "witnessed", name)}
	}
	alice, mallory, shop := resident("alice"), resident("mallory"), resident("shop")
	defer func() { s.err = errors.Join(s.err, alice.close(), mallory.close(), shop.close()) }()
	s.foundWitnessed(alice, mallory, shop)
	use(s, alice, owner.Create, owner.CreateRequest{Amount: "100"})
	s.give(alice, mallory, "10", "")
	s.carry(alice, mallory)
	s.ack(mallory)
	mules := make([]string, cheatCopies)
	for i := range mules {
		mules[i] = "mule" + strconv.Itoa(i)
		use(s, mallory, owner.NewAccount, owner.NewAccountRequest{Name: mules[i]})
	}
	s.tell("8. That ledger was open: a fork is proven, not stopped. Alice founds a witnessed one,")
	s.tell("   with 100 RVR. Mallory holds 10, and copies her directory %d times.", cheatCopies)

	s.do(mallory.close)
	for _, mule := range mules {
		twin := resident(mule)
		s.do(func() error { return os.CopyFS(twin.Dir, os.DirFS(mallory.Dir)) })
		s.do(func() error { return twin.open(s.ctx) })
		use(s, twin, owner.Give, owner.GiveRequest{To: mule, Amount: "10"})
		s.expect(!s.passOn(twin, mule, shop), "a payment that was only promised could be spent")
		s.carry(twin, alice)
		s.err = errors.Join(s.err, twin.close())
	}
	s.do(func() error { return mallory.open(s.ctx) })
	s.carry(alice, mallory)
	lapsed := len(use(s, mallory, owner.Balance, owner.BalanceRequest{}).Lapsed)
	paid := 0
	for _, mule := range mules {
		if s.passOn(mallory, mule, shop) {
			paid++
		}
	}
	s.tell("   Each copy pays 10 to another account of hers, to pass on to a shop.")
	s.tell("   The witness lets %d through, and %d lapse.", paid, lapsed)

	s.carry(mallory, alice)
	s.carry(alice, shop)
	s.ack(shop)
	s.carry(shop, alice)
	has, audit := s.balance(alice, shop), use(s, alice, books.Audit, books.AuditRequest{})
	s.expect(has == "10" && audit.OK, "the cheat made money")
	s.tell("   The shop ends with %s, not %d, and the ledger still holds %s.", has, 10*cheatCopies, audit.Held)
}

func (s *story) foundWitnessed(founder *Resident, members ...*Resident) {
	s.do(func() error {
		req := operator.InitRequest{Name: "River Exchange", Symbol: "RVR", Decimals: 2, As: founder.Name, Witnessed: true}
		if _, err := operator.Init(s.ctx, founder.Dir, req); err != nil {
			return err
		}
		return founder.open(s.ctx)
	})
	for _, m := range members {
		s.do(func() error {
			if _, err := operator.Found(s.ctx, m.Dir, founder.App.Charter(), m.Name); err != nil {
				return err
			}
			return m.open(s.ctx)
		})
	}
}

// passOn has an account of m accept all that it can, by force, and reports whether it could then pay 10.
func (s *story) passOn(m *Resident, account string, to *Resident) (paid bool) {
	use(s, m, owner.Ack, owner.AckRequest{As: account, Force: true})
	s.do(func() error {
		_, err := owner.Give(s.ctx, m.App, owner.GiveRequest{As: account, To: to.id, Amount: "10"})
		if paid = err == nil; app.CodeOf(err) == app.CodeFunds {
			return nil
		}
		return err
	})
	return paid
}

// carry takes a bundle from one resident to another.
func (s *story) carry(from, to *Resident) {
	path := filepath.Join(s.folder, "bundle")
	s.do(func() error { return from.writeBundle(s.ctx, path) })
	use(s, to, operator.ApplyBundle, operator.ApplyBundleRequest{Path: path})
}

func (m *Resident) writeBundle(ctx context.Context, path string) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = operator.CreateBundle(app.WithCaller(ctx, app.Caller{Output: f}), m.App, operator.CreateBundleRequest{})
	return errors.Join(err, f.Close())
}
