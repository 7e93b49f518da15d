package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
)

const (
	exitDone     = 0
	exitFailed   = 1
	exitUsage    = 2
	exitFindings = 3
)

// An exitStatus ends a command that has already said all there is to say.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// The headings of "tally help".
const (
	groupStart   = "Getting started:"
	groupPay     = "Paying:"
	groupMembers = "Members and bills:"
	groupRead    = "Reading the ledger:"
	groupFiles   = "Spreadsheets:"
	groupNetwork = "Replicating:"
	groupCare    = "Keys, forks and checks:"
)

type registration struct {
	group string
	build func(*cli) *cobra.Command
}

var registrations []registration

// register adds commands to the program. Each command's file calls it from init.
func register(group string, builders ...func(*cli) *cobra.Command) {
	for _, build := range builders {
		registrations = append(registrations, registration{group, build})
	}
}

func rootCommand(c *cli) *cobra.Command {
	root := &cobra.Command{
		Use:   "tally",
		Short: "A payment ledger with no server in charge",
		Long: `Tally is a payment ledger with no server in charge, for community currencies,
vouchers, time banks and internal credits. One directory holds one ledger.`,
		Example: `  tally demo
  tally init --name "River Exchange" --symbol RVR --decimals 2 --as alice
  tally create 100
  tally give bob 12.50 --memo eggs`,
		Version:                    version(),
		SilenceErrors:              true,
		SilenceUsage:               true,
		SuggestionsMinimumDistance: 2,
		CompletionOptions:          cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	flags := root.PersistentFlags()
	flags.StringVar(&c.dir, "dir", "", "the ledger's `directory` (default: $TALLY_DIR, else your data directory)")
	flags.StringVar(&c.as, "as", "", "the local account to act as, by `name` (default: the first)")
	flags.BoolVar(&c.json, "json", false, "print one JSON value")
	flags.StringVar(&c.passphraseFile, "passphrase-file", "", "read the passphrase of encrypted keys from this `file`")
	root.SetOut(c.stdout)
	root.SetErr(c.stderr)
	root.SetFlagErrorFunc(flagError)
	for _, title := range []string{groupStart, groupPay, groupMembers, groupRead, groupFiles, groupNetwork, groupCare} {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
	}
	for _, r := range registrations {
		cmd := r.build(c)
		cmd.GroupID = r.group
		root.AddCommand(cmd)
	}
	c.prepare(root)
	return root
}

// prepare gives every command the same start. Whatever fails before a command
// has started is a mistake in how it was called.
func (c *cli) prepare(cmd *cobra.Command) {
	for _, sub := range cmd.Commands() {
		c.prepare(sub)
	}
	body := cmd.RunE
	if body == nil {
		cmd.Args, cmd.RunE = cobra.ArbitraryArgs, needSubcommand
		return
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		// An unset shell variable must not mean somebody else's ledger or account.
		for _, name := range []string{"dir", "as"} {
			if f := cmd.Flag(name); f.Changed && f.Value.String() == "" {
				return usagef("--%s is empty", name)
			}
		}
		c.started = true
		if c.dir, err = findDir(c.dir); err != nil && cmd.Annotations[needsNoDir] == "" {
			return err
		}
		return body(cmd, args)
	}
}

// needsNoDir annotates a command that can work where no directory can be found.
const needsNoDir = "needs-no-dir"

func needSubcommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 && !cmd.HasParent() {
		return cmd.Help()
	}
	if len(args) == 0 {
		var names []string
		for _, sub := range cmd.Commands() {
			names = append(names, sub.Name())
		}
		return usagef(`"%s" needs one of: %s`, cmd.CommandPath(), strings.Join(names, ", "))
	}
	cmd.SuggestionsMinimumDistance = 2
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return usagef(`unknown command "%s"; did you mean "%s"?`, args[0], strings.Join(near, `" or "`))
	}
	return usagef(`unknown command "%s"`, args[0])
}

// findDir returns the absolute path of the directory to work in.
func findDir(flag string) (string, error) {
	if flag != "" {
		return filepath.Abs(flag)
	}
	if dir := os.Getenv("TALLY_DIR"); dir != "" {
		return filepath.Abs(dir)
	}
	// On Windows, the local folder: a roaming one is copied between machines, which forks feeds.
	variable := "XDG_DATA_HOME"
	if runtime.GOOS == "windows" {
		variable = "LocalAppData"
	}
	if data := os.Getenv(variable); filepath.IsAbs(data) {
		return filepath.Join(data, "tally"), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", usagef("there is no home directory to keep the ledger in; name a directory with --dir or TALLY_DIR")
	}
	if runtime.GOOS == "darwin" {
		return filepath.Join(home, "Library", "Application Support", "tally"), nil
	}
	return filepath.Join(home, ".local", "share", "tally"), nil
}

// execute runs one command line and returns the exit code.
func execute(ctx context.Context, args []string) int {
	c := newCLI()
	defer c.cleanUp(ctx)
	root := rootCommand(c)
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(c.closings.In(ctx))
	c.progress.clear()
	if err == nil {
		err = c.outputErr
	}
	if err == nil {
		return exitDone
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if _, ok := errors.AsType[*app.Error](err); !ok && !c.started {
		err = usagef("%v", err)
	}
	failure, _ := errors.AsType[*app.Error](app.Explain(err))
	switch {
	case c.json, !c.started && slices.Contains(args, "--json"): // parsing may have stopped before it
		_ = display.JSON(c.stderr, map[string]*app.Error{"error": failure})
	case failure.Code == app.CodeUsage:
		_, _ = fmt.Fprintf(c.stderr, "tally: %s\nusage: %s\nRun \"%s --help\" for more.\n", failure.Message, usageLine(cmd), cmd.CommandPath())
	default:
		_, _ = fmt.Fprintf(c.stderr, "tally: %s\n", failure.Message)
	}
	if failure.Code == app.CodeUsage {
		return exitUsage
	}
	return exitFailed
}

func usageLine(cmd *cobra.Command) string {
	if cmd.HasSubCommands() {
		return cmd.CommandPath() + " COMMAND"
	}
	return cmd.UseLine()
}

// usagef returns an error that ends the program with exitUsage.
func usagef(format string, args ...any) error { return app.Errorf(app.CodeUsage, format, args...) }

// flagError sees through a negative amount, which looks like a run of short flags.
func flagError(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		text := unknown.GetSpecifiedShortnames()
		takesAmount := strings.Contains(cmd.Use, "AMOUNT") || strings.Contains(cmd.Use, "LIMIT")
		if takesAmount && strings.Trim(text, "0123456789.,:hm") == "" && strings.ContainsAny(text, "0123456789") {
			return app.NegativeAmount("-" + text)
		}
	}
	return usagef("%v", err)
}

// exactly checks a command's arguments against their names. A name in square
// brackets is optional.
func exactly(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) > len(names) {
			return usagef(`unexpected argument "%s" (put quotes around text with spaces)`, args[len(names)])
		}
		if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
			return usagef("%s is missing", names[len(args)])
		}
		for i, arg := range args {
			if arg == "" {
				return usagef("%s is empty", strings.Trim(names[i], "[]"))
			}
		}
		return nil
	}
}

// optional returns args[i], or "" if there are not that many.
func optional(args []string, i int) string {
	if i < len(args) {
		return args[i]
	}
	return ""
}
