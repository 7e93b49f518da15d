package replica

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/pack"
)

// A frame, in a sync or a bundle, is a kind, a length of three bytes
// (big-endian), and that many bytes.
type frameKind byte

const (
	helloFrame   frameKind = iota + 1 // sync: version, ledger, flags, salt
	listFrame                         // sync: part of a round of comparing heads
	planFrame                         // sync: how many entries will follow
	entriesFrame                      // packed entries; in a sync, after a position
	endFrame                          // sync: that was all; bundle: the checksum
	storedFrame                       // sync: durable below this position of yours
	doneFrame                         // sync: durable up to your end frame
	pingFrame                         // sync: still here
	abortFrame                        // sync: why this side gives up
	charterFrame                      // bundle: version, flags, charter
)

const frameHeaderBytes = 4

var errFrameSize = errors.New("frame too large")

func appendFrame(dst []byte, kind frameKind, payload []byte) []byte {
	return append(binary.BigEndian.AppendUint32(dst, uint32(kind)<<24|uint32(len(payload))), payload...)
}

// A frameReader reads frames into one buffer, so a payload lasts until the next.
type frameReader struct {
	in  io.Reader
	buf []byte
}

func (f *frameReader) next() (frameKind, []byte, error) {
	var header [frameHeaderBytes]byte
	if _, err := io.ReadFull(f.in, header[:]); err != nil {
		return 0, nil, err
	}
	size := int(binary.BigEndian.Uint32(header[:]) & (1<<24 - 1))
	if size > maxFrameBytes {
		return 0, nil, fmt.Errorf("%w: it claims %d bytes, and the limit is %d", errFrameSize, size, maxFrameBytes)
	}
	f.buf = slices.Grow(f.buf[:0], size)[:size]
	_, err := io.ReadFull(f.in, f.buf)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return frameKind(header[0]), f.buf, err
}

// A packer gathers entries into the payloads of entries frames.
type packer struct {
	run     *pack.Run
	packed  []byte
	entries int
}

// add packs e, and reports whether the frame is now full.
func (p *packer) add(e *feed.Entry) (full bool) {
	p.packed, p.entries = p.run.Append(p.packed, e), p.entries+1
	return p.entries == maxFrameEntries || len(p.packed) >= sendFrameBytes
}

// take empties the packer. The bytes last until the next add.
func (p *packer) take() (packed []byte, entries int) {
	packed, entries = p.packed, p.entries
	p.packed, p.entries = p.packed[:0], 0
	return packed, entries
}
