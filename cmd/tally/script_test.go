package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(withProgram{m}, map[string]func(){"tally": main}) }

// TestScripts runs testdata/*.txtar, in which tally is a real process. Its
// directory is $WORK/ledger unless a script says otherwise.
func TestScripts(t *testing.T) { runScripts(t, "testdata") }

func runScripts(t *testing.T, dir string) {
	testscript.Run(t, testscript.Params{
		Dir:       dir,
		Cmds:      scriptCommands,
		Condition: scriptCondition,
		Setup: func(env *testscript.Env) error {
			env.Setenv("TALLY_DIR", filepath.Join(env.WorkDir, "ledger"))
			env.Setenv("TZ", "UTC")
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			if *programFolder != "" {
				env.Setenv("TALLY_PATIENCE", "1m") // an emulated witness is slow to answer
			}
			env.Values[serversKey{}] = map[string]*server{}
			return nil
		},
	})
}

var scriptCommands = map[string]func(ts *testscript.TestScript, neg bool, args []string){
	"exits":    scriptExits,
	"each":     scriptEach,
	"field":    scriptField,
	"capture":  scriptCapture,
	"copydir":  scriptCopyDir,
	"exchange": scriptExchange,
	"serve":    scriptServe,
	"halt":     scriptHalt,
}

// exits CODE COMMAND... runs a command that must end with that exit code.
func scriptExits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// each WORD,WORD... COMMAND... runs a command for each word, which takes the place of
// {}. Some may fail, and stdout then holds the words for which it succeeded.
func scriptEach(ts *testscript.TestScript, _ bool, args []string) {
	var succeeded []string
	for word := range strings.SplitSeq(args[0], ",") {
		filled := strings.Split(strings.ReplaceAll(strings.Join(args[2:], "\n"), "{}", word), "\n")
		if args[1] == "copydir" {
			scriptCopyDir(ts, false, filled)
		} else if ts.Exec(args[1], filled...) != nil {
			continue
		}
		succeeded = append(succeeded, word)
	}
	_, err := fmt.Fprintln(ts.Stdout(), strings.Join(succeeded, ","))
	ts.Check(err)
}

// field PATH VALUE [PATH VALUE]... checks the JSON on stdout. A path looks like
// accounts.0.name; "length" is a list's length.
func scriptField(ts *testscript.TestScript, neg bool, args []string) {
	for ; len(args) > 0; args = args[2:] {
		if got := jsonField(ts, args[0]); (got == args[1]) == neg {
			ts.Fatalf("%s is %q; compared with %q", args[0], got, args[1])
		}
	}
}

// capture NAME [PATH] sets a variable to stdout, or to one field of it.
func scriptCapture(ts *testscript.TestScript, _ bool, args []string) {
	if len(args) > 1 {
		ts.Setenv(args[0], jsonField(ts, args[1]))
	} else {
		ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile("stdout")))
	}
}

func jsonField(ts *testscript.TestScript, path string) string {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &value))
	for step := range strings.SplitSeq(path, ".") {
		found := false
		switch v := value.(type) {
		case map[string]any:
			value, found = v[step]
		case []any:
			if step == "length" {
				value, found = len(v), true
			} else if i, err := strconv.Atoi(step); err == nil && i < len(v) {
				value, found = v[i], true
			}
		}
		if !found {
			ts.Fatalf("no field %s", path)
		}
	}
	return fmt.Sprint(value)
}

// copydir FROM TO copies a directory, as a backup would.
func scriptCopyDir(ts *testscript.TestScript, _ bool, args []string) {
	from, to := ts.MkAbs(args[0]), ts.MkAbs(args[1])
	ts.Check(filepath.WalkDir(from, func(path string, d fs.DirEntry, err error) error {
		target := to + strings.TrimPrefix(path, from)
		switch {
		case err != nil:
			return err
		case d.IsDir():
			return os.MkdirAll(target, 0o700)
		case !d.Type().IsRegular():
			return nil
		}
		data, err := os.ReadFile(path)
		return errors.Join(err, os.WriteFile(target, data, 0o600))
	}))
}

// exchange DIR... gives each directory all that the others have, by bundles.
func scriptExchange(ts *testscript.TestScript, _ bool, dirs []string) {
	bundle := func(verb, dir string) { ts.Check(ts.Exec("tally", "--dir", dir, "bundle", verb, "exchange.bundle")) }
	for _, dir := range dirs[1:] {
		bundle("create", dir)
		bundle("apply", dirs[0])
	}
	bundle("create", dirs[0])
	for _, dir := range dirs[1:] {
		bundle("apply", dir)
	}
}

type serversKey struct{}

type server struct {
	*exec.Cmd
	log bytes.Buffer
}

// serve DIR [FLAG]... starts tally serve on loopback and waits for its first
// line, which becomes stdout.
func scriptServe(ts *testscript.TestScript, _ bool, args []string) {
	s := &server{Cmd: exec.Command("tally", append(
		[]string{"serve", "--json", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", "--dir"}, args...)...)}
	s.Dir, s.Stderr = ts.MkAbs("."), &s.log
	for _, name := range []string{"HOME", "TMPDIR", "GORACE", "GOCOVERDIR", "SYSTEMROOT", "TALLY_PASSPHRASE"} {
		s.Env = append(s.Env, name+"="+ts.Getenv(name))
	}
	out, err := s.StdoutPipe()
	ts.Check(err)
	ts.Check(s.Start())
	ts.Defer(func() { _, _ = s.Process.Kill(), s.Wait() })
	line, err := bufio.NewReader(out).ReadBytes('\n')
	if err != nil {
		ts.Fatalf("serve ended (%v): %s", s.Wait(), &s.log)
	}
	ts.Value(serversKey{}).(map[string]*server)[args[0]] = s
	_, err = ts.Stdout().Write(line)
	ts.Check(err)
}

// halt DIR [kill] interrupts that serve, which must stop cleanly, or kills it.
// Its log becomes stderr.
func scriptHalt(ts *testscript.TestScript, _ bool, args []string) {
	s := ts.Value(serversKey{}).(map[string]*server)[args[0]]
	if len(args) > 1 || s.Process.Signal(os.Interrupt) != nil {
		ts.Check(s.Process.Kill())
		_ = s.Wait()
	} else if err := s.Wait(); err != nil {
		ts.Fatalf("serve ended with %v: %s", err, &s.log)
	}
	_, err := ts.Stderr().Write(s.log.Bytes())
	ts.Check(err)
}
