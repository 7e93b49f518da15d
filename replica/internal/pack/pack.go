// Package pack shrinks a run of entries for the wire, bundles and the store, by
// leaving out what earlier entries of the run imply. Unpacking rebuilds each
// body and hashes it, so a signature covers all that was left out.
//
//	entry   = flags account [seq count parent...] time fields signature
//	flags   = kind | 8 follows | 16 memo | 32 ref | 64 cites | 128 cites last
//	account = 0 key | n                  the nth account that the run named
//	fields  = [to] [amount] [total] [memo] [ref] [account [seq id]] [name]
//
// Numbers are LEB128. Time is the zigzag difference from the entry before.
// Amounts and text have a length first. An entry "follows" when its one parent
// is its author's last entry in the run, with the next sequence number; "cites
// last" says the same of the cited author's last entry. The ledger id is implied.
// The shortest of these forms must be used.
package pack

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// MaxAccounts bounds a run's memory: once it has named this many accounts, it
// forgets them all before the next entry. It is part of the format.
const MaxAccounts = 1 << 16

const (
	kindMask = 7
	follows  = 4 << iota
	hasMemo
	hasRef
	cites
	citesLast
)

// A Run is the state that one sequence of packed entries shares. Use it either
// to pack or to unpack. After an error it is of no further use.
type Run struct {
	ledger    feed.ID
	witnessed bool
	numbers   map[sign.ID]int
	last      []feed.Link // by account number; Seq and ID are zero until it has an entry
	time      int64
	scratch   []byte
}

// NewRun starts a run of one ledger's entries.
func NewRun(c feed.Charter) *Run {
	return &Run{ledger: c.ID(), witnessed: c.Witnessed(), numbers: map[sign.ID]int{}}
}

// Reset starts the run anew.
func (r *Run) Reset() {
	r.forget()
	r.time = 0
}

func (r *Run) forget() {
	clear(r.numbers)
	r.last = r.last[:0]
}

func (r *Run) trim() {
	if len(r.last) >= MaxAccounts {
		r.forget()
	}
}

// Append packs e, which must be well formed and of the run's ledger.
func (r *Run) Append(dst []byte, e *feed.Entry) []byte {
	r.trim()
	op, at, flags := &e.Op, len(dst), byte(e.Op.Kind)
	if op.Kind == feed.Vouch {
		flags = vouchFlags
	} else if op.NeedsWitnesses() {
		return r.appendWhole(dst, e)
	}
	dst, author := r.appendAccount(append(dst, 0), e.Author)
	if last := &r.last[author]; last.Seq != 0 && e.Seq == last.Seq+1 && len(e.Parents) == 1 && e.Parents[0] == last.ID {
		flags |= follows
	} else {
		dst = binary.AppendUvarint(dst, e.Seq)
		dst = binary.AppendUvarint(dst, uint64(len(e.Parents)))
		for i := range e.Parents {
			dst = append(dst, e.Parents[i][:]...)
		}
	}
	dst = binary.AppendVarint(dst, e.Time-r.time)
	if op.Kind == feed.Give || op.Kind == feed.Credit {
		dst, _ = r.appendAccount(dst, op.To)
	}
	if op.Kind <= feed.Credit {
		dst = AppendAmount(dst, op.Amount)
	}
	if op.Kind <= feed.Ack {
		dst = AppendAmount(dst, op.Total)
	}
	if op.Memo != "" {
		dst, flags = AppendBytes(dst, op.Memo), flags|hasMemo
	}
	if op.Ref != "" {
		dst, flags = AppendBytes(dst, op.Ref), flags|hasRef
	}
	if op.Cites.Seq != 0 {
		var cited int
		dst, cited = r.appendAccount(dst, op.Cites.Author)
		if flags |= cites; r.last[cited] == op.Cites {
			flags |= citesLast
		} else {
			dst = append(binary.AppendUvarint(dst, op.Cites.Seq), op.Cites.ID[:]...)
		}
	}
	if op.Kind == feed.Name {
		dst = AppendBytes(dst, op.Name)
	}
	if op.Kind == feed.Vouch {
		dst = r.appendApprovals(dst, op.Approvals)
	}
	dst[at], r.last[author], r.time = flags, e.Link(), e.Time
	return append(dst, e.Sig[:]...)
}

func (r *Run) appendAccount(dst []byte, id sign.ID) ([]byte, int) {
	if n, ok := r.numbers[id]; ok {
		return binary.AppendUvarint(dst, uint64(n+1)), n
	}
	n := len(r.last)
	r.numbers[id], r.last = n, append(r.last, feed.Link{Author: id})
	return append(append(dst, 0), id[:]...), n
}

// Unpack reads all the entries in b, which may hold no more than most. It
// checks their form, not their signatures. With an error it returns the entries
// before the fault.
func (r *Run) Unpack(b []byte, most int) ([]*feed.Entry, error) {
	var entries []*feed.Entry
	for in := NewReader(b); in.More(); {
		if len(entries) == most {
			return entries, fmt.Errorf("more than %d entries at once", most)
		}
		r.trim()
		start, named := in.rest, len(r.last)
		e := r.read(in)
		err := in.Err()
		if err == nil && e.Op.NeedsWitnesses() && !r.witnessed {
			err = ErrMalformed
		}
		if err == nil {
			e.ID, err = e.Hash()
		}
		if err != nil {
			return entries, fmt.Errorf("packed entry: %w", err)
		}
		// Packing it again advances the run, and refuses every form but the shortest.
		r.last = r.last[:named]
		r.scratch = r.Append(r.scratch[:0], e)
		if !bytes.Equal(r.scratch, start[:len(start)-len(in.rest)]) {
			return entries, fmt.Errorf("packed entry: %w", ErrMalformed)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

func (r *Run) read(in *Reader) *feed.Entry {
	both := new(struct { // one allocation, not two
		entry  feed.Entry
		parent [1]feed.ID
	})
	e, op := &both.entry, &both.entry.Op
	flags := in.Byte()
	if flags == wholeFlags {
		return r.readWhole(in)
	}
	author := r.readAccount(in)
	e.Ledger, e.Author, op.Kind = r.ledger, author.Author, feed.Kind(flags&kindMask)
	if flags&(kindMask|vouchFlags) == vouchFlags {
		op.Kind, flags = feed.Vouch, flags&^vouchFlags
	}
	if flags&follows != 0 {
		e.Seq, e.Parents = author.Seq+1, append(both.parent[:0], author.ID)
	} else {
		e.Seq = in.Uint()
		parents := in.Uint()
		if parents > feed.MaxParents {
			in.Fail()
		} else if parents > 0 {
			e.Parents = append(both.parent[:0], make([]feed.ID, parents)...)
		}
		for i := range e.Parents {
			in.Fill(e.Parents[i][:])
		}
	}
	zigzag := in.Uint()
	e.Time = r.time + (int64(zigzag>>1) ^ -int64(zigzag&1))
	if op.Kind == feed.Give || op.Kind == feed.Credit {
		op.To = r.readAccount(in).Author
	}
	if op.Kind <= feed.Credit {
		op.Amount = in.Amount()
	}
	if op.Kind <= feed.Ack {
		op.Total = in.Amount()
	}
	if flags&hasMemo != 0 {
		op.Memo = string(in.Bytes())
	}
	if flags&hasRef != 0 {
		op.Ref = string(in.Bytes())
	}
	if flags&cites != 0 {
		if op.Cites = r.readAccount(in); flags&citesLast == 0 {
			op.Cites.Seq = in.Uint()
			in.Fill(op.Cites.ID[:])
		}
	}
	if op.Kind == feed.Name {
		op.Name = string(in.Bytes())
	}
	if op.Kind == feed.Vouch {
		op.Approvals = r.readApprovals(in)
	}
	in.Fill(e.Sig[:])
	return e
}

// readAccount returns an account and its last entry in the run.
func (r *Run) readAccount(in *Reader) (last feed.Link) {
	switch n := in.Uint(); {
	case n == 0:
		in.Fill(last.Author[:])
		r.last = append(r.last, last)
	case n <= uint64(len(r.last)):
		last = r.last[n-1]
	default:
		in.Fail()
	}
	return last
}

// Refusal is an error of the class with a message of its own.
func Refusal(class feed.Class, format string, args ...any) error {
	return &feed.Error{Class: class, Reason: fmt.Sprintf(format, args...)}
}
