package roll

import (
	"cmp"
	"context"
	"math/big"
	"slices"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/display"
	"example.com/tally/internal/spelling"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// An opening is one account of an old ledger, as a new one takes it over.
type opening struct {
	change
	balance, inFlight ledger.Amount
	// settled is how much of those two has been carried to a successor already. It is
	// negative for the successor, to whom the rest of it goes.
	settled ledger.Amount
}

func (o *opening) carried() ledger.Amount { return o.balance.Add(o.inFlight).Sub(o.settled) }

// An inventory is all that an old ledger hands to a new one. Only what is final counts.
type inventory struct {
	old      *app.App
	accounts []*opening // by name
	byID     map[sign.ID]*opening
	supply   ledger.Amount    // created, less burned
	unpaid   []replica.Record // the founder's bills, to be sent again
	notes    []string
}

func (v *inventory) note(format string, args ...any) {
	v.notes = append(v.notes, display.Sprintf(format, args...))
}

func takeInventory(ctx context.Context, old *app.App, founder sign.ID) (*inventory, error) {
	v := &inventory{old: old, byID: map[sign.ID]*opening{}, notes: []string{}}
	if err := v.readAccounts(); err != nil {
		return nil, err
	}
	if old.Charter().Witnessed() {
		if err := v.readWitnessed(ctx, founder); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(v.accounts, func(x, y *opening) int { return cmp.Or(strings.Compare(x.Name, y.Name), x.id.Compare(y.id)) })
	return v, nil
}

func (v *inventory) readAccounts() error {
	state, err := v.old.Replica().State()
	if err != nil {
		return err
	}
	names, err := v.old.Names()
	if err != nil {
		return err
	}
	var unnamed []app.Party
	for account, err := range v.old.Replica().Accounts() {
		if err != nil {
			return err
		}
		o := &opening{change: change{account.ID, account.Listing.Membership}, balance: account.Balance}
		v.accounts, v.byID[o.id], o.Limit = append(v.accounts, o), o, account.Credit
		v.supply = v.supply.Add(account.Created).Sub(account.Burned)
		if p := names.PartyOf(account); o.Name == "" && p.Name != "" {
			unnamed = append(unnamed, p)
		}
	}
	for _, o := range v.accounts {
		for counter, total := range state.Ledger.Account(o.id).Counters() {
			if counter.Side == ledger.Acked {
				o.inFlight = o.inFlight.Sub(total)
			} else if to := v.byID[counter.Other]; counter.Side == ledger.Given && to != nil {
				to.inFlight = to.inFlight.Add(total)
			}
		}
	}
	v.name(unnamed)
	return nil
}

// name names the accounts that are on no roll. The names that the founder has given
// come first, so that nobody takes one of them by declaring it.
func (v *inventory) name(parties []app.Party) {
	looks := spelling.Likenesses[sign.ID]{}
	for _, o := range v.accounts {
		if o.Name != "" {
			looks.Add(o.Name, o.id)
		}
	}
	declared := spelling.Likenesses[sign.ID]{}
	contested := map[sign.ID]bool{}
	for _, p := range parties {
		if rival, found := declared.Like(p.Name); p.SelfDeclared && found {
			contested[p.ID], contested[rival] = true, true
		} else if p.SelfDeclared {
			declared.Add(p.Name, p.ID)
		}
	}
	unchecked := 0
	for _, selfDeclared := range []bool{false, true} {
		for _, p := range parties {
			if p.SelfDeclared != selfDeclared {
				continue
			}
			name := tidy(p.Name)
			if _, taken := looks.Like(name); taken || contested[p.ID] {
				name += " " + strings.TrimRight(p.ID.Short(), ".…")
				v.note(`%s is enrolled as "%s", since another account's name looks the same; see "tally member rename" and "tally member replace --force"`, p.ID.Short(), name)
			}
			if app.CheckName(name) != nil || spelling.Plain(name) == "" {
				v.note(`%s is enrolled without a name, since its own cannot be one; "tally member add NAME %s" names it`, p.ID.Short(), p.ID)
				continue
			}
			if v.byID[p.ID].Name = name; selfDeclared {
				unchecked++
			}
			looks.Add(name, p.ID)
		}
	}
	if unchecked > 0 {
		v.note(`%s what the accounts call themselves; members will now pay by those, so check them in "tally member list"`, display.Count(unchecked, "name is", "names are"))
	}
}

// readWitnessed finishes the replacements, and looks for what is left open.
func (v *inventory) readWitnessed(ctx context.Context, founder sign.ID) error {
	unpaid, err := v.unpaidBills(ctx)
	if err != nil {
		return err
	}
	roll, err := v.old.Roll()
	if err != nil {
		return err
	}
	for _, heir := range v.accounts {
		if heir.Succeeds == (sign.ID{}) || roll.Latest(heir.Succeeds) != heir.id {
			continue
		}
		e, err := readEstate(ctx, v.old, heir.id)
		if err != nil {
			return err
		}
		heir.settled = e.paid
		for _, id := range e.line[1:] {
			o := v.byID[id]
			o.settled = o.balance.Add(o.inFlight)
			heir.settled = heir.settled.Sub(o.settled)
		}
		for _, bill := range e.bills {
			if _, open := unpaid[bill.ID]; !open {
				heir.settled = heir.settled.Sub(bill.Op.Amount)
			}
			delete(unpaid, bill.ID)
		}
	}
	others := 0
	for _, rec := range unpaid {
		if roll.Latest(rec.Author) != founder {
			others++
			continue
		}
		again := *rec.Entry
		again.Op.To = roll.Latest(rec.Op.To)
		v.unpaid = append(v.unpaid, replica.Record{Entry: &again, Pos: rec.Pos})
	}
	slices.SortFunc(v.unpaid, func(x, y replica.Record) int { return cmp.Compare(x.Pos, y.Pos) })
	if others > 0 {
		v.note("%s left behind; only the sender can send a bill again", display.Count(others, "unpaid bill from another account is", "unpaid bills from other accounts are"))
	}
	return v.notePromises()
}

func (v *inventory) unpaidBills(ctx context.Context) (map[feed.ID]replica.Record, error) {
	all, billers := map[feed.ID]replica.Record{}, map[sign.ID]bool{}
	err := v.old.ScanLog(ctx, "Reading the old ledger", v.old.Entries(), func(rec replica.Record) error {
		if rec.Op.Kind == feed.Bill {
			all[rec.ID], billers[rec.Author] = rec, true
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	unpaid := map[feed.ID]replica.Record{}
	for id := range billers {
		list, err := bills.List(ctx, v.old, bills.BillsRequest{Who: id.String()})
		if err != nil {
			return nil, err
		}
		for _, bill := range list.Bills {
			if !bill.Paid && bill.State != bills.Promised {
				unpaid[bill.Entry] = all[bill.Entry]
			}
		}
	}
	return unpaid, nil
}

func (v *inventory) notePromises() error {
	promises, err := v.old.Replica().Promised()
	label := func(id sign.ID) string { return cmp.Or(v.byID[id].Name, id.Short()) }
	others := 0
	for _, p := range promises {
		if p.Op.Kind == feed.Give {
			v.note("%s promised %s to %s, which never became final: the payer keeps it, and can pay again", label(p.Author), v.old.Format(p.Op.Amount), label(p.Op.To))
		} else if p.Op.Kind != feed.Ack && p.Op.Kind != feed.Name {
			others++
		}
	}
	if others > 0 {
		v.note("%s left behind", display.Count(others, "other entry never became final, and is", "other entries never became final, and are"))
	}
	return err
}

// convert puts every amount into the new ledger's smallest unit. It never rounds.
func (v *inventory) convert(to app.Unit) error {
	perToken := func(u app.Unit) *big.Int {
		if u.Hours {
			return big.NewInt(60)
		}
		return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(u.Decimals)), nil)
	}
	from := v.old.Unit()
	rate := new(big.Rat).SetFrac(perToken(to), perToken(from))
	amounts := []*ledger.Amount{&v.supply}
	for _, o := range v.accounts {
		amounts = append(amounts, &o.balance, &o.inFlight, &o.settled, &o.Limit)
	}
	for _, bill := range v.unpaid {
		amounts = append(amounts, &bill.Op.Amount)
	}
	for _, amount := range amounts {
		units := new(big.Rat).Mul(new(big.Rat).SetInt(amount.Big()), rate)
		converted, err := ledger.ParseAmount(new(big.Int).Abs(units.Num()).String(), 0)
		if !units.IsInt() || err != nil {
			return app.Errorf(app.CodeAmount, "the old ledger has an amount, %s, that the new one's unit cannot hold exactly; leave out --decimals and --hours", v.old.Format(*amount))
		}
		if *amount = converted; units.Sign() < 0 {
			*amount = converted.Neg()
		}
	}
	return nil
}
