package main

import (
	"strings"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/display"
)

func memberAddCommand(c *cli) *cobra.Command {
	var req roll.AddMembersRequest
	cmd := &cobra.Command{
		Use:   "add NAME ID",
		Short: "Enrol an account, or every row of a spreadsheet",
		Long: `Put an account on the roll, so that everyone can pay it by NAME. A name that looks
like another member's is refused. ID may be left out if NAME is a contact or a local account.

A file has the columns name, id and perhaps limit. It is checked whole before anything
is written, and running it again writes only what has changed. With --invite, each row
without an id gets an invite that enrols whoever redeems it.`,
		Example: `  tally member add "Ben Müller" tly1... --limit 100
  tally member add --file members.csv --limit 100
  tally member add --file names.xlsx --limit 100 --invite`,
		SuggestFor: []string{"new", "enrol", "enroll"},
	}
	cmd.Flags().StringVar(&req.Limit, "limit", "", "the `amount` by which it may go below zero; in a file, for rows that give none")
	file := addTableFlags(cmd, "enrol every row of this `spreadsheet`", "columns", "dry-run")
	file.flags.BoolVar(&req.Invite, "invite", false, "make an invite for each row without an id")
	file.flags.StringVar(&req.Expires, "expires", "", "how long those invites last: a `time` such as 30d, or never")
	cmd.Args = file.orArgs(exactly("NAME", "[ID]"))
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if !file.given() {
			return run(cmd, c, roll.Add, roll.AddMemberRequest{As: c.as, Name: args[0], ID: optional(args, 1), Limit: req.Limit}, func(r roll.Changed) {
				c.printChanged(r, "%s is a member, with the id %s and a credit limit of %s.\n", r.Label(), r.ID, r.Format(r.Credit))
			})
		}
		if req.Content, err = file.load(c); err != nil {
			return err
		}
		req.As, req.Options, req.DryRun = c.as, file.Options, file.DryRun
		return run(cmd, c, roll.AddFile, req, c.printEnrolled)
	}
	return cmd
}

func (c *cli) printEnrolled(r roll.Enrolled) {
	verb := "Enrolled"
	if r.DryRun {
		verb = "Would enrol"
	}
	if r.DryRun && len(r.Members) > 0 {
		for i := range r.Members {
			r.Members[i].Promised = false
		}
		c.printMembers(r.Members, r.Unit)
	}
	if len(r.Members)+r.Same > 0 {
		c.printf("%s %s; %d with a new limit, %d unchanged.\n", verb, display.Count(r.Added, "member", "members"), len(r.Members)-r.Added, r.Same)
	}
	if r.DryRun && len(r.Invites) > 0 {
		c.printf("Would make %s.\n", display.Count(len(r.Invites), "invite", "invites"))
	} else if len(r.Invites) > 0 {
		c.printf("Give each person their own invite, to redeem while \"tally serve\" runs here:\n")
		t := c.table("NAME", "INVITE")
		for _, invitee := range r.Invites {
			t.Row(invitee.Name, invitee.Invite)
		}
		c.flush(t)
	}
	c.printNotes(r.Notes)
	c.printOutcome(r.Outcome)
}

func waitingCommands(c *cli) []*cobra.Command {
	var req roll.AdmitMemberRequest
	admit := &cobra.Command{
		Use:     "admit WHO",
		Short:   "Enrol someone from the waiting list",
		Example: "  tally member admit \"Ben Müller\"\n  tally member admit --all",
		Args: func(cmd *cobra.Command, args []string) error {
			if req.All {
				return exactly()(cmd, args)
			}
			return exactly("WHO")(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			req.As, req.Who = c.as, optional(args, 0)
			return run(cmd, c, roll.Admit, req, func(r roll.Admitted) {
				for _, m := range r.Members {
					c.printf("%s is a member, with a credit limit of %s.\n", m.Label(), r.Format(m.Credit))
				}
				c.printOutcome(r.Outcome)
				c.printWaiting(r.Waiting, r.Unit)
			})
		},
	}
	admit.Flags().BoolVar(&req.All, "all", false, "everyone whose name is free")
	admit.Flags().StringVar(&req.Name, "name", "", "another `name` for the roll")
	admit.Flags().StringVar(&req.Limit, "limit", "", "another credit limit, as an `amount`")
	return []*cobra.Command{admit, {
		Use:   "waiting",
		Short: "List who has redeemed an invite and is not on the roll",
		Long: `List who has redeemed one of this directory's invites, with a name or a limit, and
could not be enrolled at once: no creator's key was at hand, or the name needs a look.`,
		Example: "  tally member waiting",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return run(cmd, c, roll.Waiting, roll.WaitingRequest{}, func(r roll.WaitingResult) { c.printWaiting(r.Waiting, r.Unit) })
		},
	}, {
		Use:     "decline WHO",
		Short:   "Take someone off the waiting list",
		Example: "  tally member decline tly1...",
		Args:    exactly("WHO"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return run(cmd, c, roll.Decline, roll.DeclineMemberRequest{Who: args[0]}, func(r roll.Candidate) {
				c.printf("%s no longer waits. It can still read the ledger, until \"tally peer remove\" cuts it off.\n", r.ID.Short())
			})
		},
	}}
}

func (c *cli) printWaiting(list []roll.Candidate, u app.Unit) {
	if len(list) == 0 {
		c.printf("Nobody waits to be admitted.\n")
		return
	}
	t := c.table("WAITING", ">LIMIT", "ID", "")
	for _, who := range list {
		var remarks []string
		if who.SelfDeclared {
			remarks = append(remarks, "the name is self-declared")
		}
		if who.Obstacle != nil {
			remarks = append(remarks, who.Obstacle.Message)
		}
		t.Row(who.Name, u.Number(who.Limit), who.ID.String(), strings.Join(remarks, "; "))
	}
	c.flush(t)
	c.printf("Enrol them with \"tally member admit WHO\", or, where a creator's key is, with \"tally member add NAME ID --limit N\".\n")
}
