package protocol

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"

	"example.com/tally/replica/internal/frame"
)

var (
	ErrBadPeer = errors.New("bad peer")
	ErrStalled = errors.New("it stalled")
)

// A wire carries frames to and from a peer. It counts the bytes, keeps a quiet
// connection alive, and gives up on one that stalls.
type wire struct {
	conn   io.ReadWriter
	frames frame.Reader
	stall  time.Duration
	fail   context.CancelCauseFunc

	bytesIn, bytesOut atomic.Uint64
	// moved counts the frames, in both directions, that bring a sync nearer its end.
	moved atomic.Uint64
	// chatter counts the peer's frames that bring no entries, less those that
	// entries call for.
	chatter atomic.Int64

	sending sync.Mutex
	buf     []byte
}

func newWire(conn io.ReadWriter, stall time.Duration, fail context.CancelCauseFunc) *wire {
	w := &wire{conn: conn, stall: stall, fail: fail}
	w.frames.In = bufio.NewReaderSize(w, frame.MaxBytes)
	return w
}

func badPeer(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrBadPeer, fmt.Errorf(format, args...))
}

// guard fails the sync, which closes the connection, unless stop is called in time.
func (w *wire) guard(what string) (stop func() bool) {
	return time.AfterFunc(w.stall, func() { w.fail(badPeer("%w: it %s nothing for %v", ErrStalled, what, w.stall)) }).Stop
}

func (w *wire) Read(p []byte) (int, error) {
	defer w.guard("sent")()
	n, err := w.conn.Read(p)
	w.bytesIn.Add(uint64(n))
	return n, err
}

func (w *wire) send(kind frame.Kind, payload []byte) error {
	w.sending.Lock()
	defer w.sending.Unlock()
	defer w.guard("took")()
	if kind != frame.Ping && kind != frame.Stored {
		w.moved.Add(1)
	}
	w.buf = frame.Append(w.buf[:0], kind, payload)
	n, err := w.conn.Write(w.buf)
	w.bytesOut.Add(uint64(n))
	if err != nil {
		return &lostError{err}
	}
	return nil
}

// receive returns the next frame that is not a ping.
func (w *wire) receive() (frame.Kind, []byte, error) {
	for {
		kind, payload, err := w.frames.Next()
		switch {
		case errors.Is(err, frame.ErrSize):
			return 0, nil, badPeer("%w", err)
		case err != nil:
			return 0, nil, &lostError{err}
		case kind == frame.Abort:
			return 0, nil, &abortError{printable(payload)}
		case kind != frame.Ping || len(payload) > 0:
			return kind, payload, nil
		}
		if err := w.countChatter(); err != nil {
			return 0, nil, err
		}
	}
}

func (w *wire) countChatter() error {
	if w.chatter.Add(1) > maxChatter {
		return badPeer("it floods: it sent over %d frames that bring nothing", maxChatter)
	}
	return nil
}

// allowChatter makes room for the receipts and positions that follow an entries frame.
func (w *wire) allowChatter() { w.chatter.Add(-4) }

// expect returns the payload of the next frame, which must be of the given kind.
func (w *wire) expect(want frame.Kind) ([]byte, error) {
	kind, payload, err := w.receive()
	if w.moved.Add(1); err == nil && kind != want {
		err = badPeer("it sent a frame of kind %d, not %d", kind, want)
	}
	return payload, err
}

// keepAlive pings until ctx ends. It drops a peer that does nothing else for
// too long while there is still catching up to do.
func (w *wire) keepAlive(ctx context.Context, caughtUp func() bool) {
	const pingsPerStall = 3
	ticker := time.NewTicker(max(w.stall/pingsPerStall, time.Millisecond))
	defer ticker.Stop()
	for moved, idle := uint64(0), 0; ; idle++ {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		w.chatter.Add(-max(0, w.chatter.Load()))
		if now := w.moved.Load(); now != moved || caughtUp() {
			moved, idle = now, 0
		}
		if idle >= idleStalls*pingsPerStall {
			w.fail(badPeer("%w: it made no progress for %v", ErrStalled, idleStalls*w.stall))
		}
		_ = w.send(frame.Ping, nil) // the reader notices a lost connection
	}
}

type lostError struct{ cause error }

func (e *lostError) Unwrap() error { return e.cause }

func (e *lostError) Error() string {
	if errors.Is(e.cause, io.EOF) {
		return "the peer closed the connection"
	}
	return fmt.Sprintf("the connection was lost: %v", e.cause)
}

type abortError struct{ reason string }

func (e *abortError) Error() string { return "the peer gave up: " + e.reason }

// printable makes a peer's words safe for a log or a terminal.
func printable(b []byte) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, string(b[:min(len(b), maxReasonBytes)]))
}
