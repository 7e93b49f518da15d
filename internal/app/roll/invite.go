package roll

import (
	"cmp"
	"context"
	"encoding/json"
	"log/slog"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/sign"
)

// InviteMemberRequest makes an invite whose redeemer is to be enrolled.
type InviteMemberRequest struct {
	// Name is the redeemer's on the roll. Without one, each redeemer waits for a
	// creator to admit the name that they have chosen.
	Name  string `json:"name"`
	Limit string `json:"limit"`
	operator.InviteRequest
}

// Invite makes an invite that carries a name, a limit or both. They stay in this
// directory, so that the redeemer can alter neither.
func Invite(ctx context.Context, a *app.App, req InviteMemberRequest) (operator.Invitation, error) {
	terms, err := Terms(a, req.Name, req.Limit)
	if err != nil {
		return operator.Invitation{}, err
	} else if terms.Name != "" && req.Uses > 1 {
		return operator.Invitation{}, app.Errorf(app.CodeInvalid, "an invite with a name is for one person; leave out the name, and each redeemer waits to be admitted")
	}
	return invite(ctx, a, req.InviteRequest, terms)
}

// Terms checks the name and the limit for an invite. Either may be empty.
func Terms(a *app.App, name, limit string) (terms Applicant, err error) {
	d, err := readDraft(a, "put a name or a limit in an invite")
	if err != nil {
		return terms, err
	}
	if terms.Name = tidy(name); terms.Name != "" {
		err = d.checkName(sign.ID{}, terms.Name)
	}
	if limit != "" && err == nil {
		amount, err := a.Unit().Parse(limit)
		terms.Limit = a.Decimal(amount)
		return terms, err
	}
	return terms, err
}

func invite(ctx context.Context, a *app.App, req operator.InviteRequest, terms Applicant) (operator.Invitation, error) {
	note, err := json.Marshal(terms)
	if err != nil {
		return operator.Invitation{}, err
	}
	req.Note, req.Label = string(note), cmp.Or(req.Label, terms.Name)
	return operator.Invite(ctx, a, req)
}

// EnrolRedeemers passes everyone who has redeemed such an invite to Enrol. A serve
// calls it at its start and after each redemption. Calls may overlap.
func EnrolRedeemers(ctx context.Context, a *app.App, log *slog.Logger) {
	node, err := a.Node()
	if err != nil {
		return // a serve has its node
	}
	for _, redemption := range node.Redemptions() {
		var who Applicant
		if json.Unmarshal([]byte(redemption.Note), &who) != nil {
			continue // the note is not the roll's
		}
		who.Account = redemption.Account
		enrolled, err := Enrol(ctx, a, who)
		if err == nil {
			err = node.Dismiss(redemption)
		}
		switch {
		case err != nil:
			log.Error("cannot enrol a redeemer", "account", who.Account, "reason", err)
		case enrolled:
			log.Info("member enrolled", "account", who.Account, "name", who.Name)
		default:
			log.Warn(`a redeemer waits to be admitted; see "tally member waiting"`, "account", who.Account, "name", who.Name)
		}
	}
}
