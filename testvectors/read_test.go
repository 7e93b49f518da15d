// The tests here read the JSON files as any other implementation would, and run
// every vector against Tally.
package testvectors_test

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/replica"
)

type bin []byte

func (b *bin) UnmarshalText(text []byte) (err error) {
	*b, err = hex.AppendDecode(bin{}, text)
	return err
}

type refusal struct {
	Name, Error string
	Bytes       bin
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// load refuses unknown fields, so that none goes untested by oversight.
func load(t *testing.T, name string, into any) {
	t.Helper()
	file := must(os.Open(name))
	defer func() { _ = file.Close() }()
	dec := json.NewDecoder(file)
	dec.DisallowUnknownFields()
	if err := dec.Decode(into); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
}

// bothVersions runs a test on a file, and on the witnessed ledger's file of the same shape.
func bothVersions(t *testing.T, name string, test func(*testing.T, string)) {
	for _, name := range []string{name, "witnessed-" + name} {
		t.Run(name, func(t *testing.T) { test(t, name) })
	}
}

func wantEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

// wantClass takes "" for no error.
func wantClass(t *testing.T, what string, err error, class string) {
	t.Helper()
	var want error
	if class == "bundle" {
		want = replica.ErrBadBundle
	} else if class != "" {
		want = feed.Class(class)
	}
	if !errors.Is(err, want) {
		t.Errorf("%s: got %v, want class %q", what, err, class)
	}
}

func decodeAll(encoded []bin) (entries []*feed.Entry) {
	for _, b := range encoded {
		entries = append(entries, must(feed.DecodeEntry(b)))
	}
	return entries
}

func foldOf(t *testing.T, c feed.Charter, entries []*feed.Entry) *feed.Fold {
	t.Helper()
	f := feed.NewFold(c)
	for _, e := range entries {
		wantClass(t, "folding", errors.Join(e.Verify(), f.Add(e)), "")
	}
	return f
}

func newReplica(t *testing.T, c feed.Charter, entries ...*feed.Entry) *replica.Replica {
	t.Helper()
	r := must(replica.Create(filepath.Join(t.TempDir(), "store"), c))
	t.Cleanup(func() { wantClass(t, "closing", r.Close(), "") })
	if _, err := r.Ingest(t.Context(), entries...); err != nil {
		t.Fatal(err)
	}
	return r
}
