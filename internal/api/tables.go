package api

import (
	"context"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/roll"
)

// A program writes its own table, so these requests take plain CSV, and none of the
// options for files as people save them.

type membersTable struct {
	As     string `json:"as"`
	CSV    string `json:"csv"`
	Limit  string `json:"limit"`
	Invite bool   `json:"invite"`
	DryRun bool   `json:"dry_run"`
}

func addMembers(ctx context.Context, a *app.App, t membersTable) (roll.Enrolled, error) {
	return roll.AddFile(ctx, a, roll.AddMembersRequest{As: t.As, Content: []byte(t.CSV), Limit: t.Limit, Invite: t.Invite, DryRun: t.DryRun})
}

type billsTable struct {
	As     string `json:"as"`
	CSV    string `json:"csv"`
	Memo   string `json:"memo"`
	Ref    string `json:"ref"`
	DryRun bool   `json:"dry_run"`
}

func sendBills(ctx context.Context, a *app.App, t billsTable) (bills.Sent, error) {
	return bills.SendFile(ctx, a, bills.SendBillsRequest{As: t.As, Content: []byte(t.CSV), Memo: t.Memo, Ref: t.Ref, DryRun: t.DryRun})
}
