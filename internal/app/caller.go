package app

import (
	"context"
	"io"

	"example.com/tally/replica"
)

// A Caller is how a running use case reaches whoever started it. It travels in
// the context, also across the control socket. Any field may be nil.
type Caller struct {
	// Progress is told how long work is going. It may be called often, from any goroutine.
	Progress func(Progress)
	// Notice is told what the command is waiting for. Unlike progress, it is always shown.
	Notice func(string)
	// Output receives results too large to return, such as a bundle.
	Output io.Writer
	// Passphrase is called when encrypted keys are needed.
	Passphrase func() (string, error)
}

// Progress is one step of long work. A new Label starts a new bar.
type Progress struct {
	Label string `json:"label"`
	Done  int64  `json:"done"`
	Total int64  `json:"total"` // 0 if unknown
}

// Stage tells the caller that long work begins, and returns a context in which the
// replica reports how far it is.
func Stage(ctx context.Context, label string) context.Context {
	report := CallerOf(ctx).Progress
	report(Progress{Label: label})
	return replica.WithProgress(ctx, func(done, total uint64) { report(Progress{label, int64(done), int64(total)}) })
}

type callerKey struct{}

// WithCaller returns a context that carries c.
func WithCaller(ctx context.Context, c Caller) context.Context {
	return context.WithValue(ctx, callerKey{}, c)
}

// CallerOf returns the context's Caller, with no field nil.
func CallerOf(ctx context.Context) Caller {
	c, _ := ctx.Value(callerKey{}).(Caller)
	if c.Progress == nil {
		c.Progress = func(Progress) {}
	}
	if c.Notice == nil {
		c.Notice = func(string) {}
	}
	if c.Output == nil {
		c.Output = io.Discard
	}
	if c.Passphrase == nil {
		c.Passphrase = func() (string, error) {
			return "", Errorf(CodePassphrase, "the keys are encrypted and no passphrase was given; set TALLY_PASSPHRASE")
		}
	}
	return c
}
