package main

import (
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
)

// progressDelay keeps quick commands from flashing a bar.
const progressDelay = 300 * time.Millisecond

// progress draws one bar at a time, and only on a terminal.
type progress struct {
	terminal *os.File // nil if stderr is none
	start    time.Time

	mu    sync.Mutex
	bar   *progressbar.ProgressBar
	label string
	total int64
}

func newProgress(stderr *os.File) *progress {
	p := &progress{start: time.Now()}
	if term.IsTerminal(int(stderr.Fd())) {
		p.terminal = stderr
	}
	return p
}

func (p *progress) show(step app.Progress) {
	if p.terminal == nil || time.Since(p.start) < progressDelay {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	total := max(step.Total, step.Done)
	if step.Total <= 0 {
		total = -1 // a spinner
	}
	if p.bar == nil || step.Label != p.label || (total < 0) != (p.total < 0) || p.bar.IsFinished() {
		p.erase()
		p.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(p.terminal),
			progressbar.OptionSetDescription(display.Line(step.Label)),
			progressbar.OptionSetWidth(24),
			progressbar.OptionThrottle(80*time.Millisecond),
			progressbar.OptionSetSpinnerChangeInterval(0),
			progressbar.OptionClearOnFinish())
	} else if total != p.total {
		p.bar.ChangeMax64(total)
	}
	p.label, p.total = step.Label, total
	_ = p.bar.Set64(step.Done) // a bar that cannot be drawn harms nothing
}

// clear takes the bar away, so that something else can be printed.
func (p *progress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
}

func (p *progress) erase() {
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
