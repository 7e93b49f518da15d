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

func TestCharters(t *testing.T) {
	var file struct {
		Valid []struct {
			Name, Symbol string
			Decimals     int
			Creators     []bin
			Nonce, Bytes bin
			Ledger       feed.ID
		}
		Invalid []refusal
	}
	load(t, "charters.json", &file)
	for _, v := range file.Valid {
		c := feed.Charter{Name: v.Name, Symbol: v.Symbol, Decimals: v.Decimals, Nonce: [16]byte(v.Nonce)}
		for _, key := range v.Creators {
			c.Creators = append(c.Creators, sign.ID(key))
		}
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
	Cites                                *struct {
		Author bin
		Seq    uint64
		ID     feed.ID
	}
}

func (f opFields) op() feed.Op {
	units := func(digits string) ledger.Amount { return must(ledger.ParseAmount(cmp.Or(digits, "0"), 0)) }
	op := feed.Op{Amount: units(f.Amount), Total: units(f.Total), Memo: f.Memo, Ref: f.Ref, Name: f.Name}
	for kind := feed.Create; kind <= feed.Mend; kind++ {
		if kind.String() == f.Kind {
			op.Kind = kind
		}
	}
	copy(op.To[:], f.To)
	if f.Cites != nil {
		op.Cites = feed.Link{Author: sign.ID(f.Cites.Author), Seq: f.Cites.Seq, ID: f.Cites.ID}
	}
	return op
}

func TestEntries(t *testing.T) {
	var keys keyFile
	load(t, "keys.json", &keys)
	signers := map[sign.ID]sign.Key{}
	for _, v := range keys.Keys {
		signers[sign.ID(v.Key)] = sign.NewKey([32]byte(v.Seed))
	}
	var file struct {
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
	load(t, "entries.json", &file)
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

func TestRejections(t *testing.T) {
	var file struct {
		Charter        bin
		Past, Controls []bin
		Rejections     []refusal
	}
	load(t, "rejections.json", &file)
	if len(file.Rejections) < 60 {
		t.Errorf("only %d rejections", len(file.Rejections))
	}
	charter, past := must(feed.DecodeCharter(file.Charter)), decodeAll(file.Past)
	fold, r := foldOf(t, charter, past), newReplica(t, charter, past...)
	for _, v := range file.Rejections {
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
	wantEqual(t, "entries kept", []uint64{r.Len(), fold.Len()}, []uint64{uint64(len(past)), uint64(len(past))})
	wantEqual(t, "digest", must(r.Digest()), foldOf(t, charter, past).State().Digest())
	for _, e := range decodeAll(file.Controls) {
		_, err := r.Ingest(t.Context(), e)
		wantClass(t, "a control", errors.Join(err, e.Verify(), fold.Check(e)), "")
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
