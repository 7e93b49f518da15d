//go:build unix

package crashtest

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// patience bounds every process and every wait, so that a hang fails its test.
const patience = 20 * time.Minute

var (
	programFolder string
	program       = sync.OnceValues(build)
)

func TestMain(m *testing.M) {
	m.Run()
	_ = os.RemoveAll(programFolder)
}

func build() (path string, err error) {
	// The test cache watches the files that a test looks at, not those of its children.
	for _, folder := range []string{"cmd", "internal", "replica", "feed", "ledger", "sign"} {
		_ = filepath.WalkDir(filepath.Join("..", "..", folder), func(path string, _ fs.DirEntry, _ error) error {
			_, _ = os.Stat(path)
			return nil
		})
	}
	if programFolder, err = os.MkdirTemp("", "tally-crashtest"); err != nil {
		return "", err
	}
	path = filepath.Join(programFolder, "tally")
	if out, err := exec.Command("go", "build", "-ldflags=-w", "-o", path, "example.com/tally/cmd/tally").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return path, nil
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A dir is a directory on which to run tally.
type dir struct {
	t       *testing.T
	path    string
	env     []string
	under   []string // a program and its arguments, to run tally under
	machine *machine // if its power can be cut
}

func newDir(t *testing.T) dir { return dir{t: t, path: filepath.Join(t.TempDir(), "d")} }

func (d dir) file(name string) string { return filepath.Join(d.path, name) }

// An output collects what a process prints, and tells when it has printed a line.
type output struct {
	mu   sync.Mutex
	text bytes.Buffer
	line chan struct{}
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if bytes.Contains(p, []byte("\n")) && !bytes.Contains(o.text.Bytes(), []byte("\n")) {
		close(o.line)
	}
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// A process is one run of tally, with --json.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr *output
	began          time.Time
	took           time.Duration
	ended          chan struct{}
	err            error // from starting it
}

// start may be called from any goroutine.
func (d dir) start(args ...string) *process {
	p := &process{t: d.t, stdout: &output{line: make(chan struct{})}, stderr: &output{line: make(chan struct{})}, ended: make(chan struct{})}
	path, err := program()
	line := slices.Concat(d.under, []string{path, "--json", "--dir", d.path}, args)
	ctx, cancel := context.WithTimeout(d.t.Context(), patience)
	p.cmd = exec.CommandContext(ctx, line[0], line[1:]...)
	p.cmd.Env = append([]string{"TMPDIR=" + os.TempDir()}, d.env...)
	p.cmd.Stdout, p.cmd.Stderr = p.stdout, p.stderr
	// A group of its own, so that a tracer and its tally end together.
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	p.cmd.Cancel = func() error { return syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL) }
	if p.err = err; err == nil {
		p.err = d.machine.start(p)
	}
	p.began = time.Now()
	go func() {
		defer close(p.ended)
		defer cancel()
		if p.err == nil {
			_ = p.cmd.Wait() // the exit code says more
		}
		p.took = time.Since(p.began)
	}()
	d.t.Cleanup(func() { <-p.ended }) // the test's context has ended it by then
	return p
}

// wait returns the exit code, which is -1 after a signal.
func (p *process) wait() int {
	p.t.Helper()
	<-p.ended
	if check(p.t, p.err); strings.Contains(p.stderr.String(), "the disk has not finished") { // only a warning
		p.t.Fatalf("it hung as it closed: %s", p)
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

func (p *process) signal(sig syscall.Signal) int {
	p.t.Helper()
	if !p.hasEnded() {
		check(p.t, p.err)
		_ = syscall.Kill(-p.cmd.Process.Pid, sig) // it may just have ended
	}
	return p.wait()
}

func (p *process) stop() {
	p.t.Helper()
	if p.signal(syscall.SIGTERM) != 0 {
		p.t.Fatalf("did not stop cleanly: %s", p)
	}
}

func (p *process) String() string {
	return fmt.Sprintf("%.400s: %v\n%.2000s%.4000s", strings.Join(p.cmd.Args, " "), p.cmd.ProcessState, p.stdout, p.stderr)
}

// A reply holds the fields that these tests read, of any command.
type reply struct {
	OK, Repeated, Rebuilt, Served      bool
	ID, Entry, Ledger, Digest, Balance string
	Invite, Phrase, Address, Peer      string
	Entries, Seq, Kept, Lost, Fetched  uint64
	Aside                              []string
	Warnings                           []struct{ Code string }
	Damage                             []struct {
		File   string
		Offset int64
	}
}

// reported tells whether the process has printed a whole result.
func (p *process) reported() bool { return json.Valid([]byte(p.stdout.String())) }

func (p *process) reply() (r reply) {
	p.t.Helper()
	if err := json.Unmarshal([]byte(p.stdout.String()), &r); err != nil {
		p.t.Fatalf("%v in %s", err, p)
	}
	return r
}

// refusal returns the code of the error that ended the process, or "" if it succeeded.
func (p *process) refusal() string {
	p.t.Helper()
	if p.wait() == 0 {
		return ""
	}
	var failure struct{ Error struct{ Code string } }
	text := p.stderr.String()
	if p.wait() != 1 || json.Unmarshal([]byte(text[max(0, strings.LastIndex(text, "\n{")):]), &failure) != nil || failure.Error.Code == "" {
		p.t.Fatalf("neither done nor refused: %s", p)
	}
	return failure.Error.Code
}

// exits runs a command that must end with the given exit code.
func (d dir) exits(code int, args ...string) *process {
	d.t.Helper()
	p := d.start(args...)
	if p.wait() != code {
		d.t.Fatalf("want exit code %d from %s", code, p)
	}
	return p
}

func (d dir) run(args ...string) reply {
	d.t.Helper()
	return d.exits(0, args...).reply()
}

// refuses runs a command that must fail with the given error code.
func (d dir) refuses(code string, args ...string) {
	d.t.Helper()
	if p := d.start(args...); p.refusal() != code {
		d.t.Fatalf("want the error %s from %s", code, p)
	}
}

func (d dir) startServe(flags ...string) *process {
	return d.start(append([]string{"serve", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"}, flags...)...)
}

// serve returns once a new serve is ready.
func (d dir) serve(flags ...string) *process {
	d.t.Helper()
	p := d.startServe(flags...)
	select {
	case <-p.stdout.line:
	case <-p.ended:
		check(d.t, p.err)
		d.t.Fatalf("serve did not start: %s", p)
	}
	return p
}

// await polls a condition in another process, which has no way to announce it.
func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	poll := time.NewTicker(10 * time.Millisecond)
	defer poll.Stop()
	for deadline := time.Now().Add(patience / 10); !holds(); <-poll.C {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
