// Package bundle owns the files that carry entries, and the tokens that keep them small.
package bundle

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/verify"
)

var (
	ErrBadBundle = errors.New("not a whole bundle")
	ErrBadToken  = errors.New("not a valid token")
)

// A bundle is Magic and frames: a charter frame (version, flags, charter),
// entries frames that share one packed run, and an end frame with the SHA-256
// of all before it.
const (
	Magic         = "TALLYBUN"
	bundleVersion = 1
	partialFlag   = 1 // made for a token, so it may need earlier entries
)

// Write writes a bundle of the entries that the token's replica may lack, or of all.
func Write(ctx context.Context, r *entrylog.Log, w io.Writer, since string) (entries uint64, err error) {
	want, err := bundled(r, since)
	if err != nil {
		return 0, err
	}
	hash := sha256.New()
	out := bufio.NewWriterSize(io.MultiWriter(w, hash), frame.MaxBytes) // keeps its first error
	header := append(binary.AppendUvarint(nil, bundleVersion), 0)
	if since != "" {
		header[len(header)-1] = partialFlag
	}
	_, _ = out.Write(frame.Append([]byte(Magic), frame.Charter, append(header, r.Charter().Encode()...)))

	packer := frame.Packer{Run: pack.NewRun(r.Charter())}
	err = packer.Pack(want.All, 0, r.Reader(), func(packed []byte, n, _ uint64) (err error) {
		if entries += n; n > 0 {
			_, err = out.Write(frame.Append(out.AvailableBuffer(), frame.Entries, packed))
		}
		return errors.Join(err, context.Cause(ctx))
	})
	if err != nil {
		return 0, err
	}
	if err := out.Flush(); err != nil {
		return 0, err
	}
	_, err = w.Write(frame.Append(nil, frame.End, hash.Sum(nil)))
	return entries, err
}

func bundled(r *entrylog.Log, since string) (entrylog.Positions, error) {
	if since == "" {
		return entrylog.AllPositions(r.Len()), nil
	}
	t, err := parseToken(since)
	if err != nil {
		return nil, err
	}
	if id := r.Ledger(); t.ledger != short(id[:]) {
		return nil, pack.Refusal(feed.ErrLedger, "the token is from ledger %x, and this replica holds ledger %s", t.ledger, r.Ledger().Short())
	}
	v, length, heads, err := r.Frontier()
	if err != nil {
		return nil, err
	}
	defer v.Release()
	return t.lacking(v, length, heads)
}

// Apply ingests a whole bundle of the log's ledger.
func Apply(ctx context.Context, r *entrylog.Log, file io.ReadSeeker) (entrylog.Intake, error) {
	b, err := Open(file)
	if err != nil {
		return entrylog.Intake{}, err
	}
	if id := b.Charter.ID(); id != r.Ledger() {
		return entrylog.Intake{}, pack.Refusal(feed.ErrLedger, "the bundle is of ledger %q (%s), and this replica holds %q (%s)",
			b.Charter.Name, id.Short(), r.Charter().Name, r.Ledger().Short())
	}
	return r.Ingest(ctx, b.Source)
}

// A File is a bundle whose form and checksum are right.
type File struct {
	file    io.ReadSeeker
	Charter feed.Charter
	Partial bool
}

func badBundle(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrBadBundle, fmt.Errorf(format, args...))
}

// Open reads the file through once, for its form and its checksum.
func Open(file io.ReadSeeker) (*File, error) {
	b := &File{file: file}
	header, err := b.walk(func([]byte) error { return nil })
	if err != nil {
		return nil, err
	}
	flags := header.Byte()
	if flags > partialFlag {
		return nil, badBundle("it has unknown flags")
	}
	b.Partial = flags == partialFlag
	b.Charter, err = feed.DecodeCharter(header.Rest())
	return b, err
}

func (b *File) Source(emit func(verify.Parcel) error) error {
	run := pack.NewRun(b.Charter)
	_, err := b.walk(func(packed []byte) error {
		entries, err := run.Unpack(packed, frame.MaxEntries)
		if err != nil {
			return badBundle("%w", err)
		}
		return emit(verify.Parcel{Entries: entries})
	})
	return err
}

// walk visits each entries frame, and returns the charter frame after its version.
func (b *File) walk(visit func(packed []byte) error) (header *pack.Reader, err error) {
	if _, err := b.file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	hash, in := sha256.New(), bufio.NewReaderSize(b.file, frame.MaxBytes)
	frames := frame.Reader{In: io.TeeReader(in, hash)}
	var magic [len(Magic)]byte
	if _, err := io.ReadFull(frames.In, magic[:]); string(magic[:]) != Magic {
		if err != nil && !frame.IsCutOff(err) {
			return nil, err
		}
		return nil, badBundle("it does not start with %q", Magic)
	}
	for {
		sum := hash.Sum(nil)
		kind, payload, err := frames.Next()
		switch {
		case frame.IsCutOff(err):
			return nil, badBundle("it is cut off, or was altered")
		case errors.Is(err, frame.ErrSize):
			return nil, badBundle("it was altered: %w", err)
		case err != nil:
		case header == nil && kind == frame.Charter:
			header = pack.NewReader(bytes.Clone(payload))
			if version := header.Uint(); version != bundleVersion {
				err = pack.Refusal(feed.ErrVersion, "the bundle has format version %d, and this program knows version %d; upgrade Tally", version, bundleVersion)
			}
		case header != nil && kind == frame.Entries && len(payload) > 0:
			err = visit(payload)
		case header != nil && kind == frame.End && bytes.Equal(payload, sum):
			if _, err := in.Peek(1); err == nil {
				return nil, badBundle("bytes follow its end")
			}
			return header, nil
		default:
			err = badBundle("it was altered: it fails its checksum")
		}
		if err != nil {
			return nil, err
		}
	}
}
