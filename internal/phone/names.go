package phone

import (
	"slices"
	"sync"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/phone/invites"
	"example.com/tally/internal/phone/news"
	"example.com/tally/sign"
)

// names stands in for the roll on an open ledger: what the hub's operator calls
// the creators and the phones. The other contacts stay private.
type names struct {
	app  *app.App
	mu   sync.Mutex
	read time.Time
	list []news.Name
}

func (n *names) forget() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.read = time.Time{}
}

func (n *names) get() ([]news.Name, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.app.Charter().Witnessed() || time.Since(n.read) < namesLife {
		return n.list, nil
	}
	known, err := n.app.Names()
	if err != nil {
		return nil, err
	}
	ids, err := invites.Redeemers(n.app)
	if err != nil {
		return nil, err
	}
	ids = append(ids, n.app.Charter().Creators...)
	slices.SortFunc(ids, sign.ID.Compare)
	n.list, n.read = nil, time.Now()
	for _, id := range slices.Compact(ids) {
		if name := known.Trusted(id).Name; name != "" {
			n.list = append(n.list, news.Name{Account: id, Name: name})
		}
	}
	return n.list, nil
}
