package pack

import (
	"encoding/binary"

	"example.com/tally/feed"
)

// On a witnessed ledger, the operation number 0 in the flags opens two more forms:
//
//	whole = 0 length entry                        the entry's own encoding
//	vouch = flags account [seq count parent...] time [term] count run... count seal... signature
//	run   = account 2×length+last [seq id]        a seal is a run of length 0
//
// A vouch has the flags 16, follows, cites and cites last. Every other form that
// open ledgers lack is rare, and goes whole.
const (
	wholeFlags = 0
	vouchFlags = hasMemo
)

// MaxBytes returns the most that e takes when packed.
func MaxBytes(e *feed.Entry) int {
	const entryBytes, linkBytes, wholeBytes = 280, 77, 400
	op := &e.Op
	n := entryBytes + len(e.Parents)*len(e.ID) + len(op.Memo) + len(op.Ref) + len(op.Name)
	switch {
	case op.Approvals != nil:
		return n + linkBytes*(len(op.Approvals.Runs)+len(op.Approvals.Seals))
	case op.Term != nil:
		return n + wholeBytes + (len(e.ID)+2)*(len(op.Term.Creators)+len(op.Term.Witnesses))
	case op.NeedsWitnesses():
		return n + wholeBytes
	}
	return n
}

func (r *Run) appendWhole(dst []byte, e *feed.Entry) []byte {
	_, author := r.appendAccount(nil, e.Author)
	r.last[author], r.time = e.Link(), e.Time
	return AppendBytes(append(dst, wholeFlags), e.Encode())
}

func (r *Run) readWhole(in *Reader) *feed.Entry {
	e, err := feed.DecodeEntry(in.Bytes())
	if err != nil || e.Ledger != r.ledger {
		in.Fail()
		return new(feed.Entry)
	}
	return e
}

func (r *Run) appendApprovals(dst []byte, a *feed.Approvals) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(a.Runs)))
	for _, run := range a.Runs {
		dst = r.appendRun(dst, run)
	}
	dst = binary.AppendUvarint(dst, uint64(len(a.Seals)))
	for _, seal := range a.Seals {
		dst = r.appendRun(dst, feed.Run{Link: seal})
	}
	return dst
}

func (r *Run) appendRun(dst []byte, run feed.Run) []byte {
	dst, author := r.appendAccount(dst, run.Author)
	if r.last[author] == run.Link {
		return binary.AppendUvarint(dst, uint64(2*run.Length+1))
	}
	return append(binary.AppendUvarint(binary.AppendUvarint(dst, uint64(2*run.Length)), run.Seq), run.ID[:]...)
}

func (r *Run) readApprovals(in *Reader) *feed.Approvals {
	a := &feed.Approvals{Runs: r.readRuns(in)}
	for _, seal := range r.readRuns(in) {
		a.Seals = append(a.Seals, seal.Link)
	}
	return a
}

func (r *Run) readRuns(in *Reader) []feed.Run {
	count := in.Uint()
	if count > feed.MaxVouched {
		in.Fail()
	}
	if count == 0 || in.Err() != nil {
		return nil
	}
	runs := make([]feed.Run, count)
	for i := range runs {
		runs[i].Link = r.readAccount(in)
		n := in.Uint()
		if runs[i].Length = int(min(n/2, feed.MaxRun+1)); n%2 == 0 {
			runs[i].Seq = in.Uint()
			in.Fill(runs[i].ID[:])
		}
	}
	return runs
}
