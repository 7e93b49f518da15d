package replica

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
	"example.com/tally/replica/internal/pack"
)

// A bundle is bundleMagic and frames: a charter frame (version, flags, charter),
// entries frames that share one packed run, and an end frame with the SHA-256
// of all before it.
const (
	bundleMagic   = "TALLYBUN"
	bundleVersion = 1
	partialFlag   = 1 // made for a token, so it may need earlier entries
)

// WriteBundle writes entries as a file to carry by hand, and returns how many.
// With an empty since it writes all of them; with another replica's
// [Replica.Token], those which that replica lacks. Where the two differ too much
// for a token to tell, it includes more than is needed.
func (r *Replica) WriteBundle(ctx context.Context, w io.Writer, since string) (entries uint64, err error) {
	want, err := r.bundled(since)
	if err != nil {
		return 0, err
	}
	hash := sha256.New()
	out := bufio.NewWriterSize(io.MultiWriter(w, hash), maxFrameBytes) // keeps its first error
	header := append(binary.AppendUvarint(nil, bundleVersion), 0)
	if since != "" {
		header[len(header)-1] = partialFlag
	}
	_, _ = out.Write(appendFrame([]byte(bundleMagic), charterFrame, append(header, r.charter.Encode()...)))

	p, log := packer{run: pack.NewRun(r.ledger)}, logReader{replica: r}
	flush := func() (err error) {
		if packed, n := p.take(); n > 0 {
			entries += uint64(n)
			_, err = out.Write(appendFrame(out.AvailableBuffer(), entriesFrame, packed))
		}
		return errors.Join(err, context.Cause(ctx))
	}
	for pos := range want.all {
		e, err := log.at(pos)
		if err == nil && p.add(e) {
			err = flush()
		}
		if err != nil {
			return 0, err
		}
	}
	if err := flush(); err != nil {
		return 0, err
	}
	if err := out.Flush(); err != nil {
		return 0, err
	}
	_, err = w.Write(appendFrame(nil, endFrame, hash.Sum(nil)))
	return entries, err
}

func (r *Replica) bundled(since string) (positionSet, error) {
	if since == "" {
		length := r.Len()
		want := newPositionSet(length)
		want.addAll(length)
		return want, nil
	}
	t, err := parseToken(since)
	if err != nil {
		return nil, err
	}
	if t.ledger != short(r.ledger[:]) {
		return nil, classed(feed.ErrLedger, "the token is from ledger %x, and this replica holds ledger %s", t.ledger, r.ledger.Short())
	}
	v, length, heads, err := r.frontier()
	if err != nil {
		return nil, err
	}
	defer v.Release()
	return t.lacking(v, length, heads)
}

// ApplyBundle takes in the entries of a bundle. A file that is cut off, altered
// or of another ledger changes nothing. If entries are refused, the error tells
// of the first, the Intake lists the earlier entries that the bundle needs, and
// the valid ones are kept.
func (r *Replica) ApplyBundle(ctx context.Context, file io.ReadSeeker) (Intake, error) {
	b, err := openBundle(file)
	if err != nil {
		return Intake{}, err
	}
	if id := b.charter.ID(); id != r.ledger {
		return Intake{}, classed(feed.ErrLedger, "the bundle is of ledger %q (%s), and this replica holds %q (%s)",
			b.charter.Name, id.Short(), r.charter.Name, r.ledger.Short())
	}
	in := ingester{replica: r}
	if err = in.run(ctx, b.source); err == nil {
		err = in.err()
	}
	return in.Intake, err
}

// BundleCharter checks that file is a whole bundle, and returns its charter.
func BundleCharter(file io.ReadSeeker) (feed.Charter, error) {
	b, err := openBundle(file)
	if err != nil {
		return feed.Charter{}, err
	}
	return b.charter, nil
}

type bundle struct {
	file    io.ReadSeeker
	charter feed.Charter
	partial bool
}

func badBundle(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrBadBundle, fmt.Errorf(format, args...))
}

// openBundle reads the file through once, for its form and its checksum.
func openBundle(file io.ReadSeeker) (*bundle, error) {
	b := &bundle{file: file}
	header, err := b.walk(func([]byte) error { return nil })
	if err != nil {
		return nil, err
	}
	flags := header.Byte()
	if flags > partialFlag {
		return nil, badBundle("it has unknown flags")
	}
	b.partial = flags == partialFlag
	b.charter, err = feed.DecodeCharter(header.Rest())
	return b, err
}

func (b *bundle) source(emit func(parcel) error) error {
	run := pack.NewRun(b.charter.ID())
	_, err := b.walk(func(packed []byte) error {
		entries, err := run.Unpack(packed, maxFrameEntries)
		if err != nil {
			return badBundle("%w", err)
		}
		return emit(parcel{entries: entries})
	})
	return err
}

// walk visits each entries frame, and returns the charter frame after its version.
func (b *bundle) walk(visit func(packed []byte) error) (header *pack.Reader, err error) {
	if _, err := b.file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	hash, in := sha256.New(), bufio.NewReaderSize(b.file, maxFrameBytes)
	frames := frameReader{in: io.TeeReader(in, hash)}
	var magic [len(bundleMagic)]byte
	if _, err := io.ReadFull(frames.in, magic[:]); string(magic[:]) != bundleMagic {
		if err != nil && !isCutOff(err) {
			return nil, err
		}
		return nil, badBundle("it does not start with %q", bundleMagic)
	}
	for {
		sum := hash.Sum(nil)
		kind, payload, err := frames.next()
		switch {
		case isCutOff(err):
			return nil, badBundle("it is cut off, or was altered")
		case errors.Is(err, errFrameSize):
			return nil, badBundle("it was altered: %w", err)
		case err != nil:
		case header == nil && kind == charterFrame:
			header = pack.NewReader(bytes.Clone(payload))
			if version := header.Uint(); version != bundleVersion {
				err = classed(feed.ErrVersion, "the bundle has format version %d, and this program knows version %d; upgrade Tally", version, bundleVersion)
			}
		case header != nil && kind == entriesFrame && len(payload) > 0:
			err = visit(payload)
		case header != nil && kind == endFrame && bytes.Equal(payload, sum):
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

func isCutOff(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }
