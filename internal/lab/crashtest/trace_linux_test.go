package crashtest

import (
	"crypto/rand"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Badger writes through memory maps, so that its sync to disk is msync.
var (
	syncEnded = regexp.MustCompile(`msync.*= 0`)
	tcpWrite  = regexp.MustCompile(`write\(\d+<TCP:.*, (\d+)(?:\) | <unfinished)`)
)

// traced returns d under strace, and a function that reads the trace so far.
func traced(d dir, inject string) (dir, func() []string) {
	t := d.t
	if out, err := exec.Command("strace", "-o", os.DevNull, "true").CombinedOutput(); err != nil {
		t.Skipf("cannot trace here: %v %s", err, out)
	}
	file := filepath.Join(t.TempDir(), "trace")
	d.under = []string{"strace", "-f", "-yy", "-s", "1024", "-o", file, "-e", "trace=msync,fsync,read,write,rename,renameat,renameat2"}
	if inject != "" {
		d.under = append(d.under, "-e", "inject=msync:"+inject)
	}
	return d, func() []string { return strings.Split(string(readFile(t, file)), "\n") }
}

// first returns the index of the first line that holds all the parts, or -1.
func first(trace []string, parts ...string) int {
	return slices.IndexFunc(trace, func(line string) bool {
		return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(line, part) })
	})
}

// A give syncs more before it replies than its retry does, which takes the same
// path and writes nothing.
func TestSyncPrecedesReply(t *testing.T) {
	t.Parallel()
	d, trace := traced(founded(t, "10"), "")
	syncsBeforeReply := func() int {
		d.run(give("traced")...)
		lines := trace()
		reply := first(lines, "write(1<", "traced")
		if reply < 0 {
			t.Fatal("the trace has no reply")
		}
		return len(syncEnded.FindAllString(strings.Join(lines[:reply], "\n"), -1))
	}
	if paying, repeating := syncsBeforeReply(), syncsBeforeReply(); paying <= repeating {
		t.Fatalf("%d syncs came before the reply of a payment, and %d before that of a repeat", paying, repeating)
	}
}

func TestKeysAreSyncedBeforeTheyAppear(t *testing.T) {
	t.Parallel()
	d, trace := traced(newDir(t), "")
	d.run(initArgs...)
	lines := trace()
	for _, step := range [][]string{{"fsync(", "/d/keys.tmp>"}, {"rename", `/d/keys"`}, {"fsync(", "/d>"}, {"rename", `/d/store"`}, {"fsync(", "/d>"}, {"write(1<"}} {
		at := first(lines, step...)
		if at < 0 {
			t.Fatalf("%q is missing, or comes too early", step)
		}
		lines = lines[at+1:]
	}
}

// tcpOnly returns an address that leads to the one that target will return, by
// TCP alone. A trace cannot tell QUIC's padding from a payment.
func tcpOnly(t *testing.T, target func() string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	pipe := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go func() {
		for {
			in, err := listener.Accept()
			if err != nil {
				return
			}
			if out, err := net.Dial("tcp", target()); err != nil {
				_ = in.Close()
			} else {
				go pipe(in, out)
				go pipe(out, in)
			}
		}
	}()
	return listener.Addr().String()
}

// serveByTCP is serve, for peers that come by TCP.
func (d dir) serveByTCP() {
	var address string
	ready := make(chan struct{})
	defer close(ready)
	address = d.serve("--advertise", tcpOnly(d.t, func() string { <-ready; return address })).reply().Address
}

// Each sync is held up for far longer than a reply or a send takes, so one that
// did not wait for it would show in the trace before the sync's end.
func TestSyncPrecedesReplyAndSend(t *testing.T) {
	t.Parallel()
	d := founded(t, "10")
	slowed, trace := traced(d, "delay_enter=300ms")
	slowed.serveByTCP()
	peer := d.invited()
	peer.serveByTCP()
	replicated := func() bool { return peer.digest() == d.digest() }
	for _, label := range []string{"connected", "settled"} {
		d.run(give(label)...)
		await(t, "a payment to reach the peer", replicated)
	}

	var memo string // random, so that it is no shorter on the wire than here
	for len(memo) < 480 {
		memo += rand.Text()
	}
	d.run("give", "bob", "1", "--memo", memo)
	await(t, "the traced payment to reach the peer", replicated)
	lines := trace()
	request := first(lines, "read", memo[:32])
	if request < 0 {
		t.Fatal("the trace has no request")
	}
	lines = lines[request:]
	synced, reply := slices.IndexFunc(lines, syncEnded.MatchString), first(lines, "write(", memo[:32])
	sent := slices.IndexFunc(lines, func(line string) bool {
		match := tcpWrite.FindStringSubmatch(line)
		if match == nil {
			return false
		}
		size, _ := strconv.Atoi(match[1])
		return size > len(memo)
	})
	if synced < 0 || reply < synced || sent < synced {
		t.Fatalf("after the request, the sync ends at line %d, the reply is at %d and the send at %d:\n%s", synced, reply, sent, strings.Join(lines, "\n"))
	}
}

func TestFailedSyncIsNeitherReportedNorSent(t *testing.T) {
	t.Parallel()
	d := founded(t, "10")
	failing, trace := traced(d, "error=EIO")
	failing.serve()
	peer := d.invited()
	before := peer.digest()
	if p := d.start(give("unsynced")...); p.refusal() == "" {
		t.Fatalf("reported though its sync failed: %s", p)
	}
	if first(trace(), "msync", "EIO") < 0 {
		t.Fatal("no sync was made to fail")
	}
	if p := d.start(give("unsynced")...); p.refusal() == "" {
		t.Fatalf("a retry reported a payment whose sync failed: %s", p)
	}
	peer.start("sync").wait() // it may fail, but must not bring the payment
	if peer.digest() != before {
		t.Fatal("the peer got a payment whose sync failed")
	}
}
