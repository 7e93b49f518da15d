//go:build unix

package crashtest

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

var witnessKills = flag.Int("witness-kills", 4, "how many processes TestWitnessKills kills")

const (
	forkBundles = 4 // for each side of a round
	forksInEach = 50
)

// TestWitnessKills kills a witness while it approves one side of many forks. With
// no peer to remind it, it is then offered the other side.
func TestWitnessKills(t *testing.T) {
	t.Parallel()
	spreadKills(t, *witnessKills, witnessScenarios)
}

// A sole witness is bound by what is final, and one of two by its own approvals.
var witnessScenarios = []namedScenario{
	{"alone applies", func(t *testing.T, k *killer) func(string) { return newOffice(t, k, true).killApply }},
	{"alone serves", func(t *testing.T, k *killer) func(string) { return newOffice(t, k, true).killServe }},
	{"one of two applies", func(t *testing.T, k *killer) func(string) { return newOffice(t, k, false).killApply }},
	{"one of two serves", func(t *testing.T, k *killer) func(string) { return newOffice(t, k, false).killServe }},
}

// An office is a witness's directory, and a peer that keeps all that it was ever shown.
type office struct {
	t             *testing.T
	killer        *killer
	witness, peer dir
	charter       feed.Charter
	forks         int
}

func newOffice(t *testing.T, k *killer, alone bool) *office {
	o := &office{t: t, killer: k, witness: k.newDir(t)}
	o.witness.run(append(slices.Clone(initArgs), "--witnessed")...)
	if !alone {
		o.witness.run("amend", "--force", "--add-witness", sign.NewKey([32]byte{1}).ID().String())
	}
	file, err := os.Open(o.witness.bundle())
	check(t, err)
	o.charter, err = replica.BundleCharter(file)
	check(t, err)
	check(t, file.Close())

	first := o.witness.serve()
	o.peer = o.witness.invited()
	second := o.peer.serve()
	o.peer.run("sync") // so that the witness has learned its address
	first.stop()
	second.stop()
	return o
}

// side returns a bundle of the first entries of some new accounts, which differ from those of the other side.
func (o *office) side(label, side string, from, to int) string {
	t := o.t
	var entries []*feed.Entry
	for i := from * forksInEach; i < to*forksInEach; i++ {
		key := sign.NewKey(sha256.Sum256(fmt.Append(nil, label, "-", i)))
		e, err := feed.Sign(key, feed.Body{Ledger: o.charter.ID(), Seq: 1, Op: feed.Op{Kind: feed.Name, Name: side}})
		check(t, err)
		entries = append(entries, e)
	}
	r, err := replica.Create(t.TempDir(), o.charter)
	check(t, err)
	defer func() { check(t, r.Close()) }()
	_, err = r.Ingest(t.Context(), entries...)
	check(t, err)
	var bundle bytes.Buffer
	_, err = r.WriteBundle(t.Context(), &bundle, "")
	check(t, err)
	return writeFile(t, filepath.Join(t.TempDir(), "side.bundle"), bundle.Bytes())
}

func (o *office) killApply(label string) {
	p := o.witness.start("bundle", "apply", o.side(label, "left", 0, forkBundles))
	o.killer.kill(p)
	o.tempt(label)
}

// killServe kills a witness that is starting, or approving what its peer passes on.
func (o *office) killServe(label string) {
	var files []string
	for i := range forkBundles {
		files = append(files, o.side(label, "left", i, i+1))
	}
	peer := o.peer.serve()
	id := peer.reply().Peer
	p, fed := o.witness.startServe("--log-level", "error"), make(chan struct{})
	go func() {
		defer close(fed)
		select {
		case <-p.stdout.line:
		case <-p.ended:
		}
		<-o.witness.start("sync", id).ended
		for _, file := range files {
			<-o.peer.start("bundle", "apply", file).ended
		}
	}()
	o.killer.killBy(p, fed)
	<-fed
	peer.stop()
	o.tempt(label)
}

// tempt offers the witness the other side, and then holds all its approvals against each other.
func (o *office) tempt(label string) {
	t := o.t
	before := len(o.approved(o.witness))
	o.killer.note(before-o.forks, forkBundles*forksInEach)
	o.forks += forkBundles * forksInEach
	o.witness.run("bundle", "apply", o.side(label, "right", 0, forkBundles))
	o.witness.run("bundle", "apply", o.side(label, "left", 0, forkBundles))
	o.peer.run("bundle", "apply", o.witness.bundle())
	if approved := len(o.approved(o.peer)); approved != o.forks {
		t.Fatalf("the witness has approved a side of %d forks out of %d", approved, o.forks)
	}
	if !o.peer.run("audit").OK || !o.witness.run("audit").OK {
		t.Fatal("an audit fails")
	}
}

// approved returns the entry that the witness approved in each fork. It fails if
// there are two, or if the witness's own feed has forked.
func (o *office) approved(d dir) map[sign.ID]feed.ID {
	t := o.t
	r, err := replica.Open(app.StoreDir(d.path))
	check(t, err)
	defer func() { check(t, r.Close()) }()
	approved, seq := map[sign.ID]feed.ID{}, uint64(0)
	for record, err := range r.Log(0) {
		if check(t, err); record.Author != o.charter.Witnesses[0] {
			continue
		}
		if seq++; record.Seq != seq {
			t.Fatalf("the witness has forgotten an entry, and written another as number %d", record.Seq)
		}
		if record.Op.Kind != feed.Vouch {
			continue
		}
		for _, run := range record.Op.Approvals.Runs {
			if first, again := approved[run.Author]; again && first != run.ID {
				t.Fatalf("the witness approved both %s and %s", first.Short(), run.Link)
			}
			if !o.charter.IsCreator(run.Author) {
				approved[run.Author] = run.ID
			}
		}
	}
	return approved
}
