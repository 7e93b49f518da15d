package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/control"
	"example.com/tally/internal/display"
)

// A shell must not hang on a busy directory, or drown in an imported one.
const (
	completionTimeout = time.Second
	maxCompletions    = 200
)

func completionCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:   "completion bash|zsh|fish|powershell",
		Short: "Print a script that makes the shell complete commands and names",
		Example: `  source <(tally completion bash)
  tally completion fish > ~/.config/fish/completions/tally.fish`,
		Args:        exactly("SHELL"),
		ValidArgs:   []string{"bash", "zsh", "fish", "powershell"},
		Annotations: map[string]string{needsNoDir: "true"},
		RunE: func(cmd *cobra.Command, args []string) error {
			switch root := cmd.Root(); args[0] {
			case "bash":
				return root.GenBashCompletionV2(c.stdout, true)
			case "zsh":
				return root.GenZshCompletion(c.stdout)
			case "fish":
				return root.GenFishCompletion(c.stdout, true)
			case "powershell":
				return root.GenPowerShellCompletionWithDesc(c.stdout)
			}
			return usagef(`there is no completion for "%s"`, args[0])
		},
	}
}

// completeWho completes a command's first argument with members, contacts and local accounts.
func (c *cli) completeWho(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	dir, err := findDir(c.dir)
	if err != nil || len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
	defer cancel()
	// A list that cannot be had is simply not offered.
	contacts, _ := control.Call(ctx, dir, owner.Contacts, owner.ContactsRequest{})
	accounts, _ := control.Call(ctx, dir, owner.Accounts, owner.AccountsRequest{Page: app.Page{Search: typed, Limit: maxCompletions}})
	members, _ := control.Call(ctx, dir, roll.Members, roll.MembersRequest{Page: app.Page{Search: typed, Limit: maxCompletions}, Only: "open"})
	var names []string
	for _, member := range members.Members {
		if !member.SelfDeclared && member.Name != "" {
			names = append(names, display.Line(member.Name))
		}
	}
	for _, contact := range contacts.Contacts {
		names = append(names, display.Line(contact.Name))
	}
	for _, account := range accounts.Accounts {
		names = append(names, display.Line(account.Name))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
