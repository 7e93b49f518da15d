package control

import (
	"context"
	"net"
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
