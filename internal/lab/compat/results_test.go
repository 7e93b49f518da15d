package compat

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// results takes the program through testdata/walk.txt, and notes how each step
// ends: its exit code, its error code, and the path and type of each JSON field.
func results(t *testing.T, v *version) facts {
	home := writeTree(t, map[string]string{
		"history.csv": "from,to,amount,memo\n,dan,9,start\ndan,erin,4,eggs\n",
		"wages.csv":   "to,amount\ndan,1\nerin,2\n",
		"faulty.csv":  "to,amount\ndan,1\nerin,many\n",
		"secret":      "a long enough passphrase\n",
		"empty":       "",
	})
	found, saved := facts{}, map[string]string{}
	var last answer
	stop := func() {}
	for line := range strings.Lines(string(must(os.ReadFile("testdata/walk.txt")))) {
		step := strings.TrimSpace(line)
		if step == "" || step[0] == '#' {
			continue
		}
		words := strings.Fields(os.Expand(step, func(name string) string { return saved[name] }))
		var err error
		switch words[0] {
		case "keep":
			saved[words[1]] = last.text(words[2])
		case "write":
			err = os.WriteFile(filepath.Join(home, words[1]), []byte(last.text(words[2])), 0o600)
		case "copy":
			err = os.CopyFS(filepath.Join(home, words[2]), os.DirFS(filepath.Join(home, words[1])))
		case "serve":
			last, stop = v.serve(t, home)
			found.addShape("serve:", "", last.value)
		case "stop":
			stop()
		default: // an exit code and a command
			last = v.run(t, home, words[1:]...)
			_, command, _ := strings.Cut(step, " ")
			if fmt.Sprint(last.exit) != words[0] {
				t.Errorf("%s: %q exits with %d, not %s: %v", v.name, command, last.exit, words[0], last.value)
			}
			found.addShape(command+":", "", last.value)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return found
}

// addShape notes the path and type of all in a JSON value, and the value of each code.
func (f facts) addShape(step, path string, value any) {
	f.add(step, path)
	switch value := value.(type) {
	case nil:
	case map[string]any:
		for name, field := range value {
			// The keys of a state are ids, which differ from run to run.
			if strings.HasPrefix(name, "tly1") {
				name = "ID"
			}
			f.addShape(step, path+"."+name, field)
		}
	case []any:
		for _, item := range value {
			f.addShape(step, path+"[]", item)
		}
	default:
		f.add(step, path, fmt.Sprintf("is a %T", value))
		if strings.HasSuffix(path, ".code") || strings.HasSuffix(path, ".kind") {
			f.add(step, path, fmt.Sprint("= ", value))
		}
	}
}
