package control

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"reflect"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/phone/invites"
)

// offered is every use case that a command can call. No two requests share a name.
var offered = []offering{
	offer(owner.Accounts),
	offer(owner.Ack),
	offer(owner.AddContact),
	offer(owner.Balance),
	offer(owner.Burn),
	offer(owner.Cancel),
	offer(owner.Contacts),
	offer(owner.Create),
	offer(owner.Credit),
	offer(owner.Give),
	offer(owner.Identity),
	offer(owner.Link),
	offer(owner.NewAccount),
	offer(owner.Pending),
	offer(owner.RemoveContact),
	offer(roll.Add),
	offer(roll.AddFile),
	offer(roll.Admit),
	offer(roll.Close),
	offer(roll.CreditAll),
	offer(roll.Decline),
	offer(roll.Invite),
	offer(roll.Members),
	offer(roll.Rename),
	offer(roll.Reopen),
	offer(roll.Replace),
	offer(roll.Waiting),
	offer(bills.Approve),
	offer(bills.List),
	offer(bills.Pay),
	offer(bills.PayApproved),
	offer(bills.Refund),
	offer(bills.Send),
	offer(bills.SendFile),
	offer(bills.Withdraw),
	offer(treasurer.Import),
	offer(treasurer.Payout),
	offer(books.Audit),
	offer(books.Balances),
	offer(books.Export),
	offer(books.Log),
	offer(books.Report),
	offer(books.State),
	offer(books.Statement),
	offer(books.Status),
	offer(operator.Amend),
	offer(operator.ApplyBundle),
	offer(operator.CreateBundle),
	offer(operator.Invite),
	offer(operator.Join),
	offer(operator.Peers),
	offer(operator.RemovePeer),
	offer(operator.Sync),
	offer(operator.WitnessID),
	offer(operator.Witnesses),
	offer(invites.Invite),
	offer(recovery.AllowWrites),
	offer(recovery.Check),
	offer(recovery.Disown),
	offer(recovery.Mend),
	offer(recovery.SetPassphrase),
}

// An offering is a use case as serve runs it: from JSON to JSON.
type offering struct {
	name string
	run  func(context.Context, *app.App, []byte) ([]byte, error)
}

// nameOf is a request's name on the socket. It leaves out the package, since
// released programs send and expect "app.GiveRequest".
func nameOf[Req any]() string { return "app." + reflect.TypeFor[Req]().Name() }

func offer[Req, Res any](useCase app.UseCase[Req, Res]) offering {
	return offering{nameOf[Req](), func(ctx context.Context, a *app.App, body []byte) ([]byte, error) {
		var req Req
		dec := json.NewDecoder(bytes.NewReader(body))
		dec.DisallowUnknownFields() // an older serve must not ignore, say, a new dry-run field
		if dec.Decode(&req) != nil {
			return nil, otherVersion()
		}
		res, failure := useCase(ctx, a, req)
		body, err := json.Marshal(res)
		return body, cmp.Or(failure, err)
	}}
}

func named(name string) func(offering) bool { return func(o offering) bool { return o.name == name } }
