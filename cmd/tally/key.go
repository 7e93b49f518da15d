package main

import (
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/display"
)

func init() { register(groupCare, keyCommand) }

func keyCommand(c *cli) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "key",
		Short:   "Back up your keys, or protect them with a passphrase",
		Example: "  tally key backup\n  tally key passphrase",
	}
	cmd.AddCommand(keyBackupCommand(c), keyPassphraseCommand(c))
	return cmd
}

func keyBackupCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:   "backup",
		Short: "Show the recovery phrase",
		Long: `Show the recovery phrase: 16 words from which "tally restore" brings back every
account of this directory, also those made later. Anyone who has the words can
spend from these accounts, with or without the passphrase.`,
		Example: "  tally key backup",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			backup, err := recovery.BackUpKeys(c.context(cmd, nil), c.dir)
			if err != nil {
				return err
			}
			return c.show(backup, func() {
				c.printPhrase(backup.Phrase)
				c.warnf("Write these words down, in order, and keep them away from this computer.\n"+
					"They restore your %s and any you make later. Whoever has them can spend your tokens.\n",
					display.Count(backup.Accounts, "account", "accounts"))
			})
		},
	}
}

// printPhrase numbers the words for a person, and gives a program one line.
func (c *cli) printPhrase(phrase string) {
	if !term.IsTerminal(int(os.Stdout.Fd())) {
		c.printf("%s\n", phrase)
		return
	}
	const wordsInRow = 4
	for i, word := range strings.Fields(phrase) {
		c.printf("%4d. %-9s", i+1, word)
		if (i+1)%wordsInRow == 0 {
			c.printf("\n")
		}
	}
	c.printf("\n")
}

func keyPassphraseCommand(c *cli) *cobra.Command {
	var remove bool
	var newFile string
	cmd := &cobra.Command{
		Use:   "passphrase [--remove]",
		Short: "Set, change or remove the passphrase that encrypts the keys",
		Long: `Set, change or remove the passphrase that encrypts the keys. Commands that sign
then need it; reading and syncing do not. The recovery phrase stays the same.

A passphrase is never an argument. It comes from --passphrase-file, else from
TALLY_PASSPHRASE, else from a prompt. To change one without a prompt, give the
current one that way, and the new one in --new-passphrase-file or
TALLY_NEW_PASSPHRASE.`,
		Example: `  tally key passphrase
  tally key passphrase --passphrase-file old.txt --new-passphrase-file new.txt
  tally key passphrase --remove`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usagef("a passphrase is never an argument, which others could see; type it at the prompt, or use --passphrase-file or TALLY_PASSPHRASE")
			}
			if remove && newFile != "" {
				return usagef("--remove takes no new passphrase")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			before, err := recovery.ReadKeys(c.dir)
			if err != nil {
				return err
			}
			var current, next string
			if before.Encrypted {
				if current, err = c.passphrase(cmd.Context()); err != nil {
					return err
				}
			}
			if !remove {
				if next, err = c.newPassphrase(cmd.Context(), newFile, !before.Encrypted); err != nil {
					return err
				}
			}
			req := recovery.PassphraseRequest{Current: []byte(current), New: []byte(next)}
			keys, err := locked(cmd, c, recovery.SetDirPassphrase, req)
			if app.CodeOf(err) == app.CodeServing {
				keys, err = call(cmd, c, recovery.SetPassphrase, req)
			}
			if err != nil {
				return err
			}
			return c.show(keys, func() {
				switch {
				case remove:
					c.printf("The keys have no passphrase: anyone who can read this directory can spend from it.\n")
				case before.Encrypted:
					c.printf("The passphrase is changed.\n")
				default:
					c.printf("The keys are now encrypted. If you forget the passphrase, only the recovery phrase brings them back.\n")
				}
			})
		},
	}
	cmd.Flags().BoolVar(&remove, "remove", false, "store the keys unencrypted again")
	cmd.Flags().StringVar(&newFile, "new-passphrase-file", "", "read the new passphrase from this `file`")
	return cmd
}
