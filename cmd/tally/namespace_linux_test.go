package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/tally/internal/app/operator"
)

// These tests use multicast and addresses that look public, so each runs in
// network namespaces of its own, which have no way out.

const isolatedVariable = "TALLY_TEST_ISOLATED"

// A lab is a set of machines, each a namespace with a directory of the same name.
type lab struct {
	*testing.T
	dir string
}

// isolate runs the test again inside new namespaces. Outside them it returns nil.
func isolate(t *testing.T, needs string) *lab {
	if os.Getenv(isolatedVariable) != "" {
		l := &lab{t, t.TempDir()}
		l.sh("mount -t tmpfs tmpfs /run")
		return l
	}
	t.Parallel()
	inside := func(name string, args ...string) ([]byte, error) {
		cmd := exec.CommandContext(t.Context(), name, args...)
		cmd.Env = append(os.Environ(), isolatedVariable+"=1", "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
		cmd.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET | syscall.CLONE_NEWNS,
			UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
			GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		}
		return cmd.CombinedOutput()
	}
	if out, err := inside("sh", "-ec", "mount -t tmpfs tmpfs /run; ip netns add probe; ip link add one type veth peer name two; ip link add net type bridge\n"+needs); err != nil {
		t.Skipf("cannot make network namespaces: %v: %s", err, out)
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	if out, err := inside(self, "-test.run=^"+t.Name()+"$", "-test.timeout=5m"); err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	return nil
}

func (l *lab) sh(format string, args ...any) {
	l.Helper()
	if out, err := exec.Command("sh", "-ec", fmt.Sprintf(format, args...)).CombinedOutput(); err != nil {
		l.Fatalf("%v: %s", err, out)
	}
}

// plug makes a machine with one address on the shared network.
func (l *lab) plug(name, ip string) {
	l.sh(`ip link show net || { ip link add net type bridge mcast_snooping 0; ip link set net up; }
		ip netns add %[1]s; ip link add to-%[1]s type veth peer name wan netns %[1]s; ip link set to-%[1]s master net up
		ip -n %[1]s link set lo up; ip -n %[1]s addr add %[2]s/24 dev wan; ip -n %[1]s link set wan up
		ip -n %[1]s route add default dev wan`, name, ip)
}

// plugBehindNAT makes a machine behind a home router that has the address.
func (l *lab) plugBehindNAT(name, ip, subnet string) {
	l.plug("r"+name, ip)
	l.sh(`ip netns add %[1]s; ip -n r%[1]s link add lan type veth peer name wan netns %[1]s
		ip -n r%[1]s addr add %[2]s.1/24 dev lan; ip -n r%[1]s link set lan up
		ip -n %[1]s link set lo up; ip -n %[1]s addr add %[2]s.2/24 dev wan; ip -n %[1]s link set wan up
		ip -n %[1]s route add default via %[2]s.1
		ip netns exec r%[1]s sh -c 'echo 1 > /proc/sys/net/ipv4/ip_forward'
		ip netns exec r%[1]s nft 'table ip home {
			chain outgoing { type nat hook postrouting priority 100; oifname "wan" masquerade; }
			chain incoming { type filter hook input priority 0; iifname "wan" drop; }
		}'`, name, subnet)
}

func (l *lab) command(machine string, args ...string) *exec.Cmd {
	cmd := exec.Command("ip", append([]string{"netns", "exec", machine, "tally", "--dir", filepath.Join(l.dir, machine)}, args...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

func (l *lab) tally(machine string, args ...string) string {
	l.Helper()
	cmd := l.command(machine, args...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		l.Fatalf("%s: tally %s: %v: %s", machine, args[0], err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func (l *lab) decode(text string, v any) {
	l.Helper()
	if err := json.Unmarshal([]byte(text), v); err != nil {
		l.Fatal(err)
	}
}

// serve returns the peer's id, and a function that kills it.
func (l *lab) serve(machine string, flags ...string) (id string, kill func()) {
	l.Helper()
	cmd := l.command(machine, append([]string{"serve", "--json"}, flags...)...)
	cmd.Stderr = os.Stderr
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		l.Fatal(err)
	}
	kill = func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
	l.Cleanup(kill)
	line, _ := bufio.NewReader(out).ReadString('\n')
	var ready struct{ Peer string }
	l.decode(line, &ready)
	return ready.Peer, kill
}

func (l *lab) until(what string, condition func() bool) {
	l.Helper()
	tick, deadline := time.NewTicker(200*time.Millisecond), time.After(90*time.Second)
	defer tick.Stop()
	for !condition() {
		select {
		case <-tick.C:
		case <-deadline:
			l.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (l *lab) peer(machine, id string) operator.Peer {
	var list operator.PeersResult
	l.decode(l.tally(machine, "peer", "list", "--json"), &list)
	for _, p := range list.Peers {
		if p.ID.String() == id {
			return p
		}
	}
	return operator.Peer{}
}

// community starts a hub, which the members join.
func (l *lab) community(members ...string) (killHub func()) {
	l.tally("hub", "init", "--name", "River", "--symbol", "RVR", "--as", "founder")
	_, killHub = l.serve("hub")
	for _, name := range members {
		l.tally(name, "join", l.tally("hub", "invite"), "--as", name)
	}
	return killHub
}

func (l *lab) expectLive(from, to string) {
	l.Helper()
	l.tally(from, "account", "new", "newcomer")
	l.until("the entry arrives", func() bool { return strings.Contains(l.tally(to, "balances"), "newcomer") })
}

func TestLANFindsMembersOnly(t *testing.T) {
	l := isolate(t, "")
	if l == nil {
		return
	}
	for i, name := range []string{"hub", "ann", "bob", "eve"} {
		l.plug(name, fmt.Sprint("10.7.0.", i+1))
	}
	l.community("ann", "bob")() // neither has served, so neither has an address
	l.tally("eve", "init", "--name", "Hill", "--symbol", "HIL", "--as", "eve")
	l.serve("eve", "--lan")
	l.serve("bob", "--lan", "--spare-peers", "0")
	l.serve("ann", "--lan", "--spare-peers", "0")
	l.expectLive("ann", "bob")
	if list := l.tally("eve", "peer", "list"); !strings.Contains(list, "No peers") {
		t.Fatal(list)
	}
}

func TestTwoServesOnOneMachineWithNoFlags(t *testing.T) {
	l := isolate(t, "")
	if l == nil {
		return
	}
	l.plug("hub", "10.7.0.1")
	l.sh("ln -s hub /run/netns/ann")
	l.tally("hub", "init", "--name", "River", "--symbol", "RVR", "--as", "founder")
	invite := l.tally("hub", "invite") // before it has ever served
	l.serve("hub")
	l.tally("ann", "join", invite, "--as", "ann")
	l.serve("ann")
	l.expectLive("hub", "ann")
}

func TestRelayCarriesAWholeSync(t *testing.T) {
	l := isolate(t, "")
	if l == nil {
		return
	}
	for i, name := range []string{"hub", "ann", "bob"} {
		l.plug(name, fmt.Sprint("10.7.0.", i+1))
	}
	l.sh("ip -n ann route add unreachable 10.7.0.3; ip -n bob route add unreachable 10.7.0.2")
	l.community("ann", "bob")
	ann, _ := l.serve("ann")
	l.until("bob has ann's card", func() bool {
		l.tally("bob", "sync")
		return len(l.peer("bob", ann).Addresses) > 0
	})

	history := filepath.Join(l.dir, "history.csv")
	if err := os.WriteFile(history, []byte("from,to,amount\n,x,1000000\n"+strings.Repeat("x,y,1\n", 3000)), 0o600); err != nil {
		t.Fatal(err)
	}
	l.tally("hub", "import", history)
	l.tally("ann", "sync")
	var synced operator.Synced
	l.decode(l.tally("bob", "sync", ann, "--json"), &synced)
	if synced.Received < 6000 || synced.BytesIn < 256<<10 { // libp2p's default allows half that
		t.Fatalf("%+v", synced)
	}

	l.serve("bob")
	l.until("they are live through the hub", func() bool { return l.peer("bob", ann).Relayed })
}

func TestHolePunching(t *testing.T) {
	l := isolate(t, "nft 'table ip probe { chain outgoing { type nat hook postrouting priority 100; masquerade; }; }'")
	if l == nil {
		return
	}
	// libp2p punches holes only between addresses that it takes to be public.
	l.plug("hub", "11.0.0.1")
	l.plugBehindNAT("ann", "11.0.0.2", "192.168.1")
	l.plugBehindNAT("bob", "11.0.0.3", "192.168.2")
	killHub := l.community("ann", "bob")
	// The first try fails, as it also does when the two call each other at once.
	const barrier = "ip -n ann route %[1]s prohibit 11.0.0.3; ip -n bob route %[1]s prohibit 11.0.0.2"
	l.sh(barrier, "add")
	ann, _ := l.serve("ann")
	l.serve("bob")
	l.until("they are live through the hub", func() bool { return l.peer("bob", ann).Relayed })
	l.expectLive("bob", "ann")
	l.sh(barrier, "del")
	l.until("they are connected directly", func() bool {
		p := l.peer("bob", ann)
		return p.Connected && !p.Relayed
	})
	killHub()
	l.expectLive("ann", "bob")
}
