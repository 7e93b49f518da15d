package web

import (
	"cmp"
	"html/template"
	"slices"
	"strconv"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/web/picture"
	"example.com/tally/internal/web/voice"
)

type payPage struct {
	Quick, Names []string
	// Successor carries on for the closed account that was to be paid.
	Successor *app.Party
}

func (s *Wallet) payForm(v *visit) (err error) {
	if v.Account == nil {
		return v.show("reader", nil)
	}
	var page payPage
	if page.Names, err = s.payees(v); err != nil {
		return err
	}
	statement, err := books.Statement(v.ctx, s.app, books.StatementRequest{As: v.As, Limit: chartLines})
	if err != nil {
		return err
	}
	var names []string // those lately dealt with, then the others
	for _, line := range newestFirst(statement.Movements) {
		if p := line.Counterparty; p != nil && voice.Typed(*p) == p.Name && p.ID != v.Account.ID {
			names = append(names, p.Name)
		}
	}
	for _, name := range append(names, page.Names...) {
		if len(page.Quick) < quickNames && name != v.Account.Name && !slices.Contains(page.Quick, name) {
			page.Quick = append(page.Quick, name)
		}
	}
	if v.Witnessed && v.field("to") != "" {
		if page.Successor, err = s.successor(v.id("to")); err != nil {
			return err
		}
	}
	return v.show("pay", page)
}

func (s *Wallet) successor(who string) (*app.Party, error) {
	names, err := s.app.Names()
	if err != nil {
		return nil, err
	}
	if p, _ := names.Resolve(who); p.Closed { // an unknown name is the form's to report
		return names.Successor(p.ID)
	}
	return nil, nil
}

func (s *Wallet) issueForms(v *visit) error {
	if v.Account == nil {
		return v.show("reader", nil)
	}
	return v.show("issue", nil)
}

// order reads a give, create, burn or credit from the form.
func (v *visit) order() (order owner.QuoteRequest, err error) {
	order.Kind, order.As, order.To, order.Ref = cmp.Or(v.field("kind"), "give"), v.As, v.field("to"), v.field("ref")
	if order.To == "" && (order.Kind == "give" || order.Kind == "credit") {
		return order, refuse("to", "problem.nobody")
	}
	link, _ := owner.ParsePaymentLink(order.To) // the use case refuses a broken one
	if link.Amount == "" || v.field("amount") != "" {
		if order.Amount, err = v.amount("amount"); err != nil {
			return order, err
		}
		if link.Amount != "" && app.Value(link.Amount).Cmp(app.Value(order.Amount)) != 0 {
			return order, refuse("amount", "problem.asked", "amount", v.Money(link.Amount))
		}
	}
	order.Memo, err = v.memo()
	return order, err
}

// backToForm shows a refused order where it was typed.
func (s *Wallet) backToForm(v *visit, err error) error {
	if cmp.Or(v.field("kind"), "give") == "give" {
		return s.payForm(v.refused(err))
	}
	return s.issueForms(v.refused(err))
}

// confirm has the order's ref in its address. However often that page is
// reloaded, gone back to or submitted, it is the same order.
func (s *Wallet) confirm(v *visit) error {
	order, err := v.order()
	if err != nil {
		return s.backToForm(v, err)
	}
	quote, err := owner.Quote(v.ctx, s.app, order)
	switch {
	case err != nil:
		return s.backToForm(v, err)
	case order.Ref == "":
		v.As = ""
		return v.redirect(v.Here("ref", newRef()))
	case quote.Written != nil:
		v.Notice = v.T("done.repeated")
		return s.showEntry(v, *quote.Written)
	case quote.Needless:
		v.Notice = v.T("done.needless")
		return s.issueForms(v)
	}
	return v.show("confirm", quote)
}

func (s *Wallet) write(v *visit) error {
	var paid owner.Payment
	order, err := v.order()
	supply := owner.CreateRequest{As: order.As, Amount: order.Amount, Memo: order.Memo, Ref: order.Ref}
	switch {
	case err != nil:
	case order.Ref == "":
		err = refuse("", "problem.unconfirmed")
	case order.Kind == "give":
		paid, err = owner.Give(v.ctx, s.app, order.GiveRequest)
	case order.Kind == "create":
		paid, err = owner.Create(v.ctx, s.app, supply)
	case order.Kind == "burn":
		paid, err = owner.Burn(v.ctx, s.app, owner.BurnRequest(supply))
	default:
		return s.grant(v, order)
	}
	if err != nil {
		return s.backToForm(v, err)
	}
	if paid.Repeated {
		return v.redirect("/entries/"+itoa(paid.Pos), "done", "repeated")
	}
	return v.redirect("/entries/" + itoa(paid.Pos))
}

// grant has no ref to go by, but a limit that is already granted needs no second entry.
func (s *Wallet) grant(v *visit, order owner.QuoteRequest) error {
	quote, err := owner.Quote(v.ctx, s.app, order)
	if err == nil && !quote.Needless {
		_, err = owner.Credit(v.ctx, s.app, owner.CreditRequest{As: order.As, To: order.To, Limit: order.Amount})
	}
	if err != nil {
		return s.backToForm(v, err)
	}
	return v.redirect("/members", "q", quote.To.ID.String(), "done", "granted")
}

type entryPage struct {
	books.Tracked
	app.Outcome
	Peers, Connected int
}

// Promise is the entry, for the form that cancels it.
func (p entryPage) Promise() app.Promise {
	return app.Promise{Entry: p.ID, Kind: p.Kind, From: p.Author, To: p.To, Amount: p.Amount}
}

func (s *Wallet) track(v *visit) error {
	pos, err := strconv.ParseUint(v.r.PathValue("pos"), 10, 64)
	if err != nil || pos >= v.Entries {
		return notFound(v)
	}
	return s.showEntry(v, pos)
}

func (s *Wallet) showEntry(v *visit, pos uint64) error {
	tracked, err := books.Track(v.ctx, s.app, books.TrackRequest{Position: pos})
	if err != nil {
		return err
	}
	if tracked.Kind != "give" && tracked.Kind != "create" && tracked.Kind != "burn" {
		return notFound(v)
	}
	peers, err := operator.Peers(v.ctx, s.app, operator.PeersRequest{})
	if err != nil {
		return err
	}
	page := entryPage{Tracked: tracked, Peers: len(peers.Peers)}
	record, err := s.app.Replica().At(pos)
	if err != nil {
		return err
	}
	if page.Outcome, err = s.app.OutcomeOf(record); err != nil {
		return err
	}
	for _, p := range peers.Peers {
		if p.Connected {
			page.Connected++
		}
	}
	return v.show("entry", page)
}

type requestPage struct {
	activity
	Link   template.URL
	QR     picture.QR
	Amount string
	// Arrival is the newest payment since the code was made.
	Arrival *arrival
}

func (s *Wallet) request(v *visit) error {
	if v.Account == nil {
		return v.show("reader", nil)
	}
	amount, amountErr := v.optional("amount", v.amount)
	memo, err := v.memo()
	if err = cmp.Or(amountErr, err); err != nil {
		return v.refused(err).show("request", nil)
	}
	res, err := owner.Link(v.ctx, s.app, owner.LinkRequest{As: v.As, Amount: amount, Memo: memo})
	if err != nil {
		return v.refused(err).show("request", nil)
	}
	// The link is ours and percent-encoded; html/template would blank its scheme.
	page := requestPage{Link: template.URL(res.Link), Amount: amount}
	if page.QR, err = picture.Code(res.Link); err != nil {
		return err
	}
	if page.activity, err = s.activity(v, recentRows); err != nil {
		return err
	}
	// A new code notes the newest payment so far, so that the last customer's is not taken for this one's.
	arrivals := page.arrivals()
	if v.on("anew") {
		v.As = ""
		if len(arrivals) == 0 {
			return v.redirect(v.Here("anew", ""))
		}
		return v.redirect(v.Here("anew", "", "after", arrivals[len(arrivals)-1].Entry.Short()))
	} else if n := len(arrivals); n > 0 && arrivals[n-1].Entry.Short() != v.field("after") {
		page.Arrival = &arrivals[n-1]
	}
	// With --auto-ack nothing ever waits, and this is where a shop sees that it was paid.
	page.Recent = head(slices.DeleteFunc(page.Recent, func(m books.StatementLine) bool { return m.Kind != "ack" }), receivedRows)
	return v.show("request", page)
}
