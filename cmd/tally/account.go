package main

import (
	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
)

func init() { register(groupStart, accountCommand, idCommand, contactCommand) }

func accountCommand(c *cli) *cobra.Command {
	cmd := &cobra.Command{
		Use:        "account",
		Short:      "Add and list the accounts whose keys are here",
		Example:    "  tally account new shop\n  tally account list",
		SuggestFor: []string{"accounts"},
	}
	cmd.AddCommand(&cobra.Command{
		Use:        "new NAME",
		Short:      "Add a local account, and publish its name",
		Example:    "  tally account new shop\n  tally balance --as shop",
		SuggestFor: []string{"add", "create"},
		Args:       exactly("NAME"),
		RunE: func(cmd *cobra.Command, args []string) error {
			res, err := call(cmd, c, owner.NewAccount, owner.NewAccountRequest{Name: args[0]})
			if err != nil {
				return err
			}
			if res.NewKeys {
				defer c.remindBackup()
			}
			return c.show(res, func() { c.printf("Added the account %s, with the id %s\n", res.Name, res.ID) })
		},
	}, &cobra.Command{
		Use:     "list",
		Short:   "List the local accounts; the first is the default",
		Example: "  tally account list",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return run(cmd, c, owner.Accounts, owner.AccountsRequest{}, func(res app.Balances) {
				if len(res.Accounts) == 0 {
					c.printf("No accounts here. Make one with \"tally account new NAME\".\n")
					return
				}
				c.printBalances(res, "")
			})
		},
	})
	return cmd
}

func idCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:        "id",
		Short:      "Print your account's id, which others pay to",
		Example:    "  tally id\n  tally id --as shop",
		SuggestFor: []string{"whoami", "address"},
		Args:       exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return run(cmd, c, owner.Identity, owner.IdentityRequest{As: c.as}, func(p app.Party) { c.printf("%s\n", p.ID) })
		},
	}
}

func contactCommand(c *cli) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "contact",
		Short: "Give names to other people's ids",
		Long: `Give names to other people's ids. Contacts stay in this directory. The name that an
account publishes for itself is never used to pay it, since anyone can publish any.`,
		Example:    "  tally contact add bob tly1...\n  tally contact list",
		SuggestFor: []string{"contacts"},
	}
	cmd.AddCommand(&cobra.Command{
		Use:        "add NAME ID",
		Short:      "Name an id, which its owner prints with \"tally id\"",
		Example:    "  tally contact add bob tly1...",
		SuggestFor: []string{"new"},
		Args:       exactly("NAME", "ID"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return run(cmd, c, owner.AddContact, owner.AddContactRequest{Name: args[0], ID: args[1]}, func(contact app.Contact) {
				c.printf("Added the contact %s, %s\n", contact.Name, contact.ID)
			})
		},
	}, &cobra.Command{
		Use:     "list",
		Short:   "List your contacts",
		Example: "  tally contact list",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return run(cmd, c, owner.Contacts, owner.ContactsRequest{}, func(res owner.ContactsResult) {
				if len(res.Contacts) == 0 {
					c.printf("No contacts yet. Add one with \"tally contact add NAME ID\".\n")
					return
				}
				t := c.table("NAME", "ID")
				for _, contact := range res.Contacts {
					t.Row(contact.Name, contact.ID.String())
				}
				c.flush(t)
			})
		},
	}, &cobra.Command{
		Use:               "remove NAME",
		Short:             "Forget a contact",
		Example:           "  tally contact remove bob",
		SuggestFor:        []string{"delete", "rm"},
		Args:              exactly("NAME"),
		ValidArgsFunction: c.completeWho,
		RunE: func(cmd *cobra.Command, args []string) error {
			return run(cmd, c, owner.RemoveContact, owner.RemoveContactRequest{Name: args[0]}, func(contact app.Contact) {
				c.printf("Removed the contact %s, %s\n", contact.Name, contact.ID)
			})
		},
	})
	return cmd
}
