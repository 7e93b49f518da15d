// Package auditor audits in the background, and only when the wallet's page is
// looked at, because a large ledger takes seconds.
package auditor

import (
	"context"
	"sync"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
)

const (
	// patience is how long Latest waits for a result before it says that one is coming.
	patience = 40 * time.Millisecond
	// restFactor is how many times as long as an audit took must pass before the next.
	restFactor = 9
)

// An Auditor keeps the last audit of one directory.
type Auditor struct {
	app  *app.App
	life context.Context

	mu      sync.Mutex
	last    *Verdict
	runs    int
	running chan struct{} // closed when the audit under way ends; nil if there is none
	hurry   func()        // ends the rest before it
}

// New returns an auditor whose work ends with life.
func New(life context.Context, a *app.App) *Auditor { return &Auditor{app: a, life: life} }

// A Verdict is the outcome of one audit. It is never changed.
type Verdict struct {
	books.AuditResult
	Supply books.SupplyResult
	At     time.Time
	Err    error

	length    uint64 // of the log when it began
	restUntil time.Time
}

// Latest returns the last verdict, or nil, and whether a newer one is coming.
// It begins an audit if the log has grown; with force it does in any case, and at once.
func (a *Auditor) Latest(force bool) (last *Verdict, coming bool) {
	a.mu.Lock()
	if a.running == nil && a.life.Err() == nil && (force || a.last == nil || a.last.length != a.app.Entries()) {
		var restUntil time.Time
		if a.last != nil {
			restUntil = a.last.restUntil
		}
		rest, hurry := context.WithDeadline(a.life, restUntil)
		a.running, a.hurry = make(chan struct{}), hurry
		go a.run(rest)
	}
	running := a.running
	if force && running != nil {
		a.hurry()
	}
	a.mu.Unlock()
	if running != nil {
		select {
		case <-running:
		case <-time.After(patience):
		}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.last, a.running != nil
}

func (a *Auditor) run(rest context.Context) {
	<-rest.Done()
	v := &Verdict{At: time.Now(), length: a.app.Entries()}
	if v.AuditResult, v.Err = books.Audit(a.life, a.app, books.AuditRequest{}); v.Err == nil {
		v.Supply, v.Err = books.Supply(a.life, a.app, books.SupplyRequest{})
	}
	v.restUntil = time.Now().Add(restFactor * time.Since(v.At))
	a.mu.Lock()
	defer a.mu.Unlock()
	a.hurry()
	close(a.running)
	a.last, a.running, a.runs = v, nil, a.runs+1
}

// Generation counts the audits that have ended.
func (a *Auditor) Generation() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.runs
}

// Wait returns once the audit under way, if any, has ended.
func (a *Auditor) Wait() {
	a.mu.Lock()
	running := a.running
	a.mu.Unlock()
	if running != nil {
		<-running
	}
}
