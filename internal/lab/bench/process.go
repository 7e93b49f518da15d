package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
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

func (r *runner) fail(err error) { r.err = cmp.Or(r.err, err) }

// A server is a running serve.
type server struct {
	URL        string
	dir, token string
	cmd        *exec.Cmd // nil if it never started
}

// serve serves dir on loopback, until stop.
func (r *runner) serve(dir string) *server {
	s := &server{dir: dir}
	if r.err != nil {
		return s
	}
	cmd := exec.Command(r.tally, "--dir", dir, "--json", "serve", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0")
	stdout, err := cmd.StdoutPipe()
	if r.err = errors.Join(err, cmd.Start()); r.err != nil {
		return s
	}
	s.cmd = cmd
	r.fail(json.NewDecoder(stdout).Decode(s))
	token, err := os.ReadFile(filepath.Join(dir, "api-token"))
	r.fail(err)
	s.token = string(bytes.TrimSpace(token))
	return s
}

func (r *runner) stop(s *server) {
	if s.cmd != nil {
		r.fail(errors.Join(s.cmd.Process.Signal(os.Interrupt), s.cmd.Wait()))
	}
}
