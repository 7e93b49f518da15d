package control

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
)

// hurried makes a second last a millisecond, and returns a context that collects notices.
func hurried(t *testing.T) (context.Context, chan string) {
	tick = time.Millisecond
	t.Cleanup(func() { tick = time.Second })
	notices := make(chan string, 1000)
	return app.WithCaller(t.Context(), app.Caller{Notice: func(text string) { notices <- text }}), notices
}

func wantNotice(t *testing.T, notices chan string, want string) {
	t.Helper()
	for len(notices) > 0 {
		if strings.Contains(<-notices, want) {
			return
		}
	}
	t.Errorf("no notice of %q", want)
}

func TestAWaitForTheLockIsToldAndEnds(t *testing.T) {
	dir := newLedger(t, "1")
	unlock, err := Lock(t.Context(), dir)
	check(t, err)
	defer unlock()
	ctx, notices := hurried(t)
	if _, err := Lock(ctx, dir); err == nil || !strings.Contains(err.Error(), "nothing was done") {
		t.Errorf("got %v", err)
	}
	wantNotice(t, notices, "another tally command")
}

func TestAWaitForASuspendedServeIsToldAndEnds(t *testing.T) {
	dir := newLedger(t, "1")
	unlock, err := Lock(t.Context(), dir)
	check(t, err)
	defer unlock()
	// The system takes connections for a process that is stopped.
	stopped := &Server{path: socketPath(dir)}
	check(t, stopped.bind(dir))
	defer func() { check(t, stopped.listener.Close()) }()
	ctx, notices := hurried(t)
	if _, err := Call(ctx, dir, owner.Burn, owner.BurnRequest{Amount: "1"}); err == nil || !strings.Contains(err.Error(), "nothing was done") {
		t.Errorf("before the call: %v", err)
	}
	wantNotice(t, notices, "tally serve")

	near, far := net.Pipe()
	defer func() { check(t, far.Close()) }()
	go func() { _, _ = newWire(far).receive() }()
	if _, err := (&client{newWire(near), true}).probe(ctx); app.CodeOf(err) != app.CodeOutcomeUnknown {
		t.Errorf("during the call: %v", err)
	}
	wantNotice(t, notices, "tally serve")
}

func TestAResultDoesNotWaitForClosing(t *testing.T) {
	var closings Closings
	ctx, notices := hurried(t)
	disk := make(chan error)
	closeAfter(closings.In(ctx), func() error { return <-disk })
	if err := closings.Wait(ctx); err == nil {
		t.Error("the wait ended well before the closing did")
	}
	wantNotice(t, notices, "close the store")
	disk <- errors.New("it broke")
	closings.running.Wait()
	if err := closings.Wait(t.Context()); err == nil {
		t.Error("the failure was lost")
	}
}
