package replica

import (
	"bytes"
	"crypto/sha256"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"testing"

	"example.com/tally/feed"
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

// witnessedSite has every kind of entry that open ledgers lack, and always the same ones.
func witnessedSite(t testing.TB) *site {
	file := must(os.ReadFile("../internal/lab/crashtest/testdata/v2/ledger.bundle"))
	s := &site{t: t, Replica: must(Create(filepath.Join(t.TempDir(), "store"), must(BundleCharter(bytes.NewReader(file)))))}
	t.Cleanup(func() { check(t, s.Close()) })
	must(s.ApplyBundle(t.Context(), bytes.NewReader(file)))
	return s
}

func packed(c feed.Charter, entries []*feed.Entry) (all []byte) {
	run := pack.NewRun(c)
	for _, e := range entries {
		all = run.Append(all, e)
	}
	return all
}

// fewOfEachKind returns short runs, since checking signatures takes most of an input's time.
func fewOfEachKind(s *site) (runs [][]*feed.Entry) {
	entries, seen := s.entries(), map[feed.Kind]bool{}
	for i, e := range entries {
		if !seen[e.Op.Kind] {
			seen[e.Op.Kind], runs = true, append(runs, entries[max(0, i-1):i+1])
		}
	}
	return append(runs, entries[:min(len(entries), 6)])
}

func FuzzBundle(f *testing.F) {
	for _, s := range []*site{busySite(f), witnessedSite(f)} {
		for _, run := range fewOfEachKind(s) {
			f.Add([]byte(script(bundle.Magic).frame(frame.Charter, []byte{bundleVersion, 0}, s.Charter().Encode()).frame(frame.Entries, packed(s.Charter(), run))))
		}
	}
	f.Add([]byte("\xff\xfe{\x00}\x00")) // a state, as PowerShell saves it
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
			var part []byte
			for _, e := range p.Entries {
				part = run.Append(part, e)
			}
			again = again.frame(frame.Entries, part)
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
	sites := map[bool]*site{false: busySite(f), true: witnessedSite(f)}
	for _, witnessed := range []bool{false, true} {
		s := sites[witnessed]
		for _, run := range fewOfEachKind(s) {
			f.Add(witnessed, []byte(script{}.frame(frame.List, number(0)).frame(frame.Plan, number(len(run))).
				frame(frame.Entries, number(1), packed(s.Charter(), run)).frame(frame.End).frame(frame.Stored, number(0)).frame(frame.Done)))
		}
		author := s.Charter().Creators[0]
		f.Add(witnessed, []byte(script{}.frame(frame.List, number(2), bytes.Repeat([]byte{1}, rangeHashBytes)).
			frame(frame.List, number(1), author[:hintBytes], number(2), make([]byte, len(entrylog.Tag{}))).
			frame(frame.List, []byte{1}).frame(frame.List, number(0)).frame(frame.Plan, number(0)).frame(frame.Ping).frame(frame.End)))
	}
	f.Add(false, []byte(helloOf(syncVersion).frame(frame.Abort, []byte("why"))))
	f.Fuzz(func(t *testing.T, witnessed bool, says []byte) {
		s := sites[witnessed]
		if id := s.Charter().ID(); len(says) == 0 || frame.Kind(says[0]) != frame.Hello { // so that few inputs end at the hello
			says = append(script{}.frame(frame.Hello, number(syncVersion), id[:], make([]byte, 1+len(entrylog.Salt{}))), says...)
		}
		length := s.Len()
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
		if stats.Added > 0 || s.Len() != length {
			t.Fatal("bytes that nobody signed changed the ledger")
		}
	})
}
