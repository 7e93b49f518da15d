package invites

import (
	"context"
	"crypto/sha256"
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	"example.com/tally/sign"
)

// Redeem lets an account in by an invite's secret, and returns the name that the invite
// gives it. It is safe to repeat. The caller has checked that the account's key asks.
//
// On a witnessed ledger the account is enrolled, or waits to be. On an open one it
// becomes a contact, which is how phones come to pay it by name.
func Redeem(ctx context.Context, a *app.App, secret []byte, account sign.ID) (name string, err error) {
	var used invite
	err = change(a, func(list []invite) ([]invite, error) {
		i := slices.IndexFunc(list, func(i invite) bool { return i.Hash == sha256.Sum256(secret) })
		switch {
		case i >= 0 && slices.Contains(list[i].Accounts, account):
		case i < 0 || list[i].expired() || len(list[i].Accounts) >= list[i].Uses:
			return nil, app.Errorf(app.CodeInvite, "this invite has been used, has expired, or is not this hub's; ask for a new one")
		default:
			list[i].Accounts = append(list[i].Accounts, account)
		}
		used = list[i]
		return list, nil
	})
	if err != nil {
		return "", err
	}
	if a.Charter().Witnessed() {
		_, err = roll.Enrol(ctx, a, roll.Applicant{Account: account, Name: used.Name, Limit: used.Limit})
	} else if used.Name != "" {
		_, err = owner.AddContact(ctx, a, owner.AddContactRequest{Name: used.Name, ID: account.String()})
		if app.CodeOf(err) == app.CodeNameTaken { // by another invite, since this one was made
			err = nil
		}
	}
	return used.Name, err
}

// Redeemers returns the accounts that have come by an invite.
func Redeemers(a *app.App) (accounts []sign.ID, err error) {
	list, err := file.Read(a.Dir())
	for _, i := range list {
		accounts = append(accounts, i.Accounts...)
	}
	return accounts, err
}
