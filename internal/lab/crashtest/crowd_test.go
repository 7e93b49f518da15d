//go:build unix

package crashtest

import (
	"fmt"
	"testing"
)

// Of 32 commands at once, 28 would each spend one of 20 tokens.
func TestManyCommandsAtOnce(t *testing.T) {
	for _, mode := range []string{"alone", "served", "while serve starts"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			d := founded(t, "20")
			var server *process
			if mode == "served" {
				server = d.serve()
			}
			others := []*process{d.start("account", "new", "carol"), d.start("account", "new", "dave")}
			var payments []*process
			for n := range 28 {
				if payments = append(payments, d.start(give(fmt.Sprint(n))...)); n == 14 && mode == "while serve starts" {
					server = d.startServe()
				}
			}
			for _, p := range append(others, d.start("balance"), d.start("audit")) {
				if p.wait() != 0 {
					t.Fatal(p)
				}
			}
			var reported []string
			sequence := map[uint64]bool{}
			for n, p := range payments {
				switch p.refusal() {
				case "":
					reported, sequence[p.reply().Seq] = append(reported, fmt.Sprint(n)), true
				case "insufficient_funds":
				default:
					t.Fatal(p)
				}
			}
			if balance := d.run("balance").Balance; len(reported) != 20 || len(sequence) != 20 || balance != "0" {
				t.Fatalf("%d payments with %d sequence numbers left %s", len(reported), len(sequence), balance)
			}
			if d.run("id", "--as", "carol").ID == d.run("id", "--as", "dave").ID {
				t.Fatal("two accounts have one key")
			}
			if server != nil {
				select {
				case <-server.stdout.line:
				case <-server.ended:
				}
				server.stop()
			}
			if paid := d.verify(reported...); len(paid) != 20 {
				t.Fatalf("%d payments are stored", len(paid))
			}
		})
	}
}
