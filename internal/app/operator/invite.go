package operator

import (
	"context"
	"strconv"
	"strings"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/replica/p2p"
)

// DefaultInviteLife is how long an invite lasts unless its maker says otherwise.
const DefaultInviteLife = "7d"

// InviteRequest makes an invite.
type InviteRequest struct {
	// Uses is how many peers may redeem it; 0 means 1.
	Uses int `json:"uses"`
	// Expires is a duration such as "30m", "12h" or "7d", or "never"; "" means DefaultInviteLife.
	Expires string `json:"expires"`
	// Label names whoever redeems it, in the list of peers.
	Label string `json:"label"`
	// Addresses, as HOST:PORT, replace those of this directory's serve.
	Addresses []string `json:"addresses"`
	// Note stays here, and comes back with the account of each redeemer.
	Note string `json:"-"`
}

// An Invitation is an invite and its terms.
type Invitation struct {
	Invite    string     `json:"invite"`
	Uses      int        `json:"uses"`
	Expires   *time.Time `json:"expires"` // null means never
	Addresses []string   `json:"addresses"`
	// Serving is false while nothing is running that could accept the invite.
	Serving bool `json:"serving"`
}

// Invite makes an invite to this directory's ledger.
func Invite(_ context.Context, a *app.App, req InviteRequest) (Invitation, error) {
	res := Invitation{Uses: max(req.Uses, 1), Serving: a.Serving()}
	opts := p2p.InviteOptions{Uses: req.Uses, Label: strings.TrimSpace(req.Label), Addresses: req.Addresses, Note: req.Note}
	life, err := ParseLife(req.Expires)
	if err != nil {
		return Invitation{}, err
	}
	if life > 0 {
		opts.Expires = time.Now().Add(life).UTC().Truncate(time.Millisecond)
		res.Expires = &opts.Expires
	}
	node, err := a.Node()
	if err != nil {
		return Invitation{}, err
	}
	invite, err := node.Invite(opts)
	if err != nil {
		return Invitation{}, networkError(err)
	}
	res.Invite, res.Addresses = invite.String(), invite.Addresses
	return res, nil
}

// ParseLife returns 0 for an invite that never expires.
func ParseLife(text string) (time.Duration, error) {
	switch text = strings.TrimSpace(text); text {
	case "":
		text = DefaultInviteLife
	case "never":
		return 0, nil
	}
	life, err := time.ParseDuration(text)
	if digits, ok := strings.CutSuffix(text, "d"); ok {
		var days uint64
		days, err = strconv.ParseUint(digits, 10, 16)
		life = time.Duration(days) * 24 * time.Hour
	}
	if err != nil || life <= 0 {
		return 0, app.Errorf(app.CodeInvalid, `an invite cannot expire in "%s"; give a time such as 30m, 12h or 7d, or "never"`, text)
	}
	return life, nil
}
