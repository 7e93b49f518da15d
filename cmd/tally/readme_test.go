package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestReadmeWalk runs the README's console blocks as a script. Each person has a
// directory, and every line of output that the README shows must be printed.
func TestReadmeWalk(t *testing.T) {
	readme, err := os.ReadFile("../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	toScript := strings.NewReplacer(`"`, "'", "INVITE", "$INVITE", " ID", " $ID")
	var script strings.Builder
	script.WriteString("env TALLY_PATIENCE=2m\n") // for a busy machine
	for _, block := range regexp.MustCompile("(?s)```console\r?\n(.*?)```").FindAllStringSubmatch(string(readme), -1) {
		for line := range strings.Lines(block[1]) {
			line = strings.TrimSpace(line)
			switch who, command, typed := strings.Cut(line, "$ tally "); {
			case !typed:
				fmt.Fprintf(&script, "stdout '^%s$'\n", regexp.QuoteMeta(line))
			case command == "serve":
				fmt.Fprintf(&script, "serve %s\n", who)
			default:
				fmt.Fprintf(&script, "exec tally --dir %s %s\n", who, toScript.Replace(command))
				if command == "invite" || command == "id" {
					fmt.Fprintf(&script, "capture %s\n", strings.ToUpper(command))
				}
			}
		}
	}
	script.WriteString("exec tally --dir alice balance bob --json\nfield balance 12.5\nhalt alice\n")

	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "walk.txtar"), []byte(script.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	runScripts(t, dir)
}
