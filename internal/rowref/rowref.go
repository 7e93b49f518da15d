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
// hash also covers the batch name, in lower case. Stored refs depend on all of this: it must
// never change.
package rowref

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"example.com/tally/internal/sheet"
	"example.com/tally/internal/sheet/grid"
	"example.com/tally/ledger"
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

type ref [refLen]byte

// key is the part of a ref that tells which row it is.
func (r *ref) key() []byte { return r[:keyEnd] }

func (r *ref) details() details { return details(r[keyEnd:]) }

type details [refLen - keyEnd]byte

// source names the file that a ref is from; all rows with ids count as one.
func (r *ref) source() (s source) {
	if copy(s[:], r[:2]); r[1] == byPlace {
		s = source(r[:])
	}
	return s
}

type source [fileEnd]byte

// A File gives refs to the rows of one file.
type File struct {
	scope  Scope
	digest [32]byte
	// batch is spelt as in the ledger. Released versions did not fold its
	// case, so the likely spellings are tried, the surest first.
	batch     string
	spellings []string
	scratch   []byte
}

// NewFile starts a file. A batch name makes its rows distinct from those of any other batch.
func NewFile(scope Scope, batch string, digest [32]byte) *File {
	batch = strings.TrimSpace(batch)
	f := &File{scope: scope, digest: digest, batch: grid.Fold(batch)}
	if batch != "" {
		_, rest, _ := strings.Cut(f.batch, " ")
		title := cases.Title(language.Und).String(f.batch)
		first, _, _ := strings.Cut(title, " ")
		for _, s := range []string{batch, f.batch, title, strings.TrimSpace(first + " " + rest), strings.ToUpper(batch)} {
			if !slices.Contains(f.spellings, s) {
				f.spellings = append(f.spellings, s)
			}
		}
	}
	return f
}

// Concerns reports whether text is a row's ref, in the file's scope.
func (f *File) Concerns(text string) bool {
	return len(text) == refLen && text[0] == byte(f.scope) && (text[1] == byID || text[1] == byPlace)
}

// hash fills dst.
func (f *File) hash(dst []byte, batch string, fields ...string) {
	b := append(binary.AppendUvarint(f.scratch[:0], uint64(len(batch))), batch...)
	for _, field := range fields {
		b = append(binary.AppendUvarint(b, uint64(len(field))), field...)
	}
	f.scratch = b
	sum := sha256.Sum256(b)
	var text [12]byte
	base64.RawURLEncoding.Encode(text[:], sum[:9])
	copy(dst, text[:])
}

// A Payment is what a row says, or an entry that paid one. From and To stand
// for its parties however they are spelt.
type Payment struct {
	From, To string
	Amount   ledger.Amount
	Time     time.Time // zero if a row has no date
	Memo     string
}

func (f *File) details(batch string, p Payment) (d details) {
	day := "" // only the day counts: a spreadsheet drops the seconds when it saves again
	if !p.Time.IsZero() {
		day = p.Time.UTC().Format(time.DateOnly)
	}
	f.hash(d[:], batch, "details", p.From, p.To, p.Amount.Decimal(0), day, p.Memo)
	return d
}

// A Counter gives refs to the rows of one pass over the file. It must see them
// all, in order, and be made after [File.Match].
type Counter struct {
	*File
	content source             // the start of the refs of rows that have no id
	inTx    map[[12]byte]int32 // equal transfers within one transaction
}

// Counter starts a pass.
func (f *File) Counter() *Counter {
	c := &Counter{File: f, content: source{byte(f.scope), byPlace}, inTx: map[[12]byte]int32{}}
	f.hash(c.content[2:], f.batch, "file", string(f.digest[:]))
	return c
}

// Next returns the ref of the next row, whose parties from and to stand for.
func (c *Counter) Next(row *sheet.Row, from, to string) string {
	r := c.next(row, Payment{from, to, row.Amount, row.Time, row.Memo})
	return string(r[:])
}

func (c *Counter) next(row *sheet.Row, p Payment) ref {
	r := ref{byte(c.scope), byID}
	switch {
	case row.ID != "":
		c.hash(r[2:keyEnd], c.batch, "id", row.ID)
	case row.TxHash != "":
		// Exports list a transaction's transfers in any order, and not always all of them.
		var transfer [12]byte
		c.hash(transfer[:], c.batch, "transfer", row.TxHash, p.From, p.To, p.Amount.Decimal(0))
		c.hash(r[2:keyEnd], c.batch, "nth", string(transfer[:]), strconv.Itoa(int(c.inTx[transfer])))
		c.inTx[transfer]++
	default:
		copy(r[:], c.content[:])
		base64.RawURLEncoding.Encode(r[fileEnd:keyEnd], binary.BigEndian.AppendUint32(nil, uint32(row.Position))[1:])
	}
	d := c.details(c.batch, p)
	copy(r[keyEnd:], d[:])
	return r
}
