package compat

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// plants are breaking changes, and what each check must then say. They are made
// in a copy of the first release, whose source never changes.
var plants = []struct{ check, from, to, want string }{
	{"api", "ParseID(", "IDFromText(", "sign.ParseID: removed"},
	{"commands", `"completion `, `"complete `, "command tally completion"},
	{"commands", `"spare-peers"`, `"spares"`, "flag tally serve --spare-peers"},
	{"results", `json:"in_flight"`, `json:"on_the_way"`, "audit: .in_flight"},
	{"results", `json:"bytes_in"`, `json:"bytes_in,string"`, "sync: .bytes_in is a float64"},
	{"results", `"insufficient_funds"`, `"no_funds"`, ".error.code = insufficient_funds"},
	{"source", `json:"offset`, `json:"place`, "JSON field offset"},
	{"source", `"disk_full"`, `"no_space"`, "code disk_full"},
	{"routes", `"GET /members"`, `"GET /people"`, "route GET /members"},
	{"routes", `"/v1/burn"`, `"/v1/destroy"`, "route POST /v1/burn"},
	{"routes", `{name: search,`, `{name: find,`, "/v1/balances get parameters search"},
	{"sync", `"/tally/peer"`, `"/tally/other"`, "with the release as host: the copy cannot join"},
	{"sync", `"/tally/peer"`, `"/tally/other"`, "with the copy as host: the release cannot join"},
	{"store", `"TALLYSTO"`, `"OTHERSTO"`, "that the release began: the copy cannot audit"},
	{"store", `"TALLYSTO"`, `"OTHERSTO"`, "that the copy began: the release cannot audit"},
}

func TestEachCheckCanFail(t *testing.T) {
	first := releases(t)[0]
	source := checkOut(t, first)
	for _, path := range append(productFiles(t, source), filepath.Join(source, "internal/api/openapi.yaml")) {
		text := string(must(os.ReadFile(path)))
		for _, p := range plants {
			text = strings.ReplaceAll(text, p.from, p.to)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	old, broken := build(t, "the release", checkOut(t, first)), build(t, "the copy", source)
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) {
			losses, planted := c.run(t, old, broken), false
			for _, p := range plants {
				if p.check != c.name {
					continue
				}
				planted = true
				if !slices.ContainsFunc(losses, func(loss string) bool { return strings.Contains(loss, p.want) }) {
					t.Errorf("%s became %s, but %q is not among %q", p.from, p.to, p.want, losses)
				}
			}
			if !planted {
				t.Error("nothing is planted for this check")
			}
		})
	}
}
