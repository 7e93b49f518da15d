package web

import (
	"context"
	"sync"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
)

// An auditor audits in the background, and only when the page is looked at,
// because a large ledger takes seconds.
type auditor struct {
	app  *app.App
	life context.Context

	mu      sync.Mutex
	last    *verdict
	runs    int
	running chan struct{} // closed when the audit under way ends; nil if there is none
	hurry   func()        // ends the rest before it
}

// A verdict is the outcome of one audit. It is never changed.
type verdict struct {
	books.AuditResult
	Supply books.SupplyResult
	At     time.Time

	err       error
	length    uint64 // of the log when it began
	restUntil time.Time
}

// latest returns the last verdict, or nil, and whether a newer one is coming.
// It begins an audit if the log has grown; with force it does in any case, and at once.
func (a *auditor) latest(force bool) (last *verdict, coming bool) {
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
		case <-time.After(auditPatience):
		}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.last, a.running != nil
}

func (a *auditor) run(rest context.Context) {
	<-rest.Done()
	v := &verdict{At: time.Now(), length: a.app.Entries()}
	if v.AuditResult, v.err = books.Audit(a.life, a.app, books.AuditRequest{}); v.err == nil {
		v.Supply, v.err = books.Supply(a.life, a.app, books.SupplyRequest{})
	}
	v.restUntil = time.Now().Add(auditRest * time.Since(v.At))
	a.mu.Lock()
	defer a.mu.Unlock()
	a.hurry()
	close(a.running)
	a.last, a.running, a.runs = v, nil, a.runs+1
}

// generation counts the audits that have ended.
func (a *auditor) generation() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.runs
}

// wait returns once the audit under way, if any, has ended.
func (a *auditor) wait() {
	a.mu.Lock()
	running := a.running
	a.mu.Unlock()
	if running != nil {
		<-running
	}
}
