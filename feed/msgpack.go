package feed

import (
	"bytes"
	"sync"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"example.com/tally/ledger"
)

// A writer emits MessagePack in shortest forms. It writes to memory, which cannot fail.
type writer struct {
	buf bytes.Buffer
	enc *msgpack.Encoder
}

var writers = sync.Pool{New: func() any {
	w := new(writer)
	w.enc = msgpack.NewEncoder(&w.buf)
	return w
}}

func newWriter() *writer {
	w := writers.Get().(*writer)
	w.buf.Reset()
	return w
}

// finish returns what was written, and ends the writer's life.
func (w *writer) finish() []byte {
	defer writers.Put(w)
	return bytes.Clone(w.buf.Bytes())
}

func (w *writer) array(n int)   { _ = w.enc.EncodeArrayLen(n) }
func (w *writer) uint(n uint64) { _ = w.enc.EncodeUint(n) }
func (w *writer) int(n int64)   { _ = w.enc.EncodeInt(n) }
func (w *writer) text(s string) { _ = w.enc.EncodeString(s) }
func (w *writer) null()         { _ = w.enc.EncodeNil() }

func (w *writer) bin(b []byte) {
	_ = w.enc.EncodeBytesLen(len(b))
	w.buf.Write(b)
}

func (w *writer) amount(a ledger.Amount) {
	var scratch [32]byte
	w.bin(a.AppendBytes(scratch[:0]))
}

// A reader takes outside bytes apart, checking each length before it allocates.
// After the first fault it returns zeros. The library accepts several forms of
// a value, so every decoder ends with canonical.
type reader struct {
	what  string
	input []byte
	rest  *bytes.Reader
	dec   *msgpack.Decoder
	err   error
}

func newReader(what string, input []byte) *reader {
	rest := bytes.NewReader(input)
	return &reader{what: what, input: input, rest: rest, dec: msgpack.NewDecoder(rest)}
}

func (r *reader) fail(class Class, format string, args ...any) {
	if r.err == nil {
		r.err = refuse(class, "malformed "+r.what+": "+format, args...)
	}
}

func read[T any](r *reader, field string, decode func() (T, error)) T {
	var zero T
	if r.err != nil {
		return zero
	}
	v, err := decode()
	if err == nil {
		return v
	}
	if r.rest.Len() == 0 {
		r.fail(ErrEncoding, "it is cut off at the %s", field)
	}
	r.fail(ErrEncoding, "the %s has the wrong type", field)
	return zero
}

func (r *reader) uint(field string) uint64 { return read(r, field, r.dec.DecodeUint64) }
func (r *reader) int(field string) int64   { return read(r, field, r.dec.DecodeInt64) }

// version refuses a nil, which the library reads as 0: an upgrade would not help with that.
func (r *reader) version() uint64 {
	if r.null("version") {
		r.fail(ErrEncoding, "the version has the wrong type")
	}
	return r.uint("version")
}

func (r *reader) array(field string, least, most int) int {
	n := read(r, field, r.dec.DecodeArrayLen)
	if n < least || n > most {
		r.fail(ErrEncoding, "the %s has %d items", field, n)
		return 0
	}
	return n
}

// null skips a nil, and reports whether there was one.
func (r *reader) null(field string) bool {
	return read(r, field, r.dec.PeekCode) == msgpcode.Nil && r.dec.DecodeNil() == nil
}

func (r *reader) bytes(field string, most int) []byte {
	n := read(r, field, r.dec.DecodeBytesLen)
	switch {
	case n < 0:
		r.fail(ErrEncoding, "the %s has the wrong type", field)
	case n > most:
		r.fail(ErrEncoding, "the %s has %d bytes, and the limit is %d", field, n, most)
	case n > r.rest.Len():
		r.fail(ErrEncoding, "it is cut off in the %s", field)
	}
	if r.err != nil {
		return nil
	}
	b := make([]byte, n)
	_, _ = r.rest.Read(b) // n bytes are there
	return b
}

func (r *reader) text(field string, most int) string { return string(r.bytes(field, most)) }

func (r *reader) fixed(field string, dst []byte) {
	if n := copy(dst, r.bytes(field, len(dst))); n != len(dst) {
		r.fail(ErrEncoding, "the %s has %d bytes, not %d", field, n, len(dst))
	}
}

func (r *reader) amount(field string) ledger.Amount {
	b := r.bytes(field, maxEncodedBytes)
	if len(b) > maxAmountBytes && b[0] != 0 {
		r.fail(ErrOverflow, "the %s is 2^128 or more", field)
	}
	return ledger.AmountFromBytes(b)
}

// canonical returns the first fault, or else refuses input that differs from
// the encoding of what was read from it.
func (r *reader) canonical(encode func() []byte) error {
	if r.err == nil && r.rest.Len() > 0 {
		r.fail(ErrEncoding, "%d bytes follow its end", r.rest.Len())
	}
	if r.err == nil && !bytes.Equal(encode(), r.input) {
		r.fail(ErrEncoding, "it is not in the one valid encoding")
	}
	return r.err
}
