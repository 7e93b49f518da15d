package testvectors_test

import (
	"bytes"
	"cmp"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/payments"
	"example.com/tally/replica"
)

type finalityCase struct {
	Name, State            string
	Charter, Bundle        bin
	Invited, Terms, Rivals []feed.ID
	AnyOrder               bool `json:"any_order"`
	Digest                 feed.ID
	Entries                []struct {
		Bytes      bin
		Standing   string
		FinalAfter int `json:"final_after"`
		Units      string
	}
}

func TestFinality(t *testing.T) {
	var file struct{ Scenarios []finalityCase }
	load(t, "witnessed-finality.json", &file)
	for _, v := range file.Scenarios {
		t.Run(v.Name, func(t *testing.T) {
			var entries []*feed.Entry
			for _, step := range v.Entries {
				entries = append(entries, must(feed.DecodeEntry(step.Bytes)))
			}
			v.stepThrough(t, entries)

			r := v.replica(t, t.TempDir())
			if v.AnyOrder {
				must(r.Ingest(t.Context(), reordered(must(feed.DecodeCharter(v.Charter)), entries)...))
			}
			intake := must(r.ApplyBundle(t.Context(), bytes.NewReader(v.Bundle)))
			wantEqual(t, "entries in the bundle", intake.Added+intake.Known, uint64(len(entries)))
			v.check(t, r, entries)
			if v.Invited == nil {
				wantEqual(t, "digest of the bundle's audit", must(replica.AuditFiles(t.Context(), bytes.NewReader(v.Bundle))).Digest, v.Digest)
			}
		})
	}
}

func (v finalityCase) replica(t *testing.T, dir string) *replica.Replica {
	r := must(replica.CreateInvited(filepath.Join(dir, "store"), must(feed.DecodeCharter(v.Charter)), v.Invited))
	t.Cleanup(func() { wantClass(t, "closing", r.Close(), "") })
	return r
}

// stepThrough looks at what is final after every vouch.
func (v finalityCase) stepThrough(t *testing.T, entries []*feed.Entry) {
	r := v.replica(t, t.TempDir())
	for n := 1; n <= len(entries); n++ {
		if n < len(entries) && entries[n-1].Op.Kind != feed.Vouch {
			continue
		}
		must(r.Ingest(t.Context(), entries[r.Len():n]...))
		standing := must(r.Standings())
		for rec, err := range r.Log(0) {
			after := v.Entries[must(rec, err).Pos].FinalAfter
			if got := standing(rec); (got == replica.Final) != (after > 0 && after <= n) {
				t.Errorf("after %d entries, entry %d is %s", n, rec.Pos+1, got)
			}
		}
	}
	v.check(t, r, entries)
	var written bytes.Buffer
	must(r.WriteBundle(t.Context(), &written, ""))
	wantEqual(t, "bundle", bin(written.Bytes()), v.Bundle)
}

func (v finalityCase) check(t *testing.T, r *replica.Replica, entries []*feed.Entry) {
	t.Helper()
	// The library calls an entry lapsed only once it is abandoned.
	shown := map[string]replica.Standing{"final": replica.Final, "promised": replica.Promised, "lapsed": replica.Promised, "abandoned": replica.Lapsed}
	var got, want []replica.Standing
	paid := must(payments.Read(t.Context(), r))
	for i, e := range entries {
		rec, _, err := r.Find(e.Link())
		if e.Op.Kind == feed.Give {
			wantEqual(t, "units of "+e.Link().String(), must(paid.Units(must(rec, err))).String(), cmp.Or(v.Entries[i].Units, "0"))
		}
		got, want = append(got, must(r.Standing(must(rec, err)))), append(want, shown[v.Entries[i].Standing])
	}
	wantEqual(t, "standings", got, want)

	terms := must(r.Terms())
	var inEffect, rivals []feed.ID
	for _, term := range terms.InEffect[1:] {
		inEffect = append(inEffect, term.Amendment.ID)
	}
	for _, l := range terms.Rivals {
		rivals = append(rivals, l.ID)
	}
	wantEqual(t, "terms and rivals", [][]feed.ID{inEffect, rivals}, [][]feed.ID{v.Terms, v.Rivals})
	wantEqual(t, "state", textOf(t, must(r.State())), v.State)
	wantEqual(t, "state, read again", textOf(t, must(feed.DecodeState(strings.NewReader(v.State)))), v.State)
	audit := must(r.Audit(t.Context()))
	wantEqual(t, "digests", []feed.ID{must(r.Digest()), audit.Digest}, []feed.ID{v.Digest, v.Digest})
	wantEqual(t, "whether the store differs from its audit",
		slices.ContainsFunc(audit.Findings, func(f replica.Finding) bool { return f.Kind == replica.FindingStateMismatch }), false)
}

// reordered shuffles valid entries, and keeps each after those that it needs.
func reordered(c feed.Charter, entries []*feed.Entry) (order []*feed.Entry) {
	todo, fold := slices.Clone(entries), feed.NewFold(c)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(todo), func(i, j int) { todo[i], todo[j] = todo[j], todo[i] })
	for len(todo) > 0 {
		next := slices.IndexFunc(todo, func(e *feed.Entry) bool { return fold.Add(e) == nil })
		order = append(order, todo[next])
		todo = slices.Delete(todo, next, next+1)
	}
	return order
}

func textOf(t *testing.T, s *feed.State) string {
	var text strings.Builder
	wantClass(t, "encoding", s.Encode(&text), "")
	return text.String()
}

func TestWitnessedStates(t *testing.T) {
	var file struct {
		Joins, Invalid []struct {
			Name, Error, Join string
			States            []string
		}
	}
	load(t, "witnessed-states.json", &file)
	for _, v := range file.Joins {
		for range 2 {
			slices.Reverse(v.States)
			join := must(feed.DecodeState(strings.NewReader(v.States[0])))
			wantClass(t, v.Name, join.Add(must(feed.DecodeState(strings.NewReader(v.States[1])))), "")
			wantEqual(t, v.Name, textOf(t, join), v.Join)
		}
	}
	for _, v := range file.Invalid {
		_, err := replica.AuditFiles(t.Context(), strings.NewReader(v.States[0]))
		wantClass(t, v.Name, err, v.Error)
	}
}

func TestWitnessedBundles(t *testing.T) {
	var file struct {
		Valid []struct {
			Name             string
			Entries, Refused []feed.ID
			Bytes            bin
		}
		Invalid []refusal
	}
	load(t, "witnessed-bundles.json", &file)
	for _, v := range file.Valid {
		r := newReplica(t, must(replica.BundleCharter(bytes.NewReader(v.Bytes))))
		intake, err := r.ApplyBundle(t.Context(), bytes.NewReader(v.Bytes))
		wantEqual(t, v.Name+": whether it was taken whole", err == nil, v.Refused == nil)
		wantEqual(t, v.Name+": entries refused", intake.Refused, uint64(len(v.Refused)))
		kept := []feed.ID{}
		for rec, err := range r.Log(0) {
			kept = append(kept, must(rec, err).ID)
		}
		wantEqual(t, v.Name, kept, slices.DeleteFunc(v.Entries, func(id feed.ID) bool { return slices.Contains(v.Refused, id) }))
	}
	for _, v := range file.Invalid {
		_, err := replica.AuditFiles(t.Context(), bytes.NewReader(v.Bytes))
		wantClass(t, v.Name, err, v.Error)
	}
}
