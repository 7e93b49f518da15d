package main

import (
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
)

// earlierCommands is how many payments are made, one command each, before the second timing.
const earlierCommands = 2000

// A passage is one trace's way through import, join, audit and a bundle.
type passage struct {
	entries                            float64
	imported, joined, audited          cost
	wireBytes, bundleBytes, storeBytes float64
	limit                              limit
}

// A latency is the median time of balance, give and give --ref, in seconds.
type latency struct{ balance, give, giveRef float64 }

// A statusTime is the median time of status, when nothing has changed and after one payment.
type statusTime struct{ unchanged, changed float64 }

func (b *bench) measureTrace() (err error) {
	signatures, err := signaturesOf(b.trace)
	if err != nil {
		return err
	}
	var open, witnessed []passage
	// A shared machine's speed drifts, so the two kinds take turns, and each audit
	// is held against a limit measured just after it.
	for range max(1, b.runs) {
		var after limit
		p, err := b.pass(b.trace, func(r *runner, _ string) {
			if r.err == nil {
				after, r.err = verifyAlone(signatures)
			}
		})
		if err != nil {
			return err
		}
		log.Printf("%+v", after)
		p.limit = after
		w, err := b.pass(b.trace, nil, "--witnessed")
		if err != nil {
			return err
		}
		open, witnessed = append(open, p), append(witnessed, w)
	}
	b.small, b.witnessed = middlePassage(open), middlePassage(witnessed)
	audit := middle(open, func(p passage) float64 { return p.audited.seconds * p.limit.plain })
	b.small.audited, b.small.limit = audit.audited, audit.limit
	return nil
}

// middlePassage returns the passage with the median join, the median import and the median audit.
func middlePassage(all []passage) passage {
	p := middle(all, func(p passage) float64 { return p.joined.seconds })
	p.imported = middle(all, func(p passage) float64 { return p.imported.seconds }).imported
	p.audited = middle(all, func(p passage) float64 { return p.audited.seconds }).audited
	return p
}

func (b *bench) measureLarge() (err error) {
	trace := filepath.Join(b.work, "large.csv")
	if err := writeTrace(trace, 10*b.rows); err != nil {
		return err
	}
	b.large, err = b.pass(trace, func(r *runner, dir string) {
		r.run(dir, nil, "create", "1000")
		b.fresh, b.status = timeCommands(r, dir, "fresh"), timeStatus(r, dir)
		for i := range earlierCommands {
			r.run(dir, nil, "give", fmt.Sprint("m", i%b.rows/10), "0.01")
		}
		b.worn = timeCommands(r, dir, "worn")
	})
	if err == nil {
		b.largeWitnessed, err = b.pass(trace, nil, "--witnessed")
	}
	return err
}

func timeStatus(r *runner, dir string) statusTime {
	var unchanged, changed []float64
	for range 5 {
		r.run(dir, nil, "give", "m1", "0.01")
		changed = append(changed, r.run(dir, nil, "status").seconds)
		unchanged = append(unchanged, r.run(dir, nil, "status").seconds)
	}
	return statusTime{middle(unchanged, itself), middle(changed, itself)}
}

// timeCommands pays from the issuer, whose feed is the longest.
func timeCommands(r *runner, dir, series string) latency {
	var balance, give, giveRef []float64
	for i := range 51 {
		balance = append(balance, r.run(dir, nil, "balance", "--as", fmt.Sprint("m", i)).seconds)
		give = append(give, r.run(dir, nil, "give", fmt.Sprint("m", i), "0.01").seconds)
		giveRef = append(giveRef, r.run(dir, nil, "give", fmt.Sprint("m", i), "0.01", "--ref", fmt.Sprint(series, i)).seconds)
	}
	return latency{middle(balance, itself), middle(give, itself), middle(giveRef, itself)}
}

// pass imports a trace, and has a second process join and audit it. Then, if
// set, after gets the importer's directory.
func (b *bench) pass(trace string, after func(*runner, string), initFlags ...string) (p passage, err error) {
	scratch, err := os.MkdirTemp(b.work, "pass")
	if err != nil {
		return p, err
	}
	hub, member, bundle := filepath.Join(scratch, "hub"), filepath.Join(scratch, "member"), filepath.Join(scratch, "bundle")
	var invite struct{ Invite string }
	var joined struct {
		In  float64 `json:"bytes_in"`
		Out float64 `json:"bytes_out"`
	}
	var status, audit struct {
		Digest  string
		Entries float64
	}
	r := &runner{tally: b.tally}
	r.run(hub, nil, append([]string{"init", "--name", "Benchmark", "--symbol", "B", "--decimals", "2", "--as", "issuer"}, initFlags...)...)
	p.imported = r.run(hub, nil, "import", trace)
	server := r.serve(hub)
	r.run(hub, &invite, "invite")
	p.joined = r.run(member, &joined, "join", invite.Invite)
	r.stop(server)
	p.wireBytes, p.storeBytes = joined.In+joined.Out, max(diskBytes(filepath.Join(hub, "store")), diskBytes(filepath.Join(member, "store")))
	p.audited = r.run(member, &audit, "audit")
	r.run(hub, &status, "status")
	r.run(hub, nil, "bundle", "create", bundle)
	p.entries, p.bundleBytes = audit.Entries, diskBytes(bundle)
	if r.err == nil && (status != audit || joined.In == 0) {
		r.err = fmt.Errorf("the member has %+v after %.0f bytes, and the hub has %+v", audit, joined.In, status)
	}
	log.Printf("%+v", p)
	if after != nil {
		after(r, hub)
	}
	return p, errors.Join(r.err, os.RemoveAll(scratch))
}

func diskBytes(path string) (bytes float64) {
	_ = filepath.Walk(path, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			bytes += float64(info.Size())
		}
		return err
	})
	return bytes
}
