// Package rowref gives each row of a payment file the ref that its entry
// carries, and tells from the refs in a ledger which rows were paid before.
//
// The ledger is the only record, so no crash or restore can put it out of step.
// A ref is 24 characters, of which the hashes are SHA-256 in base64url, cut short:
//
//	SCOPE "#" KEY(12)              DETAILS(10)   a row known by its id or transaction
//	SCOPE "@" FILE(8) POSITION(4)  DETAILS(10)   a row known by its place in a file
//
// DETAILS covers the parties, amount, day and memo. It shows an id that is
// reused for another payment, and a row that returns in an edited file. Every
// hash also covers the batch name. Stored refs depend on all of this: it must
// never change.
package rowref

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"strconv"
	"time"

	"example.com/tally/internal/sheet"
)

// A Scope keeps apart the refs of different commands.
type Scope byte

// The scopes.
const (
	Import Scope = 'i'
	Payout Scope = 'p'
)

const (
	byID    = '#'
	byPlace = '@'

	fileEnd = 10
	keyEnd  = 14
	refLen  = 24
)

// A Status is what the ledger knows of a row.
type Status uint8

// The statuses.
const (
	New     Status = iota
	Paid           // this very row
	Changed        // this very row, but with other details
	Alike          // a row with the same details in another file
)

// A File is the rows of one file, in the order they will be paid.
type File struct {
	scope   Scope
	batch   string
	content string // the start of the refs of its rows that have no id
	refs    []string
	dated   []bool
	inTx    map[string]int // equal transfers within one transaction
	scratch []byte

	earlier map[string]string // details by key
	sizes   map[string]int    // rows by source
}

// NewFile starts a file. A batch name makes its rows distinct from those of any other batch.
func NewFile(scope Scope, batch string, digest [32]byte) *File {
	f := &File{scope: scope, batch: batch, inTx: map[string]int{}, earlier: map[string]string{}, sizes: map[string]int{}}
	f.content = string(f.hash([]byte{byte(scope), byPlace}, fileEnd-2, "file", string(digest[:])))
	return f
}

func (f *File) hash(dst []byte, length int, fields ...string) []byte {
	b := append(binary.AppendUvarint(f.scratch[:0], uint64(len(f.batch))), f.batch...)
	for _, field := range fields {
		b = append(binary.AppendUvarint(b, uint64(len(field))), field...)
	}
	f.scratch = b
	sum := sha256.Sum256(b)
	return base64.RawURLEncoding.AppendEncode(dst, sum[:9])[:len(dst)+length]
}

// Add appends a row. from and to stand for its parties however they are spelt.
func (f *File) Add(row *sheet.Row, from, to string) {
	// Only the day counts: a spreadsheet drops the seconds when it saves again.
	amount, day := row.Amount.Decimal(0), ""
	if !row.Time.IsZero() {
		day = row.Time.Format(time.DateOnly)
	}
	ref := append(make([]byte, 0, 32), byte(f.scope), byID)
	switch {
	case row.ID != "":
		ref = f.hash(ref, keyEnd-2, "id", row.ID)
	case row.TxHash != "":
		// Exports list a transaction's transfers in any order, and not always all of them.
		transfer := string(f.hash(nil, keyEnd-2, "transfer", row.TxHash, from, to, amount))
		ref = f.hash(ref, keyEnd-2, "nth", transfer, strconv.Itoa(f.inTx[transfer]))
		f.inTx[transfer]++
	default:
		position := binary.BigEndian.AppendUint32(nil, uint32(row.Position))
		ref = base64.RawURLEncoding.AppendEncode(append(ref[:0], f.content...), position[1:])
	}
	f.refs = append(f.refs, string(f.hash(ref, refLen-keyEnd, "details", from, to, amount, day, row.Memo)))
	f.dated = append(f.dated, day != "")
}

// Ref returns the ref of the ith row added.
func (f *File) Ref(i int) string { return f.refs[i] }

// Concerns reports whether ref is a row's, in the file's scope.
func (f *File) Concerns(ref string) bool {
	return len(ref) == refLen && ref[0] == byte(f.scope) && (ref[1] == byID || ref[1] == byPlace)
}

// Earlier records a ref from the ledger that Concerns the file.
func (f *File) Earlier(ref string) {
	if _, known := f.earlier[ref[:keyEnd]]; !known {
		f.earlier[ref[:keyEnd]] = ref[keyEnd:]
		f.sizes[source(ref)]++
	}
}

// source names the file that a ref is from; all rows with ids count as one.
func source(ref string) string {
	if ref[1] == byID {
		return ref[:2]
	}
	return ref[:fileEnd]
}

// Match returns each row's status, once all rows and earlier refs are in. It
// also reports whether the Alike rows are too many to be chance, so that this
// may be an earlier file corrected, extended or exported again.
func (f *File) Match() (statuses []Status, suspect bool) {
	statuses = make([]Status, len(f.refs))
	f.adopt()
	fresh := false
	for i, ref := range f.refs {
		switch details, known := f.earlier[ref[:keyEnd]]; {
		case !known:
			fresh = true
			continue
		case details == ref[keyEnd:]:
			statuses[i] = Paid
		default:
			statuses[i] = Changed
		}
		delete(f.earlier, ref[:keyEnd])
	}
	return statuses, fresh && len(f.earlier) > 0 && f.markAlike(statuses)
}

// adopt takes the file for an earlier one that has exactly its payments in its
// places: the same table with its numbers or dates spelt another way.
func (f *File) adopt() {
	var placed []int
	for i, ref := range f.refs {
		if ref[1] == byPlace {
			placed = append(placed, i)
		}
	}
	if f.sizes[f.content] > 0 {
		return
	}
sources:
	for other, size := range f.sizes {
		if size != len(placed) || other[1] == byID {
			continue
		}
		for _, i := range placed {
			if f.earlier[other+f.refs[i][fileEnd:keyEnd]] != f.refs[i][keyEnd:] {
				continue sources
			}
		}
		for _, i := range placed {
			f.refs[i] = other + f.refs[i][fileEnd:]
		}
		return
	}
}

// markAlike pairs new rows with earlier ones, one for one.
func (f *File) markAlike(statuses []Status) (suspect bool) {
	type kind struct {
		details string
		by      byte
	}
	unpaired := map[kind]int{}
	for key, details := range f.earlier {
		unpaired[kind{details, key[1]}]++
	}
	paired, alike := map[string]int{}, 0
	for i, ref := range f.refs {
		k := kind{ref[keyEnd:], byPlace}
		if unpaired[k] == 0 && ref[1] == byPlace { // two different ids are never one row
			k.by = byID
		}
		if statuses[i] == New && unpaired[k] > 0 {
			unpaired[k]--
			paired[k.details]++
			alike++
			statuses[i], suspect = Alike, suspect || f.dated[i]
		}
	}
	if suspect || alike == 0 || alike > maxChanceRows || 2*alike >= len(f.refs) {
		return alike > 0
	}
	// Otherwise: does half of any one earlier file come back?
	returned, used := map[string]int{}, map[[2]string]int{}
	for key, details := range f.earlier {
		if pair := [2]string{source(key), details}; used[pair] < paired[details] {
			used[pair]++
			if returned[pair[0]]++; 2*returned[pair[0]] >= f.sizes[pair[0]] {
				return true
			}
		}
	}
	return false
}
