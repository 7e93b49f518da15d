package compat

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
)

// patience bounds one command or request. It is only there to end a hang.
const patience = 3 * time.Minute

// command prepares a run of the program in the folder home, deaf to the caller's own settings.
func (v *version) command(ctx context.Context, home string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, v.program, args...)
	cmd.Dir = home
	cmd.Env = slices.DeleteFunc(os.Environ(), func(s string) bool { return strings.HasPrefix(s, "TALLY_") })
	cmd.Env = append(cmd.Env, "TALLY_DIR=ledger")
	return cmd
}

// An answer is how a command ended, and its result or else its error.
type answer struct {
	exit  int
	value map[string]any
}

func (v *version) run(t *testing.T, home string, args ...string) answer {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var stderr strings.Builder
	cmd := v.command(ctx, home, append(args, "--json")...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	if len(out) == 0 {
		lines := strings.Split(strings.TrimSpace(stderr.String()), "\n")
		out = []byte(lines[len(lines)-1])
	}
	a := answer{exit: cmd.ProcessState.ExitCode()}
	if json.Unmarshal(out, &a.value) != nil {
		a.value = map[string]any{"unreadable": string(out)}
	}
	return a
}

func (a answer) text(field string) string { return fmt.Sprint(a.value[field]) }

// serve serves home's ledger on loopback until stop is called or the test ends.
func (v *version) serve(t *testing.T, home string) (ready answer, stop func()) {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	var stderr strings.Builder
	cmd := v.command(ctx, home, "serve", "--json", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0")
	cmd.Stderr = &stderr
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, 30*time.Second
	stdout := must(cmd.StdoutPipe())
	stop = func() {
		cancel()
		_ = cmd.Wait() // it reports the cancellation
	}
	t.Cleanup(stop)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	if err := json.NewDecoder(stdout).Decode(&ready.value); err != nil {
		stop()
		t.Fatalf("%s does not serve: %v\n%s", v.name, err, &stderr)
	}
	return ready, stop
}
