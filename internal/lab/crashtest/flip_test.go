//go:build unix

package crashtest

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/tally/sign"
)

var flips = flag.Int("flips", 2, "how many bytes TestFlipsInALargeStore damages, one at a time")

// A place is a byte of a directory.
type place struct {
	file   string
	offset int
}

// largeLedger returns a ledger in which bob has 5.00 and more is waiting, with the keys
// of his records and alice's in both old tables and new ones.
func largeLedger(t *testing.T) dir {
	d := founded(t, "100")
	d.run("give", "bob", "5")
	d.exits(0, "ack", "--as", "bob")
	var csv strings.Builder
	csv.WriteString("from,to,amount,memo\n")
	for i := range 30_000 {
		fmt.Fprintf(&csv, ",member%d,1,row%0500d\n", i%50, i)
	}
	d.exits(0, "import", writeFile(t, filepath.Join(t.TempDir(), "large.csv"), []byte(csv.String())))
	d.run("give", "bob", "2")
	return d
}

// places returns a byte in every kilobyte of the store, and those around the accounts' keys.
func (d dir) places(random *rand.Rand, accounts ...string) (anywhere, keys []place) {
	var endings [][]byte
	for _, name := range accounts {
		var id sign.ID
		check(d.t, id.UnmarshalText([]byte(d.run("id", "--as", name).ID)))
		endings = append(endings, id[len(id)-8:])
	}
	eachFile(d.t, d.file("store"), func(name string, data []byte) {
		if ext := filepath.Ext(name); ext != ".sst" && ext != ".vlog" {
			return
		}
		for at := 0; at < len(data); at += 1024 {
			anywhere = append(anywhere, place{"store/" + name, at + random.IntN(min(1024, len(data)-at))})
		}
		for at := 40; at+20 < len(data); at++ {
			for _, ending := range endings {
				// In a table a key ends in its version, which starts with these bytes.
				if data[at+8] == 0xff && data[at+9] == 0xff && bytes.HasPrefix(data[at:], ending) {
					for near := at - 28; near < at+20; near++ {
						keys = append(keys, place{"store/" + name, near})
					}
				}
			}
		}
	})
	return anywhere, keys
}

// Each command is right, or says "damaged", and none signs an invalid entry.
func TestFlipsInALargeStore(t *testing.T) {
	t.Parallel()
	sound, random := largeLedger(t), rand.New(rand.NewPCG(*seed, 0))
	anywhere, keys := sound.places(random, "alice", "bob")
	if len(anywhere) <= 16<<10 || len(keys) == 0 {
		t.Fatalf("the store has %d KiB, and %d bytes of the keys sought", len(anywhere), len(keys))
	}
	commands := []string{"balance", "balance bob", "pending --as bob", "balances", "statement bob", "log", "give bob 1", "ack --as bob"}
	const reading = 6
	// outcome leaves out the ids and times of new entries.
	outcome := func(i int, p *process) string {
		if i < reading {
			return p.stdout.String()
		}
		return fmt.Sprint(p.reply().Seq, " ", p.reply().Balance)
	}
	var want []string
	for d := sound.copied(); len(want) < len(commands); {
		want = append(want, outcome(len(want), d.exits(0, strings.Fields(commands[len(want)])...)))
	}
	results := map[string]int{}
	for n := range *flips {
		among := [][]place{keys, anywhere}[n%2]
		at := among[random.IntN(len(among))]
		t.Run(fmt.Sprint(filepath.Base(at.file), " at ", at.offset), func(t *testing.T) {
			sound.t = t
			d, signed := sound.copied(), false
			d.flip(at.file, at.offset)
			for i, command := range commands {
				p := d.start(strings.Fields(command)...)
				code := p.refusal()
				if results[code]++; code == "damaged" && i >= reading {
					break // what follows would start from another balance
				} else if code != "damaged" && (code != "" || outcome(i, p) != want[i]) {
					t.Fatalf("want %.2000s from %s", want[i], p)
				}
				signed = i >= reading
			}
			if _, err := os.Stat(d.file(at.file)); signed && err == nil {
				d.flip(at.file, at.offset)
				d.run("audit")
			}
		})
	}
	if t.Logf("in %d KiB, %d commands were right and %d said damaged", len(anywhere), results[""], results["damaged"]); results["damaged"] == 0 {
		t.Fatal("no command met the damage")
	}
}
