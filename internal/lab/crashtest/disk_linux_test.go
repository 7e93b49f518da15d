package crashtest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// onSmallDisk founds a ledger on a file system of its own. fill takes all but
// the given number of its free bytes, and free gives them back.
func onSmallDisk(t *testing.T) (d dir, fill func(leave int64), free func()) {
	root := t.TempDir()
	if err := syscall.Mount("tmpfs", root, "tmpfs", 0, "size=24m"); err != nil {
		t.Skipf("cannot mount a small file system: %v", err)
	}
	t.Cleanup(func() { check(t, syscall.Unmount(root, syscall.MNT_DETACH)) })
	filler := filepath.Join(root, "filler")
	fill = func(leave int64) {
		if err := os.WriteFile(filler, make([]byte, 32<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("the disk did not fill: %v", err)
		}
		info, err := os.Stat(filler)
		check(t, errors.Join(err, os.Truncate(filler, info.Size()-leave)))
	}
	return dir{t: t, path: filepath.Join(root, "d")}.found("100"), fill, func() { check(t, os.Remove(filler)) }
}

func (d dir) readsAs(digest string) {
	d.t.Helper()
	d.run("balance")
	d.exits(0, "log")
	d.run("key", "backup")
	d.run("check")
	d.bundle()
	if audit := d.run("audit"); audit.Digest != digest {
		d.t.Fatal("the ledger has changed")
	}
}

func TestFullDisk(t *testing.T) {
	for _, mode := range []string{"alone", "served", "served from the start", "after a crash"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			d, fill, free := onSmallDisk(t)
			var server *process
			if mode != "alone" {
				server = d.serve()
			}
			d.run(give("before")...)
			digest := d.digest()
			switch mode {
			case "after a crash":
				server.signal(syscall.SIGKILL)
				server = nil
				fill(0)
			case "served from the start":
				server.stop()
				fill(0)
				server = d.serve()
			default:
				fill(0)
			}

			d.refuses("disk_full", give("refused")...)
			d.refuses("disk_full", "import", history(t, "row", 500))
			fill(0) // recovery from a crash frees some space
			d.env = []string{"TALLY_NEW_PASSPHRASE=no room"}
			d.refuses("disk_full", "key", "passphrase")
			d.readsAs(digest)

			free()
			if mode == "served from the start" { // it could open the store for reading only
				d.refuses("disk_full", give("refused")...)
				server.stop()
				server = d.serve()
			}
			d.run(give("after")...)
			if server != nil {
				server.stop()
			}
			if d.run("check"); d.verify("before", "after")["refused"] {
				t.Fatal("a refused payment was made")
			}
		})
	}
}

// The disk fills in the middle of the work, at another point each time.
func TestDiskFillsDuringImport(t *testing.T) {
	t.Parallel()
	d, fill, free := onSmallDisk(t)
	file, refusals := history(t, "row", bigRows), 0
	for _, leave := range []int64{100 << 10, 1400 << 10, 2 << 20, 3 << 20} {
		fill(leave)
		switch p := d.start("import", file); p.refusal() {
		case "disk_full":
			refusals++
		case "":
		default:
			t.Fatal(p)
		}
		d.verify()
		free()
	}
	d.exits(0, "import", file)
	if paid := d.verify(fmt.Sprint("row-", bigRows-1)); len(paid) != bigRows || refusals == 0 {
		t.Fatalf("%d rows are paid, after %d refusals", len(paid), refusals)
	}
}
