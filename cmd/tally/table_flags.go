package main

import (
	"os"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/sheet"
)

// A tableFile is the --file of a command that otherwise takes arguments, and the flags that go with it.
type tableFile struct {
	treasurer.FileRequest
	path  string
	cmd   *cobra.Command
	flags *pflag.FlagSet
}

// addTableFlags takes, of the flags for files of payments, those about a file's form and those named.
func addTableFlags(cmd *cobra.Command, usage string, names ...string) *tableFile {
	f := &tableFile{cmd: cmd, flags: pflag.NewFlagSet("file", pflag.ContinueOnError)}
	cmd.Flags().StringVar(&f.path, "file", "", usage)
	names = append(names, "sheet", "encoding", "separator", "no-header", "decimal-mark", "base-units")
	fileFlags(&f.FileRequest).VisitAll(func(flag *pflag.Flag) {
		if slices.Contains(names, flag.Name) {
			f.flags.AddFlag(flag)
		}
	})
	return f
}

func (f *tableFile) given() bool { return f.cmd.Flags().Changed("file") }

// orArgs completes the flags, and returns a check for either the file or the arguments.
func (f *tableFile) orArgs(check cobra.PositionalArgs) cobra.PositionalArgs {
	f.flags.VisitAll(func(flag *pflag.Flag) { flag.Usage = "with --file: " + flag.Usage })
	f.cmd.Flags().AddFlagSet(f.flags)
	return func(cmd *cobra.Command, args []string) (err error) {
		if f.given() && len(args) > 0 {
			return usagef("give either arguments or --file, not both")
		} else if f.given() {
			return nil
		}
		// Above all --dry-run: ignoring it would write.
		f.flags.VisitAll(func(flag *pflag.Flag) {
			if flag.Changed {
				err = usagef("--%s goes with --file; nothing was written", flag.Name)
			}
		})
		if err != nil {
			return err
		}
		return check(cmd, args)
	}
}

// load returns the whole file, for a request that has no Path.
func (f *tableFile) load(c *cli) ([]byte, error) {
	options := f.Options
	f.Columns = "" // its roles are the use case's to check
	err := c.loadFile(&f.FileRequest, f.path)
	if f.Options = options; err != nil || f.Path == "" {
		return f.Content, err
	}
	if info, err := os.Stat(f.Path); err == nil && info.Size() > sheet.MaxFileBytes {
		return nil, app.Errorf(app.CodeUnreadableFile, "%v", sheet.ErrTooLarge)
	}
	return os.ReadFile(f.Path)
}
