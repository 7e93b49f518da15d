package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	fencedBlock = regexp.MustCompile("(?s)```(\\w+)\r?\n(.*?)```")
	placeholder = regexp.MustCompile(`\b(INVITE|ID|[A-Z]+_[A-Z]+)\b`)
)

// runWalk runs a page's console blocks as a script. Each prompt has a directory, and
// every line of output that the page shows must be printed. Instead holds the script for
// lines that cannot be run as they stand, and after what the page leaves to its reader.
func runWalk(t *testing.T, page string, instead, after map[string]string, end string) {
	text, err := os.ReadFile(filepath.Join("..", "..", page))
	if err != nil {
		t.Fatal(err)
	}
	var script, files strings.Builder
	script.WriteString("env TALLY_PATIENCE=2m\n") // for a busy machine
	for _, block := range fencedBlock.FindAllStringSubmatch(string(text), -1) {
		if block[1] == "csv" {
			fmt.Fprintf(&files, "-- balances.csv --\n%s", block[2])
		}
		if block[1] != "console" {
			continue
		}
		for line := range strings.Lines(block[2]) {
			line = strings.TrimSpace(line)
			step, replaced := instead[line]
			switch who, command, typed := strings.Cut(line, "$ tally "); {
			case replaced:
			case typed:
				step = "exec tally --dir " + who + " " + placeholder.ReplaceAllString(strings.ReplaceAll(command, `"`, "'"), "$$$1")
			default:
				step = "stdout '^" + regexp.QuoteMeta(line) + "$'"
			}
			fmt.Fprintf(&script, "%s\n%s\n", step, after[line])
		}
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "walk.txtar"), []byte(script.String()+end+"\n"+files.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	runScripts(t, dir)
}

func TestReadmeWalk(t *testing.T) {
	runWalk(t, "README.md", map[string]string{
		"alice$ export TALLY_DIR=$PWD/alice": "",
		"bob$ export TALLY_DIR=$PWD/bob":     "",
		"serve$ export TALLY_DIR=$PWD/alice": "",
		"serve$ tally serve":                 "serve alice",
	}, map[string]string{
		"alice$ tally invite": "capture INVITE",
		"bob$ tally id":       "capture ID",
	}, "exec tally --dir alice balance bob --json\nfield balance 12.5\nhalt alice")
}

// Directories stand in for the phones, which package phone tests in a browser.
func TestTreasurersWalk(t *testing.T) {
	runWalk(t, "docs/guides/start.md", map[string]string{
		"hub$ alias tally='sudo -u tally tally --dir /var/lib/tally'": "",
		"hub$ tally join - < river.bundle":                            "stdin river.bundle\nexec tally --dir hub join -",
		"hub$ sudo systemctl enable --now tally":                      "serve hub --phones 127.0.0.1:0",
	}, map[string]string{
		"hub$ tally witness id":               "capture HUB_WITNESS",
		"you$ tally witness id":               "capture YOUR_WITNESS",
		"hub$ tally invite --label treasurer": "capture INVITE",
		"hub$ tally invite --phone --uses 60 --expires 3h --limit 100 --qr": `
			exec tally --dir hub invite --uses 2 --limit 100
			capture INVITE
			exec tally --dir ana join $INVITE --as 'Ana Ruiz' --json
			capture ANA_ID account.id
			exec tally --dir ben join $INVITE --as 'Ben Müller' --json
			capture BEN_ID account.id`,
		"hub$ tally member waiting": "stdout ^Ana.*$ANA_ID\nstdout ^Ben.*$BEN_ID",
		`Billed the new account 45.50 RVR, which it pays with "tally bills pay".`: `
			exec tally --dir ben sync
			exec tally --dir ben ack
			exec tally --dir ana sync
			exec tally --dir ana bills pay`,
	}, `
		exec tally --dir you report --json
		field open.closing 0
		exec tally --dir hub balance 'Ana Ruiz' --json
		field id $ANA_ID balance -45.5
		exec tally --dir hub balance 'Ben Müller' --json
		field id $BEN_ID balance 70
		halt hub`)
}
