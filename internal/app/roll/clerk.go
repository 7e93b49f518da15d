// Package roll keeps the members of a witnessed ledger: who they are, how far each
// may go below zero, and what happens when one leaves or loses a key.
package roll

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/spelling"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A draft is the roll as it will be once what has been promised is final.
type draft struct {
	app      *app.App
	names    *app.Names
	term     replica.Term
	listings map[sign.ID]feed.Listing
	promised map[sign.ID]replica.Record // the listings that are not final
	next     app.Succession
	looks    spelling.Likenesses[sign.ID]
}

func readDraft(a *app.App, what string) (*draft, error) {
	if err := a.NeedRoll(what); err != nil {
		return nil, err
	}
	names, err := a.Names()
	if err != nil {
		return nil, err
	}
	promised, err := names.Foresee()
	if err != nil {
		return nil, err
	}
	roll, err := names.Roll()
	if err != nil {
		return nil, err
	}
	terms, err := a.Replica().Terms()
	if err != nil {
		return nil, err
	}
	return &draft{
		app: a, names: names, term: terms.Current(), listings: maps.Clone(roll.Listings), promised: promised, next: app.SuccessionOf(roll.Listings),
	}, nil
}

// party names an account as the draft does.
func (d *draft) party(id sign.ID) app.Party {
	l := d.listings[id]
	if l.Name == "" {
		p := d.names.Party(id)
		p.Closed = l.Closed
		return p
	}
	return app.Party{ID: id, Name: l.Name, Local: d.names.Trusted(id).Local, Closed: l.Closed}
}

// resolve reads WHO, which here may also be a name that is only promised.
func (d *draft) resolve(who string) (sign.ID, error) {
	p, err := d.names.Resolve(who)
	return p.ID, err
}

func (d *draft) latest(id sign.ID) sign.ID { return d.next.Latest(id) }

// ids returns the accounts on the roll, by name.
func (d *draft) ids() []sign.ID {
	keys := make(map[sign.ID]string, len(d.listings))
	for id, l := range d.listings {
		if keys[id] = spelling.Plain(l.Name); l.Closed {
			keys[id] += "\x00" // just after its successor
		}
	}
	return slices.SortedFunc(maps.Keys(keys), func(x, y sign.ID) int {
		return cmp.Or(strings.Compare(keys[x], keys[y]), x.Compare(y))
	})
}

// checkName refuses a name for id that could be taken for another member's.
func (d *draft) checkName(id sign.ID, name string) error {
	if err := app.CheckName(name); err != nil {
		return err
	}
	if spelling.Plain(name) == "" {
		return app.Errorf(app.CodeInvalid, "%+q cannot be a name: nothing of it shows", name)
	}
	if d.looks == nil {
		d.looks = spelling.Likenesses[sign.ID]{}
		for member, l := range d.listings {
			// A replaced account's name has passed to its successor.
			if l.Name != "" && d.latest(member) == member {
				d.looks.Add(l.Name, member)
			}
		}
	}
	other, found := d.looks.Like(name)
	if !found || other == id {
		return nil
	}
	p, first, heir := d.party(other), "", id.String()
	if id == (sign.ID{}) {
		first, heir = "invite them with no name, and then ", "NEW_ID"
	}
	return app.Errorf(app.CodeNameTaken, `"%s" is too like the name of the member %s, %s. If this is someone else, add something that tells the two apart; `+
		`if it is the same person with a new key, %srun "tally member replace %s %s"`, name, p.Label(), other.Short(), first, p.Who(), heir)
}

// A change is the next record of one account.
type change struct {
	id sign.ID
	feed.Membership
}

// note puts a change into the draft, so that the next is checked against it.
func (d *draft) note(c change) {
	if d.listings[c.id] = (feed.Listing{Membership: c.Membership}); d.looks != nil && c.Name != "" {
		d.looks.Add(c.Name, c.id)
	}
	if c.Succeeds != (sign.ID{}) {
		d.next[c.Succeeds] = c.id
	}
}

// A clerk changes the roll as one of its creators.
type clerk struct {
	*draft
	app.Signer
	last replica.Record // the latest entry that the work rests on, if any
	done func()
}

// desk is held from reading the roll to writing it, so that no name is given twice.
type desk struct{ sync.Mutex }

// openClerk's caller defers done.
func openClerk(ctx context.Context, a *app.App, as, what string) (*clerk, error) {
	if err := a.NeedRoll(what); err != nil {
		return nil, err
	}
	s, err := a.Signer(ctx, as)
	if app.CodeOf(err) == app.CodeNoAccount && as == "" { // a hub, where a new account would not help
		return nil, app.Errorf(app.CodeNoAccount, `cannot %s: this directory has no account. Change the roll where a creator's key is; `+
			`there, "tally member add NAME ID" enrols someone who waits here`, what)
	} else if err != nil {
		return nil, err
	}
	if err := a.CatchUp(ctx); err != nil { // or the first write would, and outdate the draft
		return nil, err
	}
	turn := app.Kept[desk](a)
	turn.Lock()
	c := &clerk{Signer: s, done: sync.OnceFunc(turn.Unlock)}
	if c.draft, err = readDraft(a, what); err == nil && !c.term.IsCreator(s.ID) {
		err = app.Errorf(app.CodeNotCreator, `cannot %s: %s is not a creator of this ledger ("tally status" lists them)`, what, s.Name)
	}
	if err != nil {
		c.done()
		return nil, err
	}
	return c, nil
}

// write records the changes, in as few commits as hold them.
func (c *clerk) write(ctx context.Context, changes ...change) error {
	last, err := c.app.WriteEach(ctx, "Writing the roll", len(changes), func(tx *replica.Tx, i int) (replica.Receipt, error) {
		return tx.Member(c.Key, changes[i].id, func(m *feed.Membership) { *m = changes[i].Membership })
	})
	if errors.Is(err, replica.ErrForked) {
		return c.app.ForkError(c.Name)
	} else if err != nil || len(changes) == 0 {
		return err
	}
	c.last = last
	for _, change := range changes {
		c.note(change)
	}
	return nil
}

// restsOn notes that the work counts on id's listing, which an earlier run may have only promised.
func (c *clerk) restsOn(id sign.ID) {
	if rec, ok := c.promised[id]; ok && (c.last.Entry == nil || rec.Pos > c.last.Pos) {
		c.last = rec
	}
}

// settle ends the clerk's turn, and gives the witnesses a little time.
func (c *clerk) settle(ctx context.Context) (app.Outcome, error) {
	c.done()
	return c.app.Settle(ctx, c.last)
}
