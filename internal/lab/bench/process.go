package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"
)

// A cost is what one whole run of the command took.
type cost struct{ seconds, peakMB float64 }

// A runner runs the built command, and keeps the first error.
type runner struct {
	tally string
	err   error
}

// run runs the command on dir with --json, and decodes its output into result unless that is nil.
func (r *runner) run(dir string, result any, args ...string) cost {
	if r.err != nil {
		return cost{}
	}
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(r.tally, append([]string{"--dir", dir, "--json"}, args...)...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		r.err = fmt.Errorf("tally %s: %w\n%s", args[0], err, &stderr)
		return cost{}
	}
	c := cost{time.Since(start).Seconds(), peakMB(cmd.ProcessState)}
	if result != nil {
		r.err = json.Unmarshal(stdout.Bytes(), result)
	}
	return c
}

// serving calls during while a hub serves dir on loopback.
func (r *runner) serving(dir string, during func()) {
	if r.err != nil {
		return
	}
	hub := exec.Command(r.tally, "--dir", dir, "--json", "serve", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0")
	stdout, err := hub.StdoutPipe()
	if r.err = errors.Join(err, hub.Start()); r.err != nil {
		return
	}
	if _, r.err = bufio.NewReader(stdout).ReadString('\n'); r.err == nil {
		during()
	}
	r.err = errors.Join(r.err, hub.Process.Signal(os.Interrupt), hub.Wait())
}
