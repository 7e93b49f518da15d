package control

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/tally/internal/app"
)

func TestPortTakesBothSecrets(t *testing.T) {
	dir := t.TempDir()
	ran := probe(func(context.Context) (string, error) { return "ran", nil })
	s := &Server{app: app.New(dir, nil), path: socketPath(dir), useCases: []offering{offer(ran.run)}}
	check(t, os.Mkdir(filepath.Dir(s.path), 0o700))
	check(t, s.bindPort())
	s.start()
	defer func() { check(t, s.Close()) }()

	c, err := connect(t.Context(), dir, new(watch))
	check(t, err)
	defer c.close()
	if res, err := c.probe(t.Context()); res != "ran" {
		t.Errorf("got %q, %v", res, err)
	}

	wrong := strings.Repeat("A", len(s.port.Command))
	for name, p := range map[string]port{
		"a command with another secret": {s.port.Number, wrong, s.port.Serve},
		"a serve with another secret":   {s.port.Number, s.port.Command, wrong},
		"a file with none":              {Number: s.port.Number},
	} {
		text, err := json.Marshal(p)
		check(t, errors.Join(err, os.WriteFile(s.path, text, 0o600)))
		if _, err := connect(t.Context(), dir, new(watch)); !errors.Is(err, errNoAnswer) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
