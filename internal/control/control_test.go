package control

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newLedger(t *testing.T, tokens string) string {
	dir := t.TempDir()
	_, err := operator.Init(t.Context(), dir, operator.InitRequest{Name: "River", Symbol: "RVR", As: "alice"})
	check(t, err)
	_, err = Call(t.Context(), dir, owner.Create, owner.CreateRequest{Amount: tokens})
	check(t, err)
	return dir
}

// startServe does what the serve command does, and returns how to stop it.
func startServe(t *testing.T, dir string) (stop func()) {
	unlock, err := Lock(t.Context(), dir)
	check(t, err)
	a, err := app.Open(dir)
	check(t, err)
	server, err := Listen(a)
	check(t, err)
	return func() {
		check(t, server.Close())
		check(t, a.Close())
		unlock()
	}
}

func TestCommandsQueueWhileServeComesAndGoes(t *testing.T) {
	dir := newLedger(t, "20")
	const commands = 32
	codes := make(chan app.Code, commands)
	for range commands {
		go func() {
			_, err := Call(t.Context(), dir, owner.Burn, owner.BurnRequest{Amount: "1"})
			codes <- app.CodeOf(err)
		}()
	}
	counts := map[app.Code]int{}
	for i := 0; i < commands; i += 4 {
		stop := startServe(t, dir)
		counts[<-codes]++
		stop()
		for range 3 {
			counts[<-codes]++
		}
	}
	if counts[""] != 20 || counts[app.CodeFunds] != commands-20 {
		t.Errorf("got %v", counts)
	}
	audit, err := Call(t.Context(), dir, books.Audit, books.AuditRequest{})
	if err != nil || !audit.OK || audit.Burned != "20" {
		t.Errorf("got %+v, %v", audit, err)
	}
}

func TestLock(t *testing.T) {
	dir := newLedger(t, "1")
	stop := startServe(t, dir)
	if _, err := Lock(t.Context(), dir); app.CodeOf(err) != app.CodeServing {
		t.Errorf("beside serve: %v", err)
	}
	stop()

	unlock, err := Lock(t.Context(), dir)
	check(t, err)
	defer unlock()
	ctx, cancel := context.WithCancel(t.Context())
	ctx = app.WithCaller(ctx, app.Caller{Notice: func(string) { cancel() }})
	if _, err := Lock(ctx, dir); app.CodeOf(err) != app.CodeInterrupted {
		t.Errorf("interrupted once it said that it was waiting: %v", err)
	}
}

func TestInvalidTextIsRefused(t *testing.T) {
	_, err := Call(t.Context(), t.TempDir(), owner.Create, owner.CreateRequest{Amount: "1", Memo: "\xff"})
	if app.CodeOf(err) != app.CodeInvalid {
		t.Errorf("got %v", err)
	}
}

// A probe is a use case that a test supplies.
type probe func(context.Context) (string, error)

type probeRequest struct{}

func (p probe) run(ctx context.Context, _ *app.App, _ probeRequest) (string, error) { return p(ctx) }

func connectTo(t *testing.T, dir string, p probe) *client {
	before := goleak.IgnoreCurrent()
	server, err := listen(app.New(dir, nil), []offering{offer(p.run)})
	check(t, err)
	c, err := connect(t.Context(), dir, new(watch))
	check(t, err)
	t.Cleanup(func() {
		c.close()
		check(t, server.Close())
		goleak.VerifyNone(t, before)
	})
	return c
}

func (c *client) probe(ctx context.Context) (res string, err error) {
	err = c.call(ctx, nameOf[probeRequest](), probeRequest{}, &res)
	return res, err
}

func TestCallerCrossesTheSocket(t *testing.T) {
	output := bytes.Repeat([]byte{0xff}, maxOutputFrameBytes+1)
	c := connectTo(t, t.TempDir(), func(ctx context.Context) (string, error) {
		caller := app.CallerOf(ctx)
		caller.Progress(app.Progress{Label: "Working", Done: 1, Total: 2})
		if _, err := caller.Output.Write(output); err != nil {
			return "", err
		}
		passphrase, _ := caller.Passphrase()
		return passphrase, app.Errorf(app.CodeFunds, "refused")
	})
	var got bytes.Buffer
	var step app.Progress
	res, err := c.probe(app.WithCaller(t.Context(), app.Caller{
		Progress:   func(p app.Progress) { step = p },
		Output:     &got,
		Passphrase: func() (string, error) { return "sesame", nil },
	}))
	if res != "sesame" || app.CodeOf(err) != app.CodeFunds || step.Total != 2 || !bytes.Equal(got.Bytes(), output) {
		t.Errorf("got %q, %v, %+v and %d bytes", res, err, step, got.Len())
	}
}

func TestInterruptedCallLearnsItsOutcome(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	c := connectTo(t, t.TempDir(), func(ctx context.Context) (string, error) {
		interrupt()
		<-ctx.Done()
		return "paid after all", nil
	})
	if res, err := c.probe(ctx); res != "paid after all" || err != nil {
		t.Errorf("got %q, %v", res, err)
	}
}

func TestServeDiesDuringACall(t *testing.T) {
	dir := t.TempDir()
	s := &Server{path: socketPath(dir)}
	check(t, s.bind(dir))
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() {
		defer func() { _ = s.listener.Close() }()
		if conn, err := s.listener.Accept(); err == nil {
			w := newWire(conn)
			_ = w.send(frame{Kind: kindHello, Version: protocolVersion})
			_, _ = w.receive()
			w.close()
		}
	})
	c, err := connect(t.Context(), dir, new(watch))
	check(t, err)
	defer c.close()
	if _, err := c.probe(t.Context()); app.CodeOf(err) != app.CodeOutcomeUnknown {
		t.Errorf("got %v", err)
	}
}

func TestOlderServeRefusesANewField(t *testing.T) {
	c := connectTo(t, t.TempDir(), func(context.Context) (string, error) { return "ran", nil })
	err := c.call(t.Context(), nameOf[probeRequest](), map[string]bool{"dry_run": true}, new(string))
	if app.CodeOf(err) != app.CodeVersion {
		t.Errorf("got %v", err)
	}
}

func TestSocketIsPrivateAtAnyDepth(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix modes and symbolic links")
	}
	base, err := os.MkdirTemp("/tmp", "t")
	check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(base) })
	for _, length := range []int{maxSocketPathBytes, maxSocketPathBytes + 1, 250} {
		dir := filepath.Join(base, strings.Repeat("d", length-len(socketPath(base))-1))
		c := connectTo(t, dir, func(context.Context) (string, error) { return "ran", nil })
		if res, err := c.probe(t.Context()); res != "ran" {
			t.Errorf("%d bytes: %v", length, err)
		}
		for _, path := range []string{socketPath(dir), filepath.Dir(socketPath(dir))} {
			info, err := os.Stat(path)
			check(t, err)
			if info.Mode().Perm()&0o077 != 0 {
				t.Errorf("%s has the mode %v", path, info.Mode())
			}
		}
	}
}
