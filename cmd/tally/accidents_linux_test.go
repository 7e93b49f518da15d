package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

// A mishap is a ledger in which alice has 10, and an ordinary user's.
type mishap struct {
	*testing.T
	dir  string
	user string // what runs a command as that user
}

func newMishap(t *testing.T, tools ...string) mishap {
	t.Parallel()
	m := mishap{T: t, dir: t.TempDir()}
	if os.Geteuid() == 0 {
		m.user, tools = "setpriv --reuid 65534 --regid 65534 --clear-groups", append(tools, "setpriv")
	}
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(err)
		}
	}
	t.Cleanup(func() { m.sh("chmod -R u+w .") })
	m.want(`chmod 755 .. .; cp "$(command -v tally)" .; ./tally init --name T --symbol T --decimals 0 --as alice; ./tally create 10`, "")
	if m.user != "" {
		m.want("chown -R 65534:65534 ledger", "")
	}
	return m
}

func (m mishap) sh(script string) (output string, ok bool) {
	cmd := exec.Command("sh", "-ec", script)
	cmd.Dir, cmd.Env = m.dir, append(os.Environ(), "TALLY_DIR="+filepath.Join(m.dir, "ledger"), "owner="+m.user, "TMPDIR=/tmp")
	out, err := cmd.CombinedOutput()
	return string(out), err == nil
}

// want runs a script that must succeed, say all the words, and not speak of damage.
func (m mishap) want(script string, words ...string) {
	m.Helper()
	out, ok := m.sh(script)
	for _, word := range words {
		ok = ok && strings.Contains(out, word)
	}
	if !ok || strings.Contains(strings.ToLower(out), "damaged") {
		m.Fatalf("%s\nwant %q, got:\n%s", script, words, out)
	}
}

const reads = "$owner ./tally balance; $owner ./tally check; "

func TestAReadOnlyDirectoryCanBeRead(t *testing.T) {
	m := newMishap(t)
	m.want("rm ledger/lock ledger/store/lock; chmod -R a-w ledger; "+reads+"$owner ./tally burn 1 || echo refused",
		"alice has 10", "No damage", "read but not written", "chmod", "refused")
}

func TestRootDoesNotLockTheOwnerOut(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("it takes root")
	}
	m := newMishap(t)
	m.want(`./tally burn 1; ./tally account new bob; ./tally check; test -z "$(find ledger -user root)"; $owner ./tally burn 1; `+reads, "alice has 8")
	m.want("chown root ledger/store/DISCARD; "+reads+"$owner ./tally burn 1 || echo refused", "alice has 8", "belongs to the user root", "refused")
	m.want("chown root ledger/store/*.sst; chmod 600 ledger/store/*.sst; $owner ./tally check || echo refused", "belongs to the user root", "refused")
}

func TestLimitsOfTheProcessAreNamed(t *testing.T) {
	m := newMishap(t)
	m.want("ulimit -f 2000; "+reads+"$owner ./tally burn 1 || echo refused", "alice has 10", "ulimit -f", "refused")
	// The race detector needs far more address space than that.
	if info, _ := debug.ReadBuildInfo(); !slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		m.want("ulimit -v 2000000; "+reads+reads+"$owner ./tally burn 1", "alice has 10")
	}
}

func TestFailuresOfTheDiskAreNamed(t *testing.T) {
	m := newMishap(t, "strace")
	if out, ok := m.sh("strace -o /dev/null true"); !ok {
		t.Skip(out)
	}
	failing := func(call, errno, file string) string {
		return "strace -f -o /dev/null -e trace=" + call + " -e inject=" + call + ":error=" + errno + " -P $TALLY_DIR/store/" + file + " ./tally "
	}
	m.want(failing("fallocate", "EDQUOT", "reserve")+"balance", "alice has 10")
	m.want(failing("fallocate", "EDQUOT", "reserve")+"burn 1 || echo refused", "quota", "refused")
	m.want(failing("pread64", "EIO", "000001.sst")+"check || echo refused", "the disk or its connection is failing", "refused")
	// The third table is the one that closing writes.
	m.want(failing("ftruncate", "EIO", "000003.sst")+"burn 1", "all that was reported is saved", "input/output error")
	m.want("./tally balance; ./tally check", "alice has 9", "No damage")
}
