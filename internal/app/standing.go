package app

import (
	"slices"
	"strings"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/display"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// Incoming is what one sender has given and the receiver has not yet acknowledged.
type Incoming struct {
	From   Party  `json:"from"`
	Amount string `json:"amount"`
	// Entry, Time and Memo are those of the sender's latest give.
	Entry feed.ID   `json:"entry"`
	Time  time.Time `json:"time"`
	Memo  string    `json:"memo"`
	// Forked and Overdrawn describe the sender. Either makes the tokens unsafe:
	// they may have been spent twice.
	Forked    bool `json:"forked"`
	Overdrawn bool `json:"overdrawn"`
}

// Risk says why the tokens are unsafe, or is empty.
func (in Incoming) Risk() string {
	switch {
	case in.Forked && in.Overdrawn:
		return "forked and overdrawn"
	case in.Forked:
		return "forked"
	case in.Overdrawn:
		return "overdrawn"
	}
	return ""
}

// Incoming describes what is pending, and sums it.
func (n *Names) Incoming(pending []replica.Pending) (list []Incoming, total string) {
	list = make([]Incoming, len(pending))
	var sum ledger.Amount
	for i, p := range pending {
		sum, list[i] = sum.Add(p.Amount), Incoming{
			From: n.PartyOf(p.From), Amount: n.app.Decimal(p.Amount),
			Entry: p.Give.ID, Time: EntryTime(p.Give.Time), Memo: p.Give.Op.Memo,
			Forked: p.From.Forked() && p.From.Unsafe(), Overdrawn: p.From.Overdrawn(),
		}
	}
	return list, n.app.Decimal(sum)
}

// Waiting sums what has been given to id and not acknowledged.
func (a *App) Waiting(id sign.ID) (safe, unsafe ledger.Amount, err error) {
	pending, err := a.replica.Pending(id)
	for _, p := range pending {
		if p.From.Unsafe() {
			unsafe = unsafe.Add(p.Amount)
		} else {
			safe = safe.Add(p.Amount)
		}
	}
	return safe, unsafe, err
}

// PromisedIn sums the payments to id that are not final.
func (a *App) PromisedIn(id sign.ID) (sum ledger.Amount, err error) {
	gives, err := a.replica.PromisedTo(id)
	for _, give := range gives {
		sum = sum.Add(give.Op.Amount)
	}
	return sum, err
}

// An AccountBalance is where one account stands.
type AccountBalance struct {
	Party
	Balance string `json:"balance"`
	// Credit is how far below zero the account may go.
	Credit string `json:"credit"`
	// Spendable is the balance plus the credit, as its own promised entries leave it, and never negative.
	Spendable string `json:"spendable"`
	Creator   bool   `json:"creator"`
	// Forked means that the feed has an open fork.
	Forked bool `json:"forked"`
	// Overdrawn means that the balance is below what the credit allows.
	Overdrawn bool `json:"overdrawn"`
	// Beyond means that it owes more than a limit that has since been lowered.
	Beyond bool `json:"beyond,omitempty"`
}

// BeyondLimit reports whether an open account owes more than a limit allows, and not through a fork.
func BeyondLimit(account replica.Account, l feed.Listing) bool {
	return l.Revision > 0 && !l.Closed && !account.Overdrawn() && account.Balance.Add(l.Limit).Sign() < 0
}

func (a *App) AccountBalance(p Party, account replica.Account) AccountBalance {
	p.Closed = account.Listing.Closed
	return AccountBalance{
		Party: p, Balance: a.Decimal(account.Balance), Credit: a.Decimal(account.Credit), Spendable: a.Decimal(account.Spendable()),
		Creator: a.IsCreator(p.ID), Forked: account.Forked(), Overdrawn: account.Overdrawn(), Beyond: BeyondLimit(account, account.Listing),
	}
}

// Subject returns who, or if that is empty the local account as.
func (a *App) Subject(as, who string) (Party, error) {
	if who != "" {
		return a.Resolve(who)
	}
	account, err := a.Account(as)
	return LocalParty(account), err
}

// Balances is a list of accounts.
type Balances struct {
	Accounts []AccountBalance `json:"accounts"`
	// Total counts the accounts on all pages.
	Total int `json:"total"`
	Unit
}

// DebtOf returns how far an overdrawn account is below its credit limit.
func DebtOf(account replica.Account) ledger.Amount { return account.Balance.Add(account.Credit).Neg() }

// DescribeFunds says what from can spend, for a refusal.
func (a *App) DescribeFunds(from Party, account replica.Account) string {
	var b strings.Builder
	b.WriteString(from.Name + " has " + a.number(account.Balance))
	if account.Credit.Sign() > 0 {
		b.WriteString(" and a credit limit of " + a.number(account.Credit))
	}
	if account.Ahead.Sign() < 0 {
		b.WriteString(", has promised " + a.number(account.Ahead.Neg()))
	}
	if account.Overdrawn() {
		b.WriteString(", a debt that must be covered first")
	} else if account.Credit.Sign() > 0 || !account.Ahead.IsZero() {
		b.WriteString(", so can spend " + a.number(account.Spendable()))
	}
	// The hint is a courtesy: the refusal stands if it cannot be had.
	if waiting, _, err := a.Waiting(from.ID); err == nil && waiting.Sign() > 0 {
		b.WriteString(" (" + a.number(waiting) + ` more is waiting; run "tally ack` + a.asFlag(from) + `")`)
	} else if promised, err := a.PromisedIn(from.ID); err == nil && promised.Sign() > 0 {
		b.WriteString(" (" + a.number(promised) + ` more is promised, and cannot be spent until it is final)`)
	}
	return b.String()
}

// asFlag returns what a suggested command needs in order to act as p.
func (a *App) asFlag(p Party) string {
	if first, err := a.Account(""); err == nil && first.ID == p.ID {
		return ""
	}
	return " --as " + p.Who()
}

// A Warning is something that the directory's owner has to put right.
type Warning struct {
	Code    Code     `json:"code"`
	Account *sign.ID `json:"account,omitempty"`
	Message string   `json:"message"`
}

func (a *App) forkMessage(p Party) string {
	return display.Sprintf(`the feed of %s has forked: two copies of the account have both written (a restored backup, or a second device). `+
		`It can write nothing until you run "tally mend%s"; stop using the other copy first`, p.Name, a.asFlag(p))
}

// ForkError is the refusal of a write by the local account of that name.
func (a *App) ForkError(name string) error {
	account, err := a.Account(name)
	if err != nil {
		return err
	}
	return &Error{Code: CodeForked, Message: a.forkMessage(LocalParty(account))}
}

// AccountWarnings returns what keeps a local account from paying.
func (a *App) AccountWarnings(p Party, account replica.Account) []Warning {
	switch {
	case account.Listing.Closed: // no mend or payment would help it
		return []Warning{{CodeClosed, &p.ID, display.Sprintf("the account of %s is closed, and can neither pay nor be paid; ask the treasurer", p.Name)}}
	case account.Forked():
		return []Warning{{CodeForked, &p.ID, a.forkMessage(p)}}
	case account.Overdrawn():
		return []Warning{{CodeOverdrawn, &p.ID, display.Sprintf(
			"%s is overdrawn by %s, and can spend nothing until that much has been received and acknowledged", p.Name, a.Format(DebtOf(account)))}}
	}
	return nil
}

// WarningsFor returns what stands in the way of the directory, and of p if that is local.
// The wallet shows these on every page, and the everyday commands print them.
func (a *App) WarningsFor(p Party) ([]Warning, error) {
	warnings, err := a.GuardWarnings()
	if err != nil {
		return nil, err
	}
	alarms, err := a.WitnessWarnings()
	if warnings = append(warnings, alarms...); err != nil || !p.Local {
		return warnings, err
	}
	account, err := a.replica.Account(p.ID)
	return append(warnings, a.AccountWarnings(p, account)...), err
}

// OpenForks returns those of the parties whose forks are not settled: mended, and paid for.
func (a *App) OpenForks(forked []Party) []Party {
	return slices.DeleteFunc(slices.Clone(forked), func(p Party) bool {
		account, err := a.replica.Account(p.ID)
		return err == nil && !account.Forked() && !account.Overdrawn()
	})
}

// GuardWarnings returns Writable's refusal, if any, as a warning.
func (a *App) GuardWarnings() ([]Warning, error) {
	err := a.Writable()
	if CodeOf(err) == CodeGuarded {
		return []Warning{{Code: CodeGuarded, Message: err.Error()}}, nil
	}
	return []Warning{}, err
}

// ForkWarnings returns a warning for each local account that is forked, or still
// in debt from a fork. It reads every account.
func (a *App) ForkWarnings() ([]Warning, error) {
	warnings := []Warning{}
	keys, err := a.Keys()
	if err != nil || keys == nil {
		return warnings, err
	}
	for account, err := range a.allAccounts {
		if err != nil {
			return nil, err
		}
		if account.Listing.Closed || !account.Forked() && !account.Overdrawn() {
			continue
		}
		if local, ok := keys.ByID(account.ID); ok {
			warnings = append(warnings, a.AccountWarnings(LocalParty(local), account)...)
		}
	}
	return warnings, nil
}

// Warnings returns all that the owner should hear after contact with a peer or a bundle.
func (a *App) Warnings() ([]Warning, error) {
	warnings, err := a.WarningsFor(Party{})
	if err != nil {
		return nil, err
	}
	forks, err := a.ForkWarnings()
	return append(warnings, forks...), err
}
