//go:build unix

package crashtest

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// spoil flips a bit of the given text wherever the store has it, and returns
// the last such place.
func (d dir) spoil(text string) (file string, offset int) {
	d.t.Helper()
	eachFile(d.t, d.file("store"), func(name string, data []byte) {
		if at := bytes.Index(data, []byte(text)); at >= 0 {
			file, offset = "store/"+name, at
			d.flip(file, at)
		}
	})
	if file == "" {
		d.t.Fatalf("the store does not hold %q", text)
	}
	return file, offset
}

func (d dir) flip(file string, offset int) {
	data := readFile(d.t, d.file(file))
	data[offset] ^= 0x10
	writeFile(d.t, d.file(file), data)
}

// finds demands that check blames the file, at or before the offset.
func (d dir) finds(file string, offset int) {
	d.t.Helper()
	p := d.exits(1, "check")
	for _, damage := range p.reply().Damage {
		if damage.File == file && damage.Offset <= int64(offset) {
			return
		}
	}
	d.t.Fatalf("byte %d of %s is not blamed: %s", offset, file, p)
}

// replicated returns a ledger with two payments, all of which a hub holds.
func replicated(t *testing.T) (d, hub dir, hubServer *process) {
	d = founded(t, "100")
	hub = newDir(t)
	hub.run("join", d.bundle())
	hubServer = hub.serve()
	d.run(give("the first payment")...)
	d.run(give("the second payment")...)
	d.run("join", hub.run("invite").Invite)
	return d, hub, hubServer
}

func TestRepairFetchesLostEntries(t *testing.T) {
	t.Parallel()
	d, hub, _ := replicated(t)
	file, offset := d.spoil("the first payment")
	spoiled := readFile(t, d.file(file))
	d.finds(file, offset)
	d.refuses("damaged", give("on a damaged store")...)

	repair := d.run("check", "--repair")
	if repair.Lost != 2 || repair.Fetched != 2 || d.digest() != hub.digest() {
		t.Fatalf("%+v", repair)
	}
	if !bytes.Equal(spoiled, readFile(t, filepath.Join(d.file(repair.Aside[0]), filepath.Base(file)))) {
		t.Fatal("the damaged file was not kept as it was")
	}
	d.run(give("the third payment")...)
	d.run("sync")
	d.run("check")
	d.verify("the first payment", "the second payment", "the third payment")
	hub.run("audit")
}

func TestRepairBlocksWritingUntilTheFeedIsBack(t *testing.T) {
	t.Parallel()
	d, hub, hubServer := replicated(t)
	old := d.bundle()
	d.run(give("the last payment")...)
	d.run("sync")
	hubServer.stop()
	d.spoil("the second payment")

	d.exits(1, "check", "--repair")
	d.run("balance")
	d.refuses("guarded", give("too early")...)
	d.run("bundle", "apply", old) // it brings one of the two back
	d.refuses("guarded", "ack", "--as", "bob")

	hub.serve()
	d.run("sync")
	d.run(give("in time")...)
	d.verify("the second payment", "the last payment", "in time")
}

// The lost payment went to one peer only, and another has as many new entries.
func TestRepairWaitsForEveryPeer(t *testing.T) {
	t.Parallel()
	d, hub, hubServer := replicated(t)
	hubServer.stop()
	other := newDir(t)
	other.run("join", d.bundle())
	otherServer := other.serve()
	d.run(give("known to one peer")...)
	d.run("join", other.run("invite").Invite)
	otherServer.stop()
	hub.run("account", "new", "carol")
	hub.serve()
	d.spoil("known to one peer")

	d.exits(1, "check", "--repair")
	d.refuses("guarded", give("too early")...)
	other.serve()
	d.run("check", "--repair")
	d.run(give("in time")...)
	d.verify("known to one peer", "in time")
}

func TestEntriesLostForGoodTakeAnOverride(t *testing.T) {
	t.Parallel()
	d, _, _ := replicated(t)
	d.run(give("never shared")...)
	d.spoil("never shared")
	d.exits(1, "check", "--repair")
	d.refuses("guarded", give("too early")...)
	d.run("restore", "--allow-writes")
	d.run(give("anew")...)
	d.verify("the second payment", "anew")
}

// Wherever a store is hurt, check says so or it does not matter, and repair
// gets the same ledger back.
func TestDamageAnywhereInTheStore(t *testing.T) {
	t.Parallel()
	sound := founded(t, "100")
	sound.fillValueLog()
	sound.run(give("last")...)
	digest, bundle := sound.digest(), sound.bundle()
	var files []string
	eachFile(t, sound.file("store"), func(name string, data []byte) {
		if len(data) > 0 {
			files = append(files, "store/"+name)
		}
	})
	random := rand.New(rand.NewPCG(*seed, 0))
	for range *damages {
		d, file := sound.copied(), files[random.IntN(len(files))]
		offset := random.IntN(len(readFile(t, d.file(file))))
		harm := []string{"flip", "flip", "cut", "remove"}[random.IntN(4)]
		t.Run(harm+" "+filepath.Base(file), func(t *testing.T) {
			d.t = t
			t.Logf("at byte %d, with -seed %d", offset, *seed)
			switch harm {
			case "flip":
				d.flip(file, offset)
			case "cut":
				check(t, os.Truncate(d.file(file), int64(offset)))
			case "remove":
				check(t, os.Remove(d.file(file)))
			}
			if p := d.copied().start("balance"); p.refusal() != "" && p.refusal() != "damaged" {
				t.Errorf("no word of damage: %s", p)
			}
			if p := d.start("check"); p.wait() != 0 && len(p.reply().Damage) > 0 {
				repair := d.start("check", "--repair")
				if repair.wait(); !repair.reply().Rebuilt || repair.reply().OK && d.digest() != digest {
					t.Fatalf("after %s", repair)
				}
				d.run("bundle", "apply", bundle)
			}
			if d.run("audit").Digest != digest {
				t.Fatal("the ledger has changed")
			}
			d.run(give("afterwards")...)
			d.run("check")
		})
	}
}

func TestDamagedKeysAndLists(t *testing.T) {
	t.Parallel()
	d, hub, _ := replicated(t)
	bob := d.run("id", "--as", "bob").ID
	phrase := writeFile(t, filepath.Join(t.TempDir(), "phrase"), []byte(d.run("key", "backup").Phrase))
	d.run("contact", "add", "robert", bob)
	accounts := readFile(t, d.file("accounts"))

	d.flip("accounts", len(accounts)-20)
	d.finds("accounts", len(accounts)-20)
	d.refuses("damaged", "id", "--as", "bob")
	d.run("check", "--repair")
	writeFile(t, d.file("accounts"), accounts[:len(accounts)-20]) // it looks like a crash
	d.finds("accounts", 0)
	d.run("check", "--repair")
	if d.run("id", "--as", "bob").ID != bob {
		t.Fatal("bob came back as someone else")
	}

	d.flip("keys", 30)
	d.finds("keys", 30)
	d.run("balance")
	d.refuses("damaged", give("without keys")...)
	d.exits(1, "check", "--repair")
	d.run("restore", phrase)
	d.run("sync")

	for _, file := range []string{"contacts", "peers", "peer.key"} {
		d.flip(file, 0)
		d.finds(file, 0)
		if aside := d.run("check", "--repair").Aside; !slices.ContainsFunc(aside, func(name string) bool { return strings.HasPrefix(name, file) }) {
			t.Fatalf("%s is not among %v", file, aside)
		}
		d.run("join", hub.run("invite").Invite)
	}
	d.run(give("all mended")...)
	d.verify("all mended")
}

func TestCheckBesideServe(t *testing.T) {
	t.Parallel()
	d := founded(t, "1")
	server := d.serve()
	if !d.run("check").Served {
		t.Fatal("check does not say that it went through serve")
	}
	d.flip("keys", 30)
	d.finds("keys", 30)
	d.refuses("serving", "check", "--repair")
	server.signal(syscall.SIGKILL)
	d.finds("keys", 30)
}

// Accounts that another device makes later reach a restored one that is serving.
func TestRestoredServeFindsLaterAccounts(t *testing.T) {
	t.Parallel()
	d := founded(t, "1")
	d.serve()
	restored := newDir(t)
	restored.run("restore", writeFile(t, filepath.Join(t.TempDir(), "phrase"), []byte(d.run("key", "backup").Phrase)))
	restored.run("join", d.run("invite").Invite)
	restored.serve()
	for _, name := range []string{"carol", "dave"} {
		id := d.run("account", "new", name).ID
		await(t, name, func() bool { return restored.start("id", "--as", name).refusal() == "" })
		if restored.run("id", "--as", name).ID != id {
			t.Fatalf("%s has another id", name)
		}
	}
}
