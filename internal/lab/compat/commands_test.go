package compat

import (
	"regexp"
	"strings"
	"testing"
)

var (
	commandLine = regexp.MustCompile(`^  ([a-z][a-z-]*) `)
	flagLine    = regexp.MustCompile(`^ +(?:(-\w), )?(--[\w-]+)( \S)?`)
)

// commandsAndFlags reads the program's help, from the top down.
func commandsAndFlags(t *testing.T, v *version) facts {
	found := facts{}
	var walk func(command string)
	walk = func(command string) {
		found.add("command", command)
		help := tool(t, "", v.program, append(strings.Fields(command)[1:], "--help")...)
		_, help, _ = strings.Cut(help, "Usage:\n")
		for line := range strings.Lines(help) {
			if match := flagLine.FindStringSubmatch(line); match != nil {
				kind := "switch"
				if match[3] != "" {
					kind = "flag"
				}
				found.add(kind, command, match[2])
				if match[1] != "" {
					found.add(kind, command, match[1])
				}
			}
		}
		for section := range strings.SplitSeq(help, "\n\n") {
			if heading, list, ok := strings.Cut(section, ":\n"); ok && heading != "Examples" && heading != "Aliases" {
				for line := range strings.Lines(list) {
					if match := commandLine.FindStringSubmatch(line); match != nil {
						walk(command + " " + match[1])
					}
				}
			}
		}
	}
	walk("tally")
	return found
}
