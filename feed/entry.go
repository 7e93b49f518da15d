package feed

import (
	"cmp"
	"crypto/sha256"

	"example.com/tally/sign"
)

const entryContext = "tally entry v1"

// A Body is everything that an entry says.
type Body struct {
	Ledger  ID
	Author  sign.ID
	Seq     uint64 // 1 for a first entry, else the highest parent's plus one
	Parents []ID   // none for a first entry, two or more for a mend, else one; ascending
	Time    int64  // Unix milliseconds by the author's clock; information only
	Op      Op
}

// Hash returns the id of the entry with this body, or why no entry can have it.
func (b *Body) Hash() (ID, error) {
	if len(b.Parents) > MaxParents {
		return ID{}, refuse(ErrEncoding, "an entry has at most %d parents, not %d", MaxParents, len(b.Parents))
	}
	if !ascending(b.Parents, ID.Compare) {
		return ID{}, refuse(ErrEncoding, "an entry lists its parents once each, in ascending order")
	}
	if err := b.Op.validate(); err != nil {
		return ID{}, err
	}
	w := newWriter()
	defer writers.Put(w)
	w.body(b)
	return sha256.Sum256(w.buf.Bytes()), nil
}

func (w *writer) body(b *Body) {
	w.array(6)
	w.bin(b.Ledger[:])
	w.bin(b.Author[:])
	w.uint(b.Seq)
	w.array(len(b.Parents))
	for i := range b.Parents {
		w.bin(b.Parents[i][:])
	}
	w.int(b.Time)
	w.op(&b.Op)
}

// An Entry is one signed step of a feed. Entries are shared, so do not change
// one that a function gave you.
type Entry struct {
	Body
	ID  ID // the hash of the body
	Sig sign.Signature
}

// Sign makes an entry of b, with key's account as its author. It checks the
// form of b, not the rules.
func Sign(key sign.Key, b Body) (*Entry, error) {
	b.Author = key.ID()
	id, err := b.Hash()
	if err != nil {
		return nil, err
	}
	return &Entry{b, id, signatures{}.Sign(key, id)}, nil
}

// DecodeEntry reads what [Entry.Encode] wrote. It checks the encoding, not the
// signature or the rules.
func DecodeEntry(b []byte) (*Entry, error) {
	r, e := newReader("entry", b), new(Entry)
	r.array("entry", 2, 2)
	r.array("body", 6, 6)
	r.fixed("ledger id", e.Ledger[:])
	r.fixed("author", e.Author[:])
	e.Seq = r.uint("sequence number")
	for range r.array("list of parents", 0, MaxParents) {
		var parent ID
		r.fixed("parent", parent[:])
		e.Parents = append(e.Parents, parent)
	}
	e.Time = r.int("time")
	e.Op = r.op()
	r.fixed("signature", e.Sig[:])
	err := r.canonical(e.Encode)
	if err == nil {
		e.ID, err = e.Hash()
	}
	if err != nil {
		return nil, err
	}
	return e, nil
}

// Encode returns the entry's one encoding.
func (e *Entry) Encode() []byte {
	w := newWriter()
	w.array(2)
	w.body(&e.Body)
	w.bin(e.Sig[:])
	return w.finish()
}

// Link returns the link to e.
func (e *Entry) Link() Link { return Link{e.Author, e.Seq, e.ID} }

// Verify checks that ID is the hash of the body, and that the author signed it.
func (e *Entry) Verify() error {
	if err := e.checkID(); err != nil {
		return err
	}
	if !sign.Verify(e.Author, entryContext, e.ID[:], e.Sig) {
		return e.badSignature()
	}
	return nil
}

func (e *Entry) checkID() error {
	id, err := e.Hash()
	if err == nil && id != e.ID {
		return e.refuse(ErrSignature, "it was altered after it was signed")
	}
	return err
}

func (e *Entry) badSignature() error {
	return e.refuse(ErrSignature, "its signature is not its author's: it was altered or forged")
}

// A Verifier does the work of [Entry.Verify] for many entries at once, several
// times faster. The zero Verifier is ready, and reusing one saves memory.
type Verifier struct{ batch sign.Batch }

// Verify returns, for each entry, what [Entry.Verify] would.
func (v *Verifier) Verify(entries []*Entry) []error {
	errs := signatures{}.Verify(v, entries)
	for i, e := range entries {
		errs[i] = cmp.Or(e.checkID(), errs[i])
	}
	return errs
}

// signatures is for a caller that has just hashed the entries.
type signatures struct{}

func (signatures) Sign(key sign.Key, id ID) sign.Signature { return key.Sign(entryContext, id[:]) }

func (signatures) Verify(v *Verifier, entries []*Entry) []error {
	errs := make([]error, len(entries))
	for _, e := range entries {
		v.batch.Add(e.Author, entryContext, e.ID[:], e.Sig)
	}
	for i, valid := range v.batch.Verify() {
		if !valid {
			errs[i] = entries[i].badSignature()
		}
	}
	return errs
}
