package main

import (
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/display"
	"example.com/tally/internal/keyring"
)

func init() { register(groupCare, checkCommand) }

func checkCommand(c *cli) *cobra.Command {
	var repair bool
	cmd := &cobra.Command{
		Use:   "check [--repair]",
		Short: "Look for damaged files, and repair them",
		Long: `Read every file of this directory, and say where it is damaged. It exits with 1 if
anything is. ("tally audit" asks whether the ledger's members kept the rules.)

With --repair, rebuild the store from the entries that survive, keep the damaged
files aside, and fetch what was lost from peers. If any entry may be lost,
nothing can be written until your own are known to be back; it exits with 1
until then. Stop "tally serve" first.

What Tally has reported as done outlives a power cut, unless the disk lies about
having written, or, on Windows, the directory is not on NTFS. On Windows and macOS
a cut in the midst of writing can call for a repair, which then loses none of it.`,
		Example: "  tally check\n  tally check --repair",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := app.Exists(c.dir); err != nil {
				if _, keysErr := recovery.ReadKeys(c.dir); app.CodeOf(keysErr) == app.CodeNoAccount || app.CodeOf(err) != app.CodeNoLedger {
					return err
				}
			}
			if repair {
				return c.repair(cmd)
			}
			res, err := locked(cmd, c, recovery.CheckDir, recovery.CheckRequest{})
			if app.CodeOf(err) == app.CodeServing {
				res, err = call(cmd, c, recovery.Check, recovery.CheckRequest{})
			}
			if err != nil {
				return err
			}
			return c.showCheck(res, res, func() {
				c.printDamage(res.Damage)
				switch {
				case !res.OK:
					c.adviseOn(res.Damage)
				case res.Served:
					c.printf("No damage found in the entries, balances and keys. Stop \"tally serve\" to have every byte of the store checked.\n")
				default:
					c.printf("No damage found.\n")
				}
				if runtime.GOOS == "windows" {
					c.warnf("note: only on NTFS can Tally make a new file's name outlive a power cut; keep this directory there\n")
				}
			})
		},
	}
	cmd.Flags().BoolVar(&repair, "repair", false, "rebuild what is damaged, and fetch lost entries from peers")
	return cmd
}

func (c *cli) repair(cmd *cobra.Command) error {
	res, err := locked(cmd, c, recovery.Repair, recovery.CheckRequest{})
	if err != nil {
		return err
	}
	return c.showCheck(res, res.Checked, func() {
		if c.printDamage(res.Found); len(res.Found) == 0 {
			c.printf("No damage found.\n")
		}
		if res.Rebuilt {
			c.printf("Rebuilt the store from %s; %d lost.\n", display.Count(res.Kept, "entry", "entries"), res.Lost)
		}
		if res.Invalid > 0 {
			c.printf("Left out %s that the damaged store had made invalid; \"tally disown\" clears the audit's findings about that.\n",
				display.Count(res.Invalid, "entry", "entries"))
		}
		if res.Fetched > 0 {
			c.printf("Fetched %s from peers.\n", display.Count(res.Fetched, "entry", "entries"))
		}
		for _, name := range res.Aside {
			c.printf("Kept aside: %s\n", name)
			if strings.HasPrefix(name, "peers.") {
				c.printf("This directory now knows no peers; join again with a new invite.\n")
			} else if strings.HasPrefix(name, "contacts.") {
				c.printf("This directory now has no contacts; add them again.\n")
			}
		}
		if c.adviseOn(res.Damage); res.OK && len(res.Found) > 0 {
			c.printf("Repaired.\n")
		}
	})
}

func (c *cli) showCheck(result any, checked recovery.Checked, text func()) error {
	err := c.show(result, text)
	if c.warn(checked.Warnings); err == nil && !checked.OK {
		return exitStatus(exitFailed)
	}
	return err
}

func (c *cli) printDamage(damage []recovery.Damage) {
	for _, d := range damage {
		if d.Offset > 0 || strings.HasPrefix(d.File, "store/") {
			c.printf("Damaged: %s, from byte %d: %s\n", d.File, d.Offset, d.Detail)
		} else {
			c.printf("Damaged: %s: %s\n", d.File, d.Detail)
		}
	}
}

func (c *cli) adviseOn(damage []recovery.Damage) {
	inKeys := func(d recovery.Damage) bool { return d.File == keyring.KeysFile }
	if slices.ContainsFunc(damage, inKeys) {
		c.printf("Run \"tally restore\" with your recovery phrase to replace the keys file.\n")
	}
	if slices.ContainsFunc(damage, func(d recovery.Damage) bool { return !inKeys(d) }) {
		c.printf("Run \"tally check --repair\".\n")
	}
}
