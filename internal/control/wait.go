package control

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"example.com/tally/internal/app"
)

// A watch times a wait: it says once that the command is waiting, and then gives up. It
// counts ticks, so that time for which this process was suspended does not count.
type watch struct {
	ticks atomic.Int64
	stop  func()
}

func startWatch(ctx context.Context, notice string, patience time.Duration, giveUp func()) *watch {
	watching, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	w := &watch{stop: func() { cancel(); running.Wait() }}
	running.Go(func() {
		ticker := time.NewTicker(tick)
		defer ticker.Stop()
		for {
			select {
			case <-watching.Done():
				return
			case <-ticker.C:
			}
			if waited := time.Duration(w.ticks.Add(1)) * time.Second; waited >= patience {
				giveUp()
				return
			} else if waited == quietWait {
				app.CallerOf(ctx).Notice(notice)
			}
		}
	})
	return w
}

// tick is a second, except in tests.
var tick = time.Second

// pause holds the watch until it is reset.
func (w *watch) pause() { w.ticks.Store(math.MinInt32) }

// reset starts the time anew.
func (w *watch) reset() { w.ticks.Store(0) }

// Closings lets a command report its result while the directory is still being closed.
// The zero value is ready for use.
type Closings struct {
	running sync.WaitGroup
	failure atomic.Pointer[error]
}

type closingsKey struct{}

// In returns a context in which [Call] returns as soon as its use case has.
func (c *Closings) In(ctx context.Context) context.Context {
	return context.WithValue(ctx, closingsKey{}, c)
}

// Wait returns once every directory is closed. An error changes nothing in what was
// reported, which is on the disk.
func (c *Closings) Wait(ctx context.Context) error {
	waiting, cancel := context.WithCancel(context.Background())
	defer startWatch(ctx, "Done; waiting for the disk to close the store. It is safe to interrupt this.", closePatience, cancel).stop()
	var closed atomic.Bool
	go func() {
		c.running.Wait()
		closed.Store(true)
		cancel()
	}()
	// An interrupted command still gets a moment to close.
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, cancel) })()
	if <-waiting.Done(); !closed.Load() {
		return app.Errorf(app.CodeFailed, "the disk has not finished")
	}
	if err := c.failure.Load(); err != nil {
		return app.Explain(*err)
	}
	return nil
}

// closeAfter runs shut, beside the caller if the context allows. What a use case wrote
// is durable before it returns, so a failure to close is never the call's error: that
// would make a payment look as if it had failed.
func closeAfter(ctx context.Context, shut func() error) {
	c, later := ctx.Value(closingsKey{}).(*Closings)
	if !later {
		_ = shut()
		return
	}
	c.running.Go(func() {
		if err := shut(); err != nil {
			c.failure.Store(&err)
		}
	})
}
