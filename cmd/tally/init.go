package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app/operator"
)

func init() { register(groupStart, initCommand) }

func initCommand(c *cli) *cobra.Command {
	var req operator.InitRequest
	var from string
	cmd := &cobra.Command{
		Use:   "init --name NAME --symbol SYM --decimals N --as OWNER",
		Short: "Found a new ledger",
		Long: `Found a new ledger, with a first account that may create tokens and grant credit.
The name, symbol and decimals can never be changed. To take part in someone
else's ledger, use "tally join" instead.

With --witnessed, nobody can spend the same tokens twice: a payment counts once
this directory, the ledger's one witness, has seen it. "tally amend" can later
add witnesses and change the creators. Without it the ledger is open: payments
count at once, a double spend is proven but not stopped, and the creators stay.`,
		Example: `  tally init --name "River Exchange" --symbol RVR --decimals 2 --as alice --witnessed
  tally init --name "Hill Time Bank" --symbol h --as alice --witnessed --hours
  tally init --witnessed --from ~/river --dir ~/river2`,
		Args: exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if req.As = c.as; req.Hours && !cmd.Flag("decimals").Changed {
				req.Decimals = 0
			}
			if cmd.Flag("from").Changed {
				return c.continueLedger(cmd, req, from)
			}
			if req.Name == "" || req.Symbol == "" || req.As == "" {
				return usagef("init needs --name and --symbol for the ledger, and --as to name your account")
			}
			if err := cmp.Or(operator.Vacant(c.dir), req.Check()); err != nil {
				return err
			}
			res, err := locked(cmd, c, operator.Init, req)
			if err != nil {
				return err
			}
			defer c.remindBackup()
			return c.show(res, func() {
				c.printf("Founded \"%s\" (%s, %s) in %s\n", res.Name, res.Symbol, describeUnit(res.Unit), c.dir)
				c.printf("%s is a creator, with the id %s\n", res.Account.Name, res.Account.ID)
				if req.Witnessed {
					c.printf("This directory is the one witness: payments become final when they reach it, so keep \"tally serve\" running.\n")
					c.printf("The recovery phrase does not bring a witness back: back up the whole directory, or add witnesses with \"tally amend\".\n")
				}
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&req.Name, "name", "", "the ledger's `name`")
	flags.StringVar(&req.Symbol, "symbol", "", "the `symbol` printed after amounts")
	flags.IntVar(&req.Decimals, "decimals", 2, "digits after the decimal point, 0 to 18")
	flags.StringArrayVar(&req.Creators, "creator", nil, "the `id` of a further creator (may be repeated)")
	flags.BoolVar(&req.Witnessed, "witnessed", false, "stop double spending, with this directory as the one witness")
	flags.BoolVar(&req.Hours, "hours", false, "count hours and minutes, as 1:30 (needs --witnessed)")
	flags.StringVar(&from, "from", "", "carry on the ledger in this `directory`, with its keys, accounts and balances")
	return cmd
}
