package testvectors_test

import (
	"cmp"
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"slices"
	"testing"

	voi "github.com/oasisprotocol/curve25519-voi/primitives/ed25519"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

type keyFile struct {
	Keys []struct {
		Name, ID string
		Seed     bin
		Key      bin `json:"public_key"`
	}
	Invalid []struct{ Name, ID string } `json:"invalid_ids"`
}

func TestKeys(t *testing.T) {
	var file keyFile
	load(t, "keys.json", &file)
	for _, v := range file.Keys {
		id := sign.NewKey([32]byte(v.Seed)).ID()
		wantEqual(t, v.Name, id, sign.ID(v.Key))
		wantEqual(t, v.Name, id.String(), v.ID)
		wantEqual(t, v.Name, must(sign.ParseID(v.ID)), id)
	}
	for _, v := range file.Invalid {
		if _, err := sign.ParseID(v.ID); !errors.Is(err, sign.ErrID) {
			t.Errorf("%s: got %v", v.Name, err)
		}
	}
}

func TestCharters(t *testing.T) { bothVersions(t, "charters.json", testCharters) }

func testCharters(t *testing.T, name string) {
	var file struct {
		Valid []struct {
			Name, Symbol        string
			Decimals, Quorum    int
			Creators, Witnesses []bin
			Hours               bool
			Nonce, Bytes        bin
			Ledger              feed.ID
		}
		Invalid []refusal
	}
	load(t, name, &file)
	for _, v := range file.Valid {
		c := feed.Charter{Name: v.Name, Symbol: v.Symbol, Decimals: v.Decimals, Nonce: [16]byte(v.Nonce)}
		c.Creators, c.Witnesses, c.Quorum, c.Hours = accounts(v.Creators), accounts(v.Witnesses), v.Quorum, v.Hours
		wantEqual(t, v.Name, bin(c.Encode()), v.Bytes)
		wantEqual(t, v.Name, c.ID(), v.Ledger)
		wantEqual(t, v.Name, must(feed.DecodeCharter(v.Bytes)), c)
	}
	for _, v := range file.Invalid {
		_, err := feed.DecodeCharter(v.Bytes)
		wantClass(t, v.Name, err, v.Error)
	}
}

type opFields struct {
	Kind, Amount, Total, Memo, Ref, Name string
	To                                   bin
	Cites, For                           *linkFields
	Runs, Seals                          []linkFields
	Term                                 *struct {
		Number, Rules       uint64
		Creators, Witnesses []bin
		Quorum              int
	}
	Record *struct {
		Number, Revision uint64
		Name, Limit      string
		Closed           bool
		Succeeds         bin
	}
}

type linkFields struct {
	Author bin
	Seq    uint64
	ID     feed.ID
	Length int // of a run
}

func (l linkFields) link() feed.Link {
	return feed.Link{Author: sign.ID(l.Author), Seq: l.Seq, ID: l.ID}
}

func accounts(keys []bin) (ids []sign.ID) {
	for _, key := range keys {
		ids = append(ids, sign.ID(key))
	}
	return ids
}

func (f opFields) op() feed.Op {
	units := func(digits string) ledger.Amount { return must(ledger.ParseAmount(cmp.Or(digits, "0"), 0)) }
	op := feed.Op{Amount: units(f.Amount), Total: units(f.Total), Memo: f.Memo, Ref: f.Ref, Name: f.Name}
	for kind := feed.Create; kind <= feed.Bill; kind++ {
		if kind.String() == f.Kind {
			op.Kind = kind
		}
	}
	copy(op.To[:], f.To)
	if f.Cites != nil {
		op.Cites = f.Cites.link()
	}
	if f.For != nil {
		op.For = new(f.For.link())
	}
	switch t, r := f.Term, f.Record; op.Kind {
	case feed.Vouch:
		op.Approvals = new(feed.Approvals)
		for _, run := range f.Runs {
			op.Approvals.Runs = append(op.Approvals.Runs, feed.Run{Link: run.link(), Length: run.Length})
		}
		for _, seal := range f.Seals {
			op.Approvals.Seals = append(op.Approvals.Seals, seal.link())
		}
	case feed.Amend:
		op.Term = &feed.Term{Number: t.Number, Rules: t.Rules, Creators: accounts(t.Creators), Witnesses: accounts(t.Witnesses), Quorum: t.Quorum}
	case feed.Member:
		op.Membership = &feed.Membership{Name: r.Name, Limit: units(r.Limit), Closed: r.Closed, Term: r.Number, Revision: r.Revision}
		copy(op.Membership.Succeeds[:], r.Succeeds)
	}
	return op
}

func TestEntries(t *testing.T) { bothVersions(t, "entries.json", testEntries) }

func testEntries(t *testing.T, name string) {
	var keys keyFile
	load(t, "keys.json", &keys)
	var file struct {
		keyFile
		Charter bin
		Entries []struct {
			Name                           string
			Author, Body, Signature, Bytes bin
			Seq                            uint64
			Parents                        []feed.ID
			Time                           int64 `json:",string"`
			Op                             opFields
			ID                             feed.ID
		}
	}
	load(t, name, &file)
	signers := map[sign.ID]sign.Key{}
	for _, v := range slices.Concat(keys.Keys, file.Keys) {
		signers[sign.ID(v.Key)] = sign.NewKey([32]byte(v.Seed))
	}
	charter := must(feed.DecodeCharter(file.Charter))
	fold := feed.NewFold(charter)
	for _, v := range file.Entries {
		body := feed.Body{Ledger: charter.ID(), Seq: v.Seq, Parents: append([]feed.ID(nil), v.Parents...), Time: v.Time, Op: v.Op.op()}
		e := must(feed.Sign(signers[sign.ID(v.Author)], body))
		wantEqual(t, v.Name, []feed.ID{e.ID, sha256.Sum256(v.Body)}, []feed.ID{v.ID, v.ID})
		wantEqual(t, v.Name, e.Sig, sign.Signature(v.Signature))
		wantEqual(t, v.Name, bin(e.Encode()), v.Bytes)
		wantEqual(t, v.Name, must(feed.DecodeEntry(v.Bytes)), e)
		wantClass(t, v.Name, fold.Add(e), "")
	}
}

func TestRejections(t *testing.T) { bothVersions(t, "rejections.json", testRejections) }

func testRejections(t *testing.T, name string) {
	var file struct {
		Charter                 bin
		Past, Controls          []bin
		Rejections, Order, Open []refusal
		OpenCharter             bin `json:"open_charter"`
	}
	load(t, name, &file)
	if len(file.Rejections) < 60 {
		t.Errorf("only %d rejections", len(file.Rejections))
	}
	charter, past := must(feed.DecodeCharter(file.Charter)), decodeAll(file.Past)
	fold, r := foldOf(t, charter, past), newReplica(t, charter, past...)
	wantRefused(t, fold, r, slices.Concat(file.Rejections, file.Order))
	if file.Open != nil {
		open := must(feed.DecodeCharter(file.OpenCharter))
		wantRefused(t, feed.NewFold(open), newReplica(t, open), file.Open)
	}
	wantEqual(t, "entries kept", []uint64{r.Len(), fold.Len()}, []uint64{uint64(len(past)), uint64(len(past))})
	wantEqual(t, "digest", must(r.Digest()), foldOf(t, charter, past).State().Digest())
	for _, e := range decodeAll(file.Controls) {
		_, err := r.Ingest(t.Context(), e)
		wantClass(t, "a control", errors.Join(err, e.Verify(), fold.Check(e)), "")
	}
}

func wantRefused(t *testing.T, fold *feed.Fold, r *replica.Replica, rejections []refusal) {
	t.Helper()
	for _, v := range rejections {
		e, err := feed.DecodeEntry(v.Bytes)
		if err == nil {
			_, err = r.Ingest(t.Context(), e)
			wantClass(t, v.Name+", in a replica", err, v.Error)
			if err = e.Verify(); err == nil {
				err = fold.Add(e)
			}
		}
		wantClass(t, v.Name, err, v.Error)
	}
}

func TestSignatures(t *testing.T) {
	var file struct {
		Charter    bin
		Signatures []struct {
			Name                        string
			Valid, ZIP215, Cofactorless bool
			Key                         bin `json:"public_key"`
			Message, Signature, Entry   bin
		}
	}
	load(t, "signatures.json", &file)
	var (
		entries, valid []*feed.Entry
		want           []bool
		verifier       feed.Verifier
	)
	inBatch := func(entries []*feed.Entry) (verdicts []bool) {
		for _, err := range verifier.Verify(entries) {
			verdicts = append(verdicts, err == nil)
		}
		return verdicts
	}
	for _, v := range file.Signatures {
		e := must(feed.DecodeEntry(v.Entry))
		wantEqual(t, v.Name, []bin{v.Key, v.Message, v.Signature}, []bin{e.Author[:], append(bin("tally entry v1\x00"), e.ID[:]...), e.Sig[:]})
		wantEqual(t, v.Name+", alone", e.Verify() == nil, v.Valid)
		// The other rules show that each case is built as its name says.
		zip215 := voi.VerifyWithOptions(voi.PublicKey(v.Key), v.Message, v.Signature, &voi.Options{Verify: voi.VerifyOptionsZIP_215})
		wantEqual(t, v.Name+", by ZIP 215", zip215, v.ZIP215)
		wantEqual(t, v.Name+", cofactorless", ed25519.Verify(ed25519.PublicKey(v.Key), v.Message, v.Signature), v.Cofactorless)
		if entries, want = append(entries, e), append(want, v.Valid); v.Valid {
			valid = append(valid, e)
		}
	}

	// A batch with a bad signature falls back to checking each, so every case is
	// also tried among good ones only. The library changes its method at 95.
	for i, e := range entries {
		for _, others := range [][]*feed.Entry{nil, valid, slices.Repeat(valid, 100/len(valid)+1)} {
			verdicts := inBatch(append(slices.Clip(others), e))
			wantEqual(t, file.Signatures[i].Name+", in a batch", verdicts, append(slices.Repeat([]bool{true}, len(others)), want[i]))
		}
	}
	wantEqual(t, "S + 1 and S - 1 in one batch", inBatch(entries[:3]), want[:3])
	wantEqual(t, "all in one batch", inBatch(entries), want)

	r := newReplica(t, must(feed.DecodeCharter(file.Charter)))
	_, err := r.Ingest(t.Context(), entries...)
	wantClass(t, "a replica", err, "signature")
	for i, e := range entries {
		_, found, err := r.Find(e.Link())
		wantClass(t, "finding", err, "")
		wantEqual(t, file.Signatures[i].Name+", in a replica", found, want[i])
	}
}
