package main

import (
	"cmp"
	"context"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/display"
	"example.com/tally/internal/keyring"
)

func init() { register(groupCare, restoreCommand) }

func restoreCommand(c *cli) *cobra.Command {
	var allowWrites, oldCopy bool
	var accounts int
	cmd := &cobra.Command{
		Use:   "restore [FILE]",
		Short: "Bring your accounts back from the recovery phrase",
		Long: `Bring back every account of a lost directory from its recovery phrase, which is
read from FILE, from standard input or from a prompt. Then get the ledger with
"tally join", unless this directory holds it already.

Nothing can be written until a sync or a bundle has brought your own entries
back: an account that writes without knowing its last entry forks its feed. If
nobody has any that this replica lacks, --allow-writes ends the wait, here or
after "tally check --repair". The phrase does not bring back a witness key.

After putting back a backup of a whole directory, run "tally restore --old-copy"
there before anything else. It starts the same wait, and needs no phrase.`,
		Example: `  tally restore
  tally join tlyinv1…`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 {
				return usagef("the phrase is never an argument, which others could see; type it at the prompt, or name a file that holds it")
			}
			if allowWrites && (len(args) > 0 || cmd.Flag("accounts").Changed) {
				return usagef("--allow-writes goes alone, once the keys are restored and the ledger is here")
			}
			if oldCopy && (len(args) > 0 || allowWrites || cmd.Flag("accounts").Changed) {
				return usagef("--old-copy goes alone, since the copy has its keys")
			}
			return exactly("[FILE]")(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if allowWrites {
				return c.allowWrites(cmd)
			} else if oldCopy {
				return c.guardCopy(cmd)
			}
			ctx := c.context(cmd, nil)
			text, err := c.readPhrase(ctx, optional(args, 0))
			if err != nil {
				return err
			}
			seed, err := recovery.ParsePhrase(text)
			if err != nil {
				return err
			}
			res, err := locked(cmd, c, func(_ context.Context, dir string, seed keyring.Seed) (recovery.Restored, error) {
				return recovery.Restore(dir, seed, accounts)
			}, seed)
			if err != nil {
				return err
			}
			return c.show(res, func() { c.printRestored(res) })
		},
	}
	cmd.Flags().BoolVar(&allowWrites, "allow-writes", false, "stop waiting for your entries after a restore or repair, and risk a fork")
	cmd.Flags().BoolVar(&oldCopy, "old-copy", false, "this directory was put back from a backup: write and approve nothing until it has caught up")
	cmd.Flags().IntVar(&accounts, "accounts", 0, "list at least this `number` of accounts, also those that the ledger has never seen")
	return cmd
}

func (c *cli) printRestored(res recovery.Restored) {
	c.printf("Restored the keys in %s; the first account is %s\n", c.dir, res.First)
	if res.PassphraseRemoved {
		c.printf("They no longer have a passphrase; \"tally key passphrase\" sets one.\n")
	}
	if res.HasLedger {
		c.printf("Found %s so far. Now run \"tally sync\" or \"tally bundle apply FILE\".\n", display.Count(res.Accounts, "account", "accounts"))
	} else {
		c.printf("Now run \"tally join\" with an invite or a bundle, and your accounts come back by name.\n")
	}
	c.printf("Nothing can be written until your own entries are back.\n")
}

func (c *cli) guardCopy(cmd *cobra.Command) error {
	res, err := locked(cmd, c, func(_ context.Context, dir string, _ struct{}) (map[string]bool, error) {
		return map[string]bool{"guarded": true}, recovery.GuardCopy(dir)
	}, struct{}{})
	if err != nil {
		return err
	}
	return c.show(res, func() {
		c.printf("Nothing is written or approved here until your own entries are back. \"tally status\" says how to get them.\n")
	})
}

func (c *cli) allowWrites(cmd *cobra.Command) error {
	return run(cmd, c, recovery.AllowWrites, recovery.AllowWritesRequest{}, func(r recovery.Allowed) {
		if r.WasGuarded {
			c.printf("Writing is allowed again. If entries of yours turn up later, your feed forks, and \"tally mend\" heals it.\n")
			if r.Witness {
				c.warnf("warning: this directory's witness approves again, and if it has forgotten an approval it may allow a double spend; " +
					"where the other witnesses make a quorum, have its key replaced\n")
			}
		} else {
			c.printf("Writing was allowed already.\n")
		}
	})
}

// readPhrase prompts until it has all the words, which may come on several lines.
func (c *cli) readPhrase(ctx context.Context, file string) (text string, err error) {
	if file != "" || !term.IsTerminal(int(os.Stdin.Fd())) {
		return readSecretFile(cmp.Or(file, "-"), "recovery phrase", keyring.MaxPhraseBytes)
	}
	prompt := display.Sprintf("Recovery phrase (%d words, not shown): ", keyring.PhraseWords)
	for {
		line, err := c.promptSecret(ctx, prompt)
		text += line + "\n"
		words := len(keyring.SplitPhrase(text))
		if err != nil || line == "" || words >= keyring.PhraseWords {
			return text, err
		}
		prompt = display.Sprintf("From word %d on: ", words+1)
	}
}
