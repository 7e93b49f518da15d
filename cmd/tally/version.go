package main

import (
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

func init() { register("", versionCommand, completionCommand) }

// release is set by the release script, with -ldflags "-X main.release=v1.2.3".
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

func versionCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use:         "version",
		Short:       "Print the version of this program",
		Example:     "  tally version",
		Args:        exactly(),
		Annotations: map[string]string{needsNoDir: "true"},
		RunE: func(*cobra.Command, []string) error {
			res := map[string]string{"version": version(), "go": runtime.Version(), "platform": runtime.GOOS + "/" + runtime.GOARCH}
			return c.show(res, func() { c.printf("tally %s (%s, %s)\n", res["version"], res["go"], res["platform"]) })
		},
	}
}
