// Package frame owns the frames of syncs and bundles. A frame is a kind, a length
// of three bytes (big-endian), and that many bytes.
package frame

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/pack"
)

type Kind byte

const (
	Hello   Kind = iota + 1 // sync: version, ledger, flags, salt
	List                    // sync: part of a round of comparing heads
	Plan                    // sync: how many entries will follow
	Entries                 // packed entries; in a sync, after a position
	End                     // sync: that was all; bundle: the checksum
	Stored                  // sync: durable below this position of yours
	Done                    // sync: durable up to your end frame
	Ping                    // sync: still here
	Abort                   // sync: why this side gives up
	Charter                 // bundle: version, flags, charter
)

const (
	headerBytes = 4
	MaxBytes    = 64 << 10
	MaxEntries  = 256
	// SendBytes is small so that a cut connection loses little.
	SendBytes = 16 << 10
)

var ErrSize = errors.New("frame too large")

func Append(dst []byte, kind Kind, payload []byte) []byte {
	return append(binary.BigEndian.AppendUint32(dst, uint32(kind)<<24|uint32(len(payload))), payload...)
}

// A Reader reads frames into one buffer, so a payload lasts until the next.
type Reader struct {
	In  io.Reader
	buf []byte
}

func (f *Reader) Next() (Kind, []byte, error) {
	var header [headerBytes]byte
	if _, err := io.ReadFull(f.In, header[:]); err != nil {
		return 0, nil, err
	}
	size := int(binary.BigEndian.Uint32(header[:]) & (1<<24 - 1))
	if size > MaxBytes {
		return 0, nil, fmt.Errorf("%w: it claims %d bytes, and the limit is %d", ErrSize, size, MaxBytes)
	}
	f.buf = slices.Grow(f.buf[:0], size)[:size]
	_, err := io.ReadFull(f.In, f.buf)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return Kind(header[0]), f.buf, err
}

// A Packer gathers one run of entries into the payloads of entries frames.
type Packer struct {
	Run    *pack.Run
	packed []byte
}

// Pack emits the entries at positions below end: each full payload, and then the
// rest, even if empty. Each completes the log below upTo, and lasts until emit returns.
func (p *Packer) Pack(positions iter.Seq[uint64], end uint64, at func(uint64) (*feed.Entry, error),
	emit func(packed []byte, entries, upTo uint64) error) error {
	p.packed = p.packed[:0]
	var entries uint64
	for pos := range positions {
		e, err := at(pos)
		if err != nil {
			return err
		}
		p.packed, entries = p.Run.Append(p.packed, e), entries+1
		if entries == MaxEntries || len(p.packed) >= SendBytes {
			if err := emit(p.packed, entries, pos+1); err != nil {
				return err
			}
			p.packed, entries = p.packed[:0], 0
		}
	}
	return emit(p.packed, entries, end)
}

func IsCutOff(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }
