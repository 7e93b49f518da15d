package bills

import (
	"cmp"
	"context"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/sheet"
	"example.com/tally/replica"
)

// maxNameHints is how many unknown names in a file get the costly "did you mean".
const maxNameHints = 20

// SendBillsRequest bills each row of a table with the columns name, amount and perhaps memo.
type SendBillsRequest struct {
	As      string `json:"as"`
	Content []byte `json:"content"`
	sheet.Options
	// Memo is for the rows that have none.
	Memo string `json:"memo"`
	// Ref is as in a SendBillRequest for all.
	Ref    string `json:"ref"`
	DryRun bool   `json:"dry_run"`
}

// SendFile checks a whole file, and bills nobody if any row is at fault.
func SendFile(ctx context.Context, a *app.App, req SendBillsRequest) (Sent, error) {
	return send(ctx, a, req.As, req.DryRun, func(b *book) (demands []demand, err error) {
		req.Payout = true
		table, err := sheet.Read(req.Content, treasurer.CurrencyOf(a), req.Options)
		if err != nil {
			return nil, treasurer.Unreadable(err)
		}
		for row, err := range table.Rows() {
			if err != nil {
				return nil, err
			}
			d := demand{amount: row.Amount, note: replica.Note{Memo: cmp.Or(row.Memo, req.Memo)}}
			role, who := "to", row.To
			switch {
			case row.From != "" || row.Kind != sheet.Transfer:
				role, who = "from", row.From
				err = app.Errorf(app.CodeInvalid, "a list of bills names only who is to pay; choose that column with --columns to=HEADING,from=")
			case table.Problems.Rows > maxNameHints && !b.names.Knows(who):
				err = app.Errorf(app.CodeUnknownName, "this is nobody's name or id")
			default:
				d.to, err = b.payer(who)
			}
			if err = cmp.Or(err, app.CheckNote(d.note.Memo, "")); err != nil {
				table.Problems.Add(table.Problem(row.Number, role, who, err.Error()))
			}
			demands = append(demands, d)
		}
		if table.Problems.Rows > 0 {
			return nil, treasurer.Faulty(table.Problems)
		}
		return demands, b.giveRefs(demands, req.Ref)
	})
}
