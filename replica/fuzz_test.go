package replica

import (
	"bytes"
	"crypto/sha256"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"testing"

	"example.com/tally/replica/internal/pack"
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
		file := script(body).frame(endFrame, sum[:])
		b, err := openBundle(bytes.NewReader(file))
		if err != nil {
			return
		}
		header := []byte{bundleVersion, 0}
		if b.partial {
			header[1] = partialFlag
		}
		again, run := script(bundleMagic).frame(charterFrame, header, b.charter.Encode()), pack.NewRun(b.charter.ID())
		err = b.source(func(p parcel) error {
			var packed []byte
			for _, e := range p.entries {
				packed = run.Append(packed, e)
			}
			again = again.frame(entriesFrame, packed)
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
	f.Add([]byte(offer(len(entries)).entries(entries...).frame(endFrame).frame(storedFrame, number(0)).frame(doneFrame)))
	author := alice.ID()
	f.Add([]byte(helloOf(syncVersion).frame(listFrame, number(2), bytes.Repeat([]byte{1}, rangeHashBytes)).
		frame(listFrame, number(1), author[:hintBytes], number(2), make([]byte, len(tag{}))).
		frame(listFrame, []byte{1}).frame(listFrame, number(0)).frame(planFrame, number(0)).frame(pingFrame).frame(endFrame)))
	f.Fuzz(func(t *testing.T, says []byte) {
		var again []byte
		for frames := (frameReader{in: bytes.NewReader(says)}); ; {
			kind, payload, err := frames.next()
			if err != nil {
				break
			}
			again = appendFrame(again, kind, payload)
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

func FuzzToken(f *testing.F) {
	f.Add(must(busySite(f).Token()))
	f.Fuzz(func(t *testing.T, text string) {
		if token, err := parseToken(text); err == nil && token.String() != strings.Join(strings.Fields(text), "") {
			t.Fatalf("accepted %q, which encodes as %q", text, token)
		}
	})
}
