package replica

import (
	"errors"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

type counter = ledger.Counter[sign.ID]

// State returns a copy of the folded state. Its cost grows with the ledger.
func (r *Replica) State() (*feed.State, error) {
	return read(r, func(v *view) (*feed.State, error) { return v.state(r.charter) })
}

func (v *view) state(c feed.Charter) (*feed.State, error) {
	s := feed.NewState(c)
	credit := func(a *record) error {
		if !a.credit.IsZero() {
			s.Credit[a.id] = a.credit
		}
		return nil
	}
	return s, v.counters(credit, s.Ledger.Raise)
}

// counters visits every record, and then every counter that is above zero.
func (v *view) counters(each func(*record) error, visit func(owner sign.ID, c counter, total ledger.Amount) error) error {
	nonzero := func(owner sign.ID, side ledger.Side, other sign.ID, total ledger.Amount) error {
		if total.IsZero() {
			return nil
		}
		return visit(owner, counter{Side: side, Other: other}, total)
	}
	senders := map[uint64]sign.ID{}
	err := v.records(func(a *record) error {
		if len(a.heads) > 0 {
			senders[a.number] = a.id
		}
		return each(a)
	})
	if err != nil {
		return err
	}
	return v.records(func(a *record) error {
		return errors.Join(
			nonzero(a.id, ledger.Created, sign.ID{}, a.created),
			nonzero(a.id, ledger.Burned, sign.ID{}, a.burned),
			v.pairs(a, func(p pair) error {
				from := senders[p.from]
				return errors.Join(nonzero(from, ledger.Given, a.id, p.given), nonzero(a.id, ledger.Acked, from, p.acked))
			}))
	})
}

type digestAt struct {
	length uint64
	digest feed.ID
}

// Digest returns the digest of [Replica.State], which is equal on replicas that
// have converged. It is computed again only after the log has grown.
func (r *Replica) Digest() (feed.ID, error) {
	return read(r, func(v *view) (feed.ID, error) {
		length, err := v.length()
		r.mu.Lock()
		last := r.digest
		r.mu.Unlock()
		if err != nil || (last.length == length && last.digest != feed.ID{}) {
			return last.digest, err
		}
		s, err := v.state(r.charter)
		if err != nil {
			return feed.ID{}, err
		}
		last = digestAt{length, s.Digest()}
		r.mu.Lock()
		r.digest = last
		r.mu.Unlock()
		return last.digest, nil
	})
}
