package testvectors_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

func TestScenarios(t *testing.T) {
	var file struct {
		Scenarios []struct {
			Name, State     string
			Charter, Bundle bin
			Entries         []bin
			Valid           int
			Report          report
		}
	}
	load(t, "scenarios.json", &file)
	for _, v := range file.Scenarios {
		t.Run(v.Name, func(t *testing.T) {
			charter, entries := must(feed.DecodeCharter(v.Charter)), decodeAll(v.Entries)
			valid, invalid := entries[:v.Valid], entries[v.Valid:]

			state := foldOf(t, charter, valid).State()
			v.Report.checkState(t, "a fold", state)
			var text strings.Builder
			wantClass(t, "encoding", state.Encode(&text), "")
			wantEqual(t, "state", text.String(), v.State)
			v.Report.check(t, "audit of the bundle", must(replica.AuditFiles(t.Context(), bytes.NewReader(v.Bundle))))

			applied := newReplica(t, charter)
			intake, err := applied.ApplyBundle(t.Context(), bytes.NewReader(v.Bundle))
			wantEqual(t, "whether the bundle was taken whole", err == nil, len(invalid) == 0)
			wantEqual(t, "added and refused", []int{int(intake.Added), int(intake.Refused)}, []int{len(valid), len(invalid)})
			if len(invalid) == 0 {
				var written bytes.Buffer
				must(applied.WriteBundle(t.Context(), &written, ""))
				wantEqual(t, "bundle", bin(written.Bytes()), v.Bundle)
			}

			shuffled := newReplica(t, charter)
			deliverInAnyOrder(t, shuffled, entries)
			for _, r := range []*replica.Replica{applied, shuffled} {
				v.Report.checkState(t, "a replica", must(r.State()))
				v.Report.check(t, "audit of a replica", must(r.Audit(t.Context())))
				for id, balance := range v.Report.Balances {
					wantEqual(t, "stored balance", must(r.Account(id)).Balance.String(), balance)
				}
			}
		})
	}
}

// deliverInAnyOrder sends entries one at a time, and again those that came too early.
func deliverInAnyOrder(t *testing.T, r *replica.Replica, entries []*feed.Entry) {
	todo := slices.Clone(entries)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(todo), func(i, j int) { todo[i], todo[j] = todo[j], todo[i] })
	for range entries {
		todo = slices.DeleteFunc(todo, func(e *feed.Entry) bool {
			_, err := r.Ingest(t.Context(), e)
			return !errors.Is(err, feed.ErrMissing)
		})
	}
}

func TestStates(t *testing.T) {
	var file struct {
		Joins []struct {
			Name   string
			States []string
			Report report
		}
		Invalid []struct {
			Name, Error string
			States      []string
		}
	}
	load(t, "states.json", &file)
	audit := func(states []string) (*replica.Report, error) {
		var files []io.ReadSeeker
		for _, s := range states {
			files = append(files, strings.NewReader(s))
		}
		return replica.AuditFiles(t.Context(), files...)
	}
	for _, v := range file.Joins {
		for range 2 {
			slices.Reverse(v.States)
			v.Report.check(t, v.Name, must(audit(v.States)))
		}
		join := must(feed.DecodeState(strings.NewReader(v.States[0])))
		for _, s := range v.States[1:] {
			wantClass(t, v.Name, join.Add(must(feed.DecodeState(strings.NewReader(s)))), "")
		}
		v.Report.checkState(t, v.Name, join)
	}
	for _, v := range file.Invalid {
		_, err := audit(v.States)
		wantClass(t, v.Name, err, v.Error)
	}
}

func TestProofs(t *testing.T) { bothVersions(t, "proofs.json", testProofs) }

func testProofs(t *testing.T, name string) {
	var file struct {
		Valid []struct {
			Name    string
			Account sign.ID
			Entries []feed.ID
			Bytes   bin
		}
		Invalid []refusal
	}
	load(t, name, &file)
	for _, v := range file.Valid {
		found := must(replica.AuditFiles(t.Context(), bytes.NewReader(v.Bytes))).Findings
		wantEqual(t, v.Name, summarize(found), []finding{{Kind: replica.FindingFork, Account: v.Account, Entries: v.Entries}})
		wantEqual(t, v.Name, bin(found[0].Proof.Encode()), v.Bytes)
	}
	for _, v := range file.Invalid {
		_, err := replica.AuditFiles(t.Context(), bytes.NewReader(v.Bytes))
		wantClass(t, v.Name, err, v.Error)
	}
}

func TestBundles(t *testing.T) {
	var file struct {
		Valid []struct {
			Name    string
			Partial bool
			Entries []feed.ID
			Report  report
			Bytes   bin
		}
		Invalid []refusal
	}
	load(t, "bundles.json", &file)
	charter := must(replica.BundleCharter(bytes.NewReader(file.Valid[0].Bytes)))
	for _, v := range file.Valid {
		r := newReplica(t, charter)
		in, applyErr := r.ApplyBundle(t.Context(), bytes.NewReader(v.Bytes))
		wantEqual(t, v.Name+": entries read", in.Added+in.Known+in.Refused, uint64(len(v.Entries)))
		for rec, err := range r.Log(0) {
			wantEqual(t, v.Name+": whether a kept entry is listed", slices.Contains(v.Entries, must(rec, err).ID), true)
		}
		audit, err := replica.AuditFiles(t.Context(), bytes.NewReader(v.Bytes))
		if wantEqual(t, v.Name+": whether the audit refuses it", err != nil, v.Partial); err != nil {
			wantClass(t, v.Name, applyErr, "missing")
			continue
		}
		v.Report.check(t, v.Name, audit)
		v.Report.checkState(t, v.Name, must(r.State()))
		wantEqual(t, v.Name+": whether it was taken whole", applyErr == nil, audit.OK())
	}
	r := newReplica(t, charter)
	for _, v := range file.Invalid {
		_, err := r.ApplyBundle(t.Context(), bytes.NewReader(v.Bytes))
		wantClass(t, v.Name, err, v.Error)
		wantEqual(t, v.Name+": entries kept", r.Len(), 0)
	}
}
