package replica

import (
	"bytes"
	"crypto/sha256"
	"io"
	"math/rand/v2"
	"net"
	"testing"

	"example.com/tally/replica/internal/bundle"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/verify"
	"example.com/tally/sign"
)

func busySite(t testing.TB) *site {
	s := newSite(t)
	s.trade(rand.New(rand.NewPCG(3, 3)), []sign.Key{alice, bob}, 16)
	return s
}

func FuzzBundle(f *testing.F) {
	whole := must(io.ReadAll(busySite(f).bundle("")))
	f.Add(whole[:len(whole)-frameHeaderBytes-sha256.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		_, _ = AuditFiles(t.Context(), bytes.NewReader(body))
		// With a good checksum, so that the fuzzer gets past it.
		sum := sha256.Sum256(body)
		file := script(body).frame(frame.End, sum[:])
		b, err := bundle.Open(bytes.NewReader(file))
		if err != nil {
			return
		}
		header := []byte{bundleVersion, 0}
		if b.Partial {
			header[1] = partialFlag
		}
		again, run := script(bundle.Magic).frame(frame.Charter, header, b.Charter.Encode()), pack.NewRun(b.Charter)
		err = b.Source(func(p verify.Parcel) error {
			var packed []byte
			for _, e := range p.Entries {
				packed = run.Append(packed, e)
			}
			again = again.frame(frame.Entries, packed)
			return nil
		})
		if err == nil && !bytes.Equal(again, body) {
			t.Fatalf("accepted %x, which encodes as %x", body, again)
		}
		_, _ = AuditFiles(t.Context(), bytes.NewReader(file))
	})
}

// replay is a connection that reads a script to its end and swallows all writes.
type replay struct {
	net.Conn
	says *bytes.Reader
}

func (r replay) Read(p []byte) (int, error)  { return r.says.Read(p) }
func (r replay) Write(p []byte) (int, error) { return len(p), nil }
func (r replay) Close() error                { return nil }

func FuzzSyncFrames(f *testing.F) {
	s := busySite(f)
	entries, digest := s.entries(), must(s.Digest())
	f.Add([]byte(offer(len(entries)).entries(entries...).frame(frame.End).frame(frame.Stored, number(0)).frame(frame.Done)))
	author := alice.ID()
	f.Add([]byte(helloOf(syncVersion).frame(frame.List, number(2), bytes.Repeat([]byte{1}, rangeHashBytes)).
		frame(frame.List, number(1), author[:hintBytes], number(2), make([]byte, len(entrylog.Tag{}))).
		frame(frame.List, []byte{1}).frame(frame.List, number(0)).frame(frame.Plan, number(0)).frame(frame.Ping).frame(frame.End)))
	f.Fuzz(func(t *testing.T, says []byte) {
		var again []byte
		for frames := (frame.Reader{In: bytes.NewReader(says)}); ; {
			kind, payload, err := frames.Next()
			if err != nil {
				break
			}
			again = frame.Append(again, kind, payload)
		}
		if !bytes.HasPrefix(says, again) {
			t.Fatalf("frames %x encode as %x", says, again)
		}
		stats, _ := s.Sync(t.Context(), replay{says: bytes.NewReader(says)}, SyncOptions{})
		if stats.Added > 0 || must(s.Digest()) != digest {
			t.Fatal("bytes that nobody signed changed the ledger")
		}
	})
}
