package books

import (
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A giftIndex finds the gives behind an account's acks, which have no memo of
// their own and may each accept several gives.
type giftIndex struct {
	replica  *replica.Replica
	incoming []uint64
	bySender map[sign.ID][]uint64 // the incoming positions in each sender's feed
}

// split divides an ack among the gives it accepts, newest first. The parts
// always add up to its change, even if the sender's feed has forked.
func (g *giftIndex) split(ack move) (parts []part, err error) {
	positions, err := g.from(ack.Op.Cites.Author)
	if err != nil {
		return nil, err
	}
	// A give is in the log before its ack, and before the give that builds on it.
	before, _ := slices.BinarySearch(positions, ack.Pos)
	left, total := ack.change, ack.Op.Total
	for _, pos := range slices.Backward(positions[:before]) {
		give, err := g.replica.At(pos)
		switch {
		case err != nil:
			return nil, err
		case give.Op.Kind != feed.Give || give.Op.Total != total || parts == nil && give.ID != ack.Op.Cites.ID:
		case give.Op.Amount.Cmp(left) >= 0:
			return append(parts, part{left, give.Op.Memo}), nil
		default:
			parts = append(parts, part{give.Op.Amount, give.Op.Memo})
			left, total = left.Sub(give.Op.Amount), total.Sub(give.Op.Amount)
		}
	}
	return append(parts, part{amount: left}), nil
}

// from returns the positions of what sender addressed to the account.
func (g *giftIndex) from(sender sign.ID) ([]uint64, error) {
	if positions, ok := g.bySender[sender]; ok {
		return positions, nil
	}
	positions, err := g.replica.Feed(sender)
	g.bySender[sender] = slices.DeleteFunc(slices.Clone(positions), func(pos uint64) bool {
		_, addressed := slices.BinarySearch(g.incoming, pos)
		return !addressed
	})
	return g.bySender[sender], err
}
