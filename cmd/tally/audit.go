package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/display"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

func init() { register(groupRead, auditCommand, stateCommand) }

func auditCommand(c *cli) *cobra.Command {
	var proofDir string
	cmd := &cobra.Command{
		Use:   "audit [BUNDLE | PROOF | STATE...]",
		Short: "Verify the whole ledger from nothing",
		Long: `Verify every signature, link and rule again, fold the ledger from nothing, and check
that the supply adds up. Given a bundle, a fork proof or some states, audit those
instead, which takes no directory and no keys. Exits with 3 if there are findings.`,
		Example: `  tally audit
  tally audit ledger.bundle --save-proofs proofs
  tally audit north.state south.state`,
		SuggestFor:  []string{"verify"},
		Annotations: map[string]string{needsNoDir: "true"},
		RunE: func(cmd *cobra.Command, args []string) error {
			res, err := c.audit(cmd, args)
			if err != nil {
				return err
			}
			if proofDir != "" {
				if err := c.saveProofs(proofDir, res); err != nil {
					return err
				}
			}
			if err := c.show(res, func() { c.printAudit(res) }); err != nil || res.OK {
				return err
			}
			return exitStatus(exitFindings)
		},
	}
	cmd.Flags().StringVar(&proofDir, "save-proofs", "", "save a proof of each fork in this `folder`")
	return cmd
}

func (c *cli) audit(cmd *cobra.Command, files []string) (_ books.AuditResult, err error) {
	if len(files) == 0 {
		if c.dir, err = findDir(c.dir); err != nil {
			return books.AuditResult{}, err
		}
		return call(cmd, c, books.Audit, books.AuditRequest{})
	}
	paths := make([]string, len(files))
	for i, file := range files {
		if paths[i], err = c.inputFile(file); err != nil {
			return books.AuditResult{}, err
		}
	}
	return books.AuditFiles(c.context(cmd, nil), paths...)
}

// saveProofs names each file by its content, so that one fork's never replaces another's.
func (c *cli) saveProofs(folder string, res books.AuditResult) error {
	saved := make(map[string]bool)
	for _, findings := range [][]books.Finding{res.Findings, res.History} {
		for _, f := range findings {
			sum := sha256.Sum256(f.Proof)
			path := filepath.Join(folder, fmt.Sprintf("fork-%x.proof", sum[:8]))
			if f.Proof == nil || saved[path] {
				continue
			}
			if err := os.MkdirAll(folder, 0o755); err != nil {
				return err
			}
			if err := c.writeFile(path, func(w io.Writer) error { _, err := w.Write(f.Proof); return err }); err != nil {
				return err
			}
			saved[path] = true
			c.warnf("Saved the proof that %s forked as %s\n", f.Label(), path)
		}
	}
	if len(saved) == 0 {
		c.warnf("There is no fork to save a proof of.\n")
	}
	return nil
}

func (c *cli) printAudit(res books.AuditResult) {
	c.printf("Ledger   %s (%s)\n", res.Name, res.Ledger.Short())
	if res.ProofOnly {
		c.printf("Checked  a fork proof: both of its entries are truly signed\n")
	} else {
		c.printSupply(res)
	}
	overspent := make(map[string]*books.Fork)
	for _, f := range res.Findings {
		if f.Kind == string(replica.FindingOverspent) {
			overspent[f.Account] = f.Fork
		}
	}
	for _, f := range res.Findings {
		if f.Kind == string(replica.FindingFork) && reflect.DeepEqual(f.Fork, overspent[f.Account]) {
			f.Fork = nil // it is drawn once, under the overspend
		}
		c.printFinding("Finding", f, res.Unit)
	}
	for _, f := range res.History {
		c.printFinding("History", f, res.Unit)
	}
	if res.OK {
		c.printf("\nThe audit passes.\n")
	} else {
		c.printf("\nThe audit fails, with %s.\n", display.Count(len(res.Findings), "finding", "findings"))
	}
}

func (c *cli) printSupply(res books.AuditResult) {
	if res.Signed {
		c.printf("Checked  %s with their signatures\n", display.Count(res.Entries, "entry", "entries"))
	} else {
		c.printf("Checked  the join of the states; no signatures stand behind them\n")
	}
	if res.Closed {
		c.printf("Closed   yes: everything acknowledged was given\n")
	} else {
		c.printf("Closed   no: more is acknowledged than its senders are known to have given\n")
	}
	c.printf("Digest   %s\n", res.Digest)
	debts := "overspent " + res.Format(res.BeyondCredit)
	if !app.IsZero(res.OnCredit) && app.IsZero(res.BeyondCredit) {
		debts = "on credit " + res.Format(res.OnCredit)
	} else if !app.IsZero(res.OnCredit) {
		debts = "on credit " + res.Number(res.OnCredit) + " + " + debts
	}
	c.printf("Supply   held %s + in flight %s = created %s - burned %s + %s\n",
		res.Number(res.Held), res.Number(res.InFlight), res.Number(res.Created), res.Number(res.Burned), debts)
	if res.Promised+res.Lapsed > 0 {
		c.printf("Left out %s and %d lapsed: only what is final counts\n", display.Count(res.Promised, "promised entry", "promised entries"), res.Lapsed)
	}
}

func (c *cli) printFinding(heading string, f books.Finding, u app.Unit) {
	c.printf("\n%s: %s", heading, f.Kind)
	if f.Account != "" {
		c.printf(", %s\n  Account %s", f.Label(), f.Account)
	}
	c.printf("\n  %s\n", f.Detail)
	if f.Fork != nil {
		c.printFork(f.Fork, u)
	} else {
		listSome(c, "  ", f.Entries, func(e books.EntryRef) { c.printf("  Entry %d of %s: %s\n", e.Seq, e.Author.Short(), e.ID) })
	}
	listSome(c, "  ", f.Witnesses, func(id sign.ID) { c.printf("  The witness %s approved both\n", id) })
	if f.Amount != "" && len(f.Paid) > 0 {
		c.printf("  The excess of %s is among what these received:\n", u.Format(f.Amount))
		listSome(c, "    ", f.Paid, func(p books.Paid) { c.printf("    %s to %s\n", u.Format(p.Amount), p.To.Label()) })
	}
}

func stateCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:   "state",
		Short: "Print the folded state in its canonical form",
		Long: `Print every account's counters as canonical JSON, whose SHA-256 is the digest in
"tally status". "tally audit" joins and checks the states of several replicas.`,
		Example: "  tally state > north.state\n  tally audit north.state south.state",
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := call(cmd, c, books.State, books.StateRequest{})
			return err
		},
	}
}
