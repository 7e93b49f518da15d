package pack

import (
	"encoding/binary"
	"errors"

	"example.com/tally/ledger"
)

// ErrMalformed is the error of bytes that end early or hold an impossible value.
var ErrMalformed = errors.New("malformed or cut off")

// A Reader takes bytes apart without trusting any length in them. After the
// first fault it returns zeros, so a caller checks Err once, at the end.
type Reader struct {
	rest []byte
	bad  bool
}

// NewReader returns a Reader of b.
func NewReader(b []byte) *Reader { return &Reader{rest: b} }

// More reports whether there is anything left to read.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Fail marks the input as malformed.
func (r *Reader) Fail() { r.rest, r.bad = nil, true }

// Err returns ErrMalformed after any fault.
func (r *Reader) Err() error {
	if r.bad {
		return ErrMalformed
	}
	return nil
}

// End is Err for input that must have been read to its end.
func (r *Reader) End() error {
	if r.More() {
		r.Fail()
	}
	return r.Err()
}

// Rest returns all that is left.
func (r *Reader) Rest() []byte { return r.Next(uint64(len(r.rest))) }

// Next returns the next n bytes, not a copy.
func (r *Reader) Next(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.Fail()
		return nil
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

// Fill reads len(dst) bytes.
func (r *Reader) Fill(dst []byte) { copy(dst, r.Next(uint64(len(dst)))) }

// Byte reads one byte.
func (r *Reader) Byte() byte {
	var b [1]byte
	r.Fill(b[:])
	return b[0]
}

// Uint reads an unsigned LEB128 number in its shortest form.
func (r *Reader) Uint() uint64 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 || (n > 1 && r.rest[n-1] == 0) {
		r.Fail()
		return 0
	}
	r.rest = r.rest[n:]
	return v
}

// Bytes reads a length and that many bytes.
func (r *Reader) Bytes() []byte { return r.Next(r.Uint()) }

// Amount reads what AppendAmount wrote.
func (r *Reader) Amount() ledger.Amount { return ledger.AmountFromBytes(r.Bytes()) }

// AppendBytes appends a length and b.
func AppendBytes[T string | []byte](dst []byte, b T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(b))), b...)
}

// AppendAmount appends a length and a's big-endian bytes.
func AppendAmount(dst []byte, a ledger.Amount) []byte {
	var scratch [32]byte
	return AppendBytes(dst, a.AppendBytes(scratch[:0]))
}
