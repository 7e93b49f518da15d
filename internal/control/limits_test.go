package control

import (
	"context"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/lab/limits"
)

func TestHowLongACommandWaits(t *testing.T) {
	dir := t.TempDir()
	unlock, err := Lock(t.Context(), dir)
	check(t, err)
	defer unlock()
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		ctx := app.WithCaller(t.Context(), app.Caller{Notice: func(string) {
			if time.Since(start) != 3*time.Second {
				t.Errorf("the wait was told after %v", time.Since(start))
			}
		}})
		gaveUp := func(ctx context.Context, after time.Duration, wait func(context.Context) error) {
			t.Helper()
			start = time.Now()
			limits.Takes(t, after, func() {
				if wait(ctx) == nil {
					t.Error("the wait ended well")
				}
			})
		}
		gaveUp(ctx, 10*time.Minute, func(ctx context.Context) error { _, err := Lock(ctx, dir); return err })

		callSilentServe := func(ctx context.Context) error {
			near, far := net.Pipe()
			defer func() { check(t, far.Close()) }()
			go func() { _, _ = newWire(far).receive() }()
			_, err := (&client{newWire(near), true}).probe(ctx)
			return err
		}
		gaveUp(ctx, time.Minute, callSilentServe)
		interrupted, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		gaveUp(interrupted, time.Second+3*time.Second, callSilentServe)

		var closings Closings
		closeAfter(closings.In(ctx), func() error { time.Sleep(time.Hour); return nil })
		gaveUp(ctx, 5*time.Minute, closings.Wait)
		time.Sleep(time.Hour)
	})
}

// pieces notes the length of each write.
type pieces []int

func (p *pieces) Write(b []byte) (int, error) {
	*p = append(*p, len(b))
	return len(b), nil
}

func TestOutputInOneFrame(t *testing.T) {
	c := connectTo(t, t.TempDir(), func(ctx context.Context) (string, error) {
		for over := range 2 {
			if _, err := app.CallerOf(ctx).Output.Write(make([]byte, maxOutputFrameBytes+over)); err != nil {
				return "", err
			}
		}
		return "", nil
	})
	var got pieces
	_, err := c.probe(app.WithCaller(t.Context(), app.Caller{Output: &got}))
	if err != nil || !slices.Equal(got, pieces{maxOutputFrameBytes, maxOutputFrameBytes, 1}) {
		t.Errorf("it came in pieces of %v: %v", got, err)
	}
}
