package feed

import (
	"bytes"
	"slices"
)

// ProofMagic starts every encoded [Proof].
const ProofMagic = "TALLYFRK"

const proofVersion = 1

// A Proof shows that an author forked: they signed two different entries that
// share a parent, or are both first. Checking it takes no history.
type Proof struct {
	Charter Charter
	A, B    *Entry
}

// Encode returns [ProofMagic] and the array [1, charter, entry, entry], of
// which the last three are bin and the entry with the lower id comes first.
func (p *Proof) Encode() []byte {
	a, b := p.A, p.B
	if a.ID.Compare(b.ID) > 0 {
		a, b = b, a
	}
	w := newWriter()
	w.array(4)
	w.uint(proofVersion)
	w.bin(p.Charter.Encode())
	w.bin(a.Encode())
	w.bin(b.Encode())
	return append([]byte(ProofMagic), w.finish()...)
}

// DecodeProof reads what [Proof.Encode] wrote, and returns it only if it does
// prove a fork.
func DecodeProof(b []byte) (*Proof, error) {
	rest, ok := bytes.CutPrefix(b, []byte(ProofMagic))
	if !ok {
		return nil, refuse(ErrEncoding, "not a fork proof")
	}
	r := newReader("fork proof", rest)
	r.array("proof", 1, maxEncodedBytes)
	if version := r.version(); r.err == nil && version != proofVersion {
		return nil, refuse(ErrVersion, "this fork proof has version %d; upgrade Tally", version)
	}
	charter := r.bytes("charter", maxEncodedBytes)
	first, second := r.bytes("first entry", maxEncodedBytes), r.bytes("second entry", maxEncodedBytes)
	p, err := new(Proof), r.err
	if err == nil {
		p.Charter, err = DecodeCharter(charter)
	}
	if err == nil {
		p.A, err = DecodeEntry(first)
	}
	if err == nil {
		p.B, err = DecodeEntry(second)
	}
	if err == nil {
		err = r.canonical(func() []byte { return p.Encode()[len(ProofMagic):] })
	}
	if err == nil {
		err = p.verify()
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Proof) verify() error {
	for _, e := range []*Entry{p.A, p.B} {
		if e.Op.NeedsWitnesses() && !p.Charter.Witnessed() {
			return e.refuse(ErrEncoding, "only a witnessed ledger has such a %s", e.Op.Kind)
		}
		if e.Ledger != p.Charter.ID() {
			return e.refuse(ErrLedger, "it belongs to another ledger than the proof's charter")
		}
		if err := e.Verify(); err != nil {
			return err
		}
	}
	bothFirst := len(p.A.Parents)+len(p.B.Parents) == 0
	shared := slices.ContainsFunc(p.A.Parents, func(id ID) bool { return slices.Contains(p.B.Parents, id) })
	switch {
	case p.A.Author != p.B.Author:
		return refuse(ErrNoFork, "no fork: the two entries have different authors")
	case p.A.ID == p.B.ID:
		return refuse(ErrNoFork, "no fork: the two entries are the same")
	case !bothFirst && !shared:
		return refuse(ErrNoFork, "no fork: the two entries share no parent")
	}
	return nil
}
