package sheet

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"example.com/tally/ledger"
)

// A spool keeps the rows that passed, packed, so that they can be replayed in
// any order. Past its memory it goes on in a temporary file that has no name.
type spool struct {
	memory  int
	offsets []uint32 // in the order to replay
	buffer  []byte   // what is not in the file yet
	file    *os.File
	flushed int
	err     error

	last         time.Time
	rises, falls bool
}

const spoolWindow = 16 << 10

func (s *spool) add(row Row) {
	switch {
	case s.err != nil:
		return
	case len(s.offsets) == MaxRows:
		s.err = errTooManyRows
		return
	case s.flushed+len(s.buffer) > maxSpoolBytes:
		s.err = ErrTooLarge
		return
	}
	if !row.Time.IsZero() {
		s.rises = s.rises || !s.last.IsZero() && row.Time.After(s.last)
		s.falls = s.falls || !s.last.IsZero() && row.Time.Before(s.last)
		s.last = row.Time
	}
	start := len(s.buffer)
	s.offsets = append(s.offsets, uint32(s.flushed+start))
	b := append(s.buffer, 0, 0, 0, 0) // for the length
	for _, n := range [...]int64{row.Time.UnixMilli(), int64(row.Number), int64(row.Position), int64(row.Kind)} {
		b = binary.AppendVarint(b, n)
	}
	for _, text := range [...]string{row.From, row.To, row.Memo, row.ID, row.TxHash} {
		b = append(binary.AppendVarint(b, int64(len(text))), text...)
	}
	s.buffer = row.Amount.AppendBytes(b)
	binary.LittleEndian.PutUint32(s.buffer[start:], uint32(len(s.buffer)-start-4))
	if len(s.buffer) > s.memory {
		s.flush()
	}
}

func unpack(b []byte) (row Row) {
	number := func() int {
		n, size := binary.Varint(b)
		b = b[size:]
		return int(n)
	}
	milli, size := binary.Varint(b)
	b = b[size:]
	row.Time, row.Number, row.Position, row.Kind = time.UnixMilli(milli).UTC(), number(), number(), Kind(number())
	for _, text := range [...]*string{&row.From, &row.To, &row.Memo, &row.ID, &row.TxHash} {
		n := number()
		*text, b = string(b[:n]), b[n:]
	}
	row.Amount = ledger.AmountFromBytes(b)
	return row
}

func (s *spool) flush() {
	var err error
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "tally-rows-"); err == nil {
			_ = os.Remove(s.file.Name()) // Windows refuses until it is closed
		}
	}
	if err == nil {
		_, err = s.file.Write(s.buffer)
	}
	if err != nil {
		s.err = fmt.Errorf("cannot keep the rows in a temporary file (TMPDIR picks its folder): %w", err)
	}
	s.flushed, s.buffer = s.flushed+len(s.buffer), s.buffer[:0]
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	_ = os.Remove(s.file.Name()) // it may be gone already
	s.file = nil
	return err
}

func (s *spool) rows(yield func(Row, error) bool) {
	var window []byte // of the file, from start on
	start := 0
	read := func(offset, size int) ([]byte, error) {
		if offset >= s.flushed {
			return s.buffer[offset-s.flushed:][:size], nil
		}
		if offset < start || offset+size > start+len(window) {
			start = offset - offset%spoolWindow
			window = slices.Grow(window[:0], spoolWindow+size)[:spoolWindow+size]
			n, err := s.file.ReadAt(window, int64(start))
			if window = window[:n]; offset+size > start+n {
				return nil, fmt.Errorf("cannot read the rows back from their temporary file: %w", cmp.Or(err, io.ErrUnexpectedEOF))
			}
		}
		return window[offset-start:][:size], nil
	}
	for _, offset := range s.offsets {
		b, err := read(int(offset), 4)
		if err == nil {
			b, err = read(int(offset)+4, int(binary.LittleEndian.Uint32(b)))
		}
		if err != nil {
			yield(Row{}, err)
			return
		}
		if !yield(unpack(b), nil) {
			return
		}
	}
}

// arrange turns a newest-first table round. One in no order at all is left
// alone unless asked: its rows may depend on each other as they stand.
func (t *Table) arrange(order string) error {
	s := &t.spool
	switch {
	case s.err != nil, !s.falls, order == "file":
	case order == "date":
		t.note("the rows are taken in the order of their dates")
		return s.sort()
	case s.rises:
		t.Unsorted = true
		t.note("the dates are in no order, so the rows are taken as they stand (--order date sorts them)")
	default:
		slices.Reverse(s.offsets)
		t.Reading.NewestFirst = true
		t.note("the file is newest first, so it is replayed oldest first (--order file keeps its order)")
	}
	return s.err
}

func (s *spool) sort() error {
	type dated struct {
		milli  int64
		offset uint32
	}
	all := make([]dated, 0, len(s.offsets))
	for row, err := range s.rows {
		if err != nil {
			return err
		}
		all = append(all, dated{row.Time.UnixMilli(), s.offsets[len(all)]})
	}
	slices.SortFunc(all, func(a, b dated) int { return cmp.Or(cmp.Compare(a.milli, b.milli), cmp.Compare(a.offset, b.offset)) })
	for i, d := range all {
		s.offsets[i] = d.offset
	}
	return nil
}
