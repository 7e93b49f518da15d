package finality

import (
	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A Fold is a [feed.Fold] whose entries join the state as they become final: a
// whole ledger of either kind, in memory.
type Fold struct {
	*feed.Fold
	// Tracker is nil on an open ledger.
	Tracker *Tracker

	feeds map[sign.ID]*foldedFeed // left out: those that are one chain, all final
	early map[office][]Early
}

type office struct {
	term    feed.Link
	witness sign.ID
}

type foldedFeed struct {
	Feed
	forked bool
	head   feed.ID
}

// NewFold returns the fold of no entries. Invited is that of the [Board].
func NewFold(c feed.Charter, invited []feed.ID) *Fold {
	f := &Fold{Fold: feed.NewFold(c), feeds: map[sign.ID]*foldedFeed{}, early: map[office][]Early{}}
	if c.Witnessed() {
		f.Tracker = New(NewBoard(c, invited), memory{f})
	}
	return f
}

// Add is [feed.Fold.Add]. A promise's Pos is the number of entries before it.
func (f *Fold) Add(e *feed.Entry) error {
	if f.Tracker == nil {
		return f.Fold.Add(e)
	}
	pos, own := f.Len(), memory{f}.feed(e.Author)
	if err := f.Fold.Add(e); err != nil || f.Len() == pos {
		return err
	}
	f.feeds[e.Author] = own
	h := f.History(e.Author)
	own.forked = own.forked || (h.Len() > 1 && (len(e.Parents) != 1 || e.Parents[0] != own.head))
	if o := (office{e.Op.Cites, e.Author}); (e.Op.Kind == feed.Vouch || e.Op.Kind == feed.Seal) && f.Tracker.Board.Number(o.term) < 0 {
		f.early[o] = append(f.early[o], Early{e, h.Len() - 1, pos})
	}
	if own.head = e.ID; e.Op.Kind != feed.Mend || !Lineage.ByWitness(h, e.Link()) {
		f.Tracker.Add(e, h.Len()-1, pos)
	}
	return nil
}

type memory struct{ *Fold }

func (m memory) feed(author sign.ID) *foldedFeed {
	f := m.feeds[author]
	if f == nil {
		f = &foldedFeed{Feed: Feed{Author: author}}
		if h := m.History(author); h.Len() > 0 {
			head := h.Heads()[0]
			f.head, f.Tops = head.ID, []Place{{head, h.Len() - 1}}
		}
	}
	return f
}

func (m memory) Feed(author sign.ID) *Feed { return &m.feed(author).Feed }

func (m memory) Single(author sign.ID) int {
	if f := m.feeds[author]; f != nil && f.forked {
		return Forked
	}
	return 0
}

func (m memory) Find(l feed.Link) (feed.Op, int) { return Lineage.Find(m.Fold.Fold, l) }

func (m memory) Early(term feed.Link, witness sign.ID, _ int) []Early {
	defer delete(m.early, office{term, witness})
	return m.early[office{term, witness}]
}

func (m memory) Balance(id sign.ID) ledger.Amount { return m.State().Ledger.Account(id).Balance() }

func (m memory) Settle(p *Promise) {
	_ = m.Fold.Settle(p.Entry) // a valid entry's total fits
}

func (m memory) Changed(f *Feed) {
	if own := m.feeds[f.Author]; own != nil && !own.forked && len(f.Promises()) == 0 {
		delete(m.feeds, f.Author)
	}
}

func (m memory) BoardChanged(wide bool) {
	if wide {
		m.Tracker.Board.Appoint(m.State())
	}
}

// Appoint notes in s the creators of every amendment that took effect.
func (b *Board) Appoint(s *feed.State) {
	for _, term := range b.Terms[1:] {
		for _, id := range term.Creators {
			s.Appointed[id] = true
		}
	}
}
