package finality

import (
	"example.com/tally/feed"
	"example.com/tally/internal/lent"
	"example.com/tally/ledger"
)

// Lineage tells how the entries of a feed are related. See feed/lineage.go.
var Lineage = lent.Lineage.(interface {
	Index(h *feed.History, l feed.Link) int
	Find(f *feed.Fold, l feed.Link) (op feed.Op, index int)
	ByWitness(h *feed.History, l feed.Link) bool
	Descends(h *feed.History, later, earlier int) bool
	Funds(h *feed.History, indexes ...int) (balance, spent ledger.Amount)
	NextMend(h *feed.History, tips []feed.Link) []feed.Link
	ForRules(h *feed.History, e *feed.Entry) (feed.Before, error)
	Prepare(h *feed.History)
})
