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

const (
	progressDelay    = 300 * time.Millisecond // keeps quick work from flashing a bar
	progressInterval = 100 * time.Millisecond
)

// progress draws one bar at a time, and only on a terminal. It draws by a timer,
// so that reporting is cheap and a step with no figures still spins.
type progress struct {
	terminal *os.File // nil if stderr is none

	mu          sync.Mutex
	timer       *time.Timer // nil while there is nothing to show
	step, drawn app.Progress
	bar         *progressbar.ProgressBar
}

func newProgress(stderr *os.File) *progress {
	if term.IsTerminal(int(stderr.Fd())) {
		return &progress{terminal: stderr}
	}
	return &progress{}
}

func (p *progress) show(step app.Progress) {
	if p.terminal == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.step = step; p.timer == nil {
		p.timer = time.AfterFunc(progressDelay, p.draw)
	}
}

func (p *progress) draw() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer == nil {
		return
	}
	p.timer.Reset(progressInterval)
	step := p.step
	if step.Total <= 0 {
		step.Total = -1 // a spinner
	} else {
		step.Done = min(step.Done, step.Total-1) // a full bar would finish itself
	}
	if p.bar == nil || step.Label != p.drawn.Label || step.Total != p.drawn.Total || step.Done < p.drawn.Done {
		p.erase()
		p.bar = progressbar.NewOptions64(step.Total,
			progressbar.OptionSetWriter(p.terminal),
			progressbar.OptionSetDescription(display.Line(step.Label)),
			progressbar.OptionSetWidth(24),
			progressbar.OptionSetSpinnerChangeInterval(0))
	}
	p.drawn = step
	// A bar that cannot be drawn harms nothing.
	_, _ = p.bar.Set64(step.Done), p.bar.RenderBlank()
}

// clear takes the bar away, so that something else can be printed.
func (p *progress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer != nil {
		p.timer.Stop()
		p.timer = nil
	}
	p.erase()
}

func (p *progress) erase() {
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
