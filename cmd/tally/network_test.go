package main

import (
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func init() {
	scriptCommands["until"] = scriptUntil
	scriptCommands["fetch"] = scriptFetch
}

// until REGEXP COMMAND... repeats a command until its stdout matches.
func scriptUntil(ts *testscript.TestScript, _ bool, args []string) {
	pattern := regexp.MustCompile(args[0])
	tick, deadline := time.NewTicker(100*time.Millisecond), time.After(2*time.Minute)
	defer tick.Stop()
	for ts.Exec(args[1], args[2:]...) != nil || !pattern.MatchString(ts.ReadFile("stdout")) {
		select {
		case <-tick.C:
		case <-deadline:
			ts.Fatalf("stdout never matched %s", pattern)
		}
	}
}

// fetch URL PATH [TOKEN-FILE] gets a path from the server of that URL. The
// status line and the body become stdout.
func scriptFetch(ts *testscript.TestScript, _ bool, args []string) {
	u, err := url.Parse(args[0])
	ts.Check(err)
	req, err := http.NewRequest(http.MethodGet, "http://"+u.Host+args[1], nil)
	ts.Check(err)
	if len(args) > 2 {
		req.Header.Set("Authorization", "Bearer "+strings.TrimSpace(ts.ReadFile(args[2])))
	}
	res, err := http.DefaultClient.Do(req)
	ts.Check(err)
	defer func() { _ = res.Body.Close() }()
	_, err = io.Copy(ts.Stdout(), io.MultiReader(strings.NewReader(res.Status+"\n"), res.Body))
	ts.Check(err)
}
