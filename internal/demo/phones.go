package demo

import (
	"context"
	"log/slog"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/phone"
	"example.com/tally/internal/phone/invites"
)

// PhoneCredit is the limit of each of the demo's phones.
const PhoneCredit = "50"

// OpenMarket founds a witnessed ledger, and returns invites for two phones that trade
// there on credit. Each has a port of its own, since a browser keeps one wallet a site.
// They are served until the town is closed.
func (t *Town) OpenMarket(ctx context.Context) (links []invites.Invitation, err error) {
	req := operator.InitRequest{Name: "Saturday Market", Symbol: "MKT", Decimals: 2, As: "treasurer", Witnessed: true}
	if _, err := operator.Init(ctx, t.market.Dir, req); err != nil {
		return nil, err
	}
	if err := t.market.open(ctx); err != nil {
		return nil, err
	}
	for _, name := range []string{"Dana", "Emil"} {
		listener, err := phone.Listen(ctx, t.market.App, phone.Options{Address: "127.0.0.1:0"}, slog.New(slog.DiscardHandler))
		if err != nil {
			return nil, err
		}
		t.phones = append(t.phones, listener)
		made, err := invites.Invite(ctx, t.market.App, invites.InvitePhonesRequest{Names: []string{name}, Limit: PhoneCredit})
		if err != nil {
			return nil, err
		}
		links = append(links, made...)
	}
	return links, nil
}
