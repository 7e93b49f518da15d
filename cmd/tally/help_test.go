package main

import (
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func allCommands(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, sub := range cmd.Commands() {
		all = append(all, allCommands(sub)...)
	}
	return all
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range allCommands(rootCommand(newCLI())) {
		if cmd.Short == "" {
			t.Errorf("%s has no summary", cmd.CommandPath())
		}
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example of itself", cmd.CommandPath())
		}
	}
}

func TestReferenceNamesEveryCommandAndFlag(t *testing.T) {
	data, err := os.ReadFile("../../docs/reference/cli.md")
	if err != nil {
		t.Fatal(err)
	}
	reference := string(data)
	for _, cmd := range allCommands(rootCommand(newCLI())) {
		if name := strings.TrimPrefix(cmd.CommandPath(), "tally "); !strings.Contains(reference, "`"+name) {
			t.Errorf("docs/reference/cli.md lacks the command %q", name)
		}
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden && !strings.Contains(reference, "--"+f.Name) {
				t.Errorf("docs/reference/cli.md lacks --%s of %q", f.Name, cmd.CommandPath())
			}
		})
	}
}
