package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app/operator"
)

func init() { register(groupStart, initCommand) }

func initCommand(c *cli) *cobra.Command {
	var req operator.InitRequest
	cmd := &cobra.Command{
		Use:   "init --name NAME --symbol SYM --decimals N --as OWNER",
		Short: "Found a new ledger",
		Long: `Found a new ledger, with a first account that may create tokens and grant credit.
The name, symbol, decimals and creators can never be changed. To take part in
someone else's ledger, use "tally join" instead.`,
		Example: `  tally init --name "River Exchange" --symbol RVR --decimals 2 --as alice`,
		Args:    exactly(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if req.As = c.as; req.Name == "" || req.Symbol == "" || req.As == "" {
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
				c.printf("Founded \"%s\" (%s, %d decimals) in %s\n", res.Name, res.Symbol, res.Decimals, c.dir)
				c.printf("%s is a creator, with the id %s\n", res.Account.Name, res.Account.ID)
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&req.Name, "name", "", "the ledger's `name`")
	flags.StringVar(&req.Symbol, "symbol", "", "the `symbol` printed after amounts")
	flags.IntVar(&req.Decimals, "decimals", 2, "digits after the decimal point, 0 to 18")
	flags.StringArrayVar(&req.Creators, "creator", nil, "the `id` of a further creator (may be repeated)")
	return cmd
}
