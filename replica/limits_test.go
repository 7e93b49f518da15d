package replica

import (
	"bytes"
	"errors"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/limits"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/sign"
)

// The numbers of the formats, as docs/reference has them.
const (
	storeVersion     = 2
	frameHeaderBytes = 4
	bundleVersion    = 1
	partialFlag      = 1
	syncVersion      = 1
	rangeHashBytes   = 16
	hintBytes        = 4
)

// The limits of the packages within, which the tests aim at from outside.
var (
	bulkEntries          = limits.Of("entrylog.bulkEntries")
	pageItems            = limits.Of("entrylog.pageItems")
	inlinePairs          = limits.Of("entrylog.inlinePairs")
	fullEntries          = limits.Of("entrylog.fullEntries")
	maxTxEntries         = limits.Of("entrylog.maxTxEntries")
	maxEvidence          = limits.Of("entrylog.maxEvidence")
	maxEvidencePerAuthor = limits.Of("entrylog.maxEvidencePerAuthor")
	maxReported          = limits.Of("entrylog.maxReported")
	maxInvalidFindings   = limits.Of("audit.maxInvalidFindings")
	tokenHeads           = limits.Of("bundle.tokenHeads")
	maxRefused           = limits.Of("protocol.maxRefused")
	maxListedHeads       = limits.Of("protocol.maxListedHeads")
	maxChatter           = limits.Of("protocol.maxChatter")
	maxReasonBytes       = limits.Of("protocol.maxReasonBytes")
)

type counter = ledger.Counter[sign.ID]

func TestSyncLimits(t *testing.T) {
	s := newSite(t, follow(alice, nameOp("alice")))
	unfunded := follow(bob, giveOp(carol, 5, 5))
	listing := helloOf(syncVersion).frame(frame.List, number(1), bytes.Repeat([]byte{1}, rangeHashBytes))
	for name, c := range map[string]struct {
		limit int
		says  func(n int) script
		past  func(err error) bool
	}{
		"heads":   {maxListedHeads, func(n int) script { return listing.frame(frame.List, number(n)) }, saying("the limit is")},
		"chatter": {maxChatter, func(n int) script { return bytes.Repeat(script{}.frame(frame.Ping), n) }, saying("floods")},
		"refused": {maxRefused, func(n int) script { return offer(2 * n).entries(slices.Repeat([]*feed.Entry{unfunded}, n)...) }, saying("bad peer")},
		"reason": {maxReasonBytes, func(n int) script { return script{}.frame(frame.Abort, []byte(strings.Repeat("x", n-1)+"!")) },
			func(err error) bool { return !strings.HasSuffix(err.Error(), "!") }},
	} {
		for over := range 2 {
			_, err := s.Sync(t.Context(), replay{says: bytes.NewReader(c.says(c.limit + over))}, SyncOptions{Stall: time.Hour})
			if err == nil || c.past(err) != (over == 1) {
				t.Errorf("%s, %d over the limit: %v", name, over, err)
			}
		}
	}
}

func saying(words string) func(error) bool {
	return func(err error) bool { return strings.Contains(err.Error(), words) }
}

func TestHowLongAPeerMayStall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSite(t)
		stalls := func(then func(net.Conn)) func() {
			return func() {
				if got, _ := helloOf(syncVersion).play(s, SyncOptions{}, then); !errors.Is(got.err, ErrStalled) {
					t.Error(got.err)
				}
			}
		}
		limits.Takes(t, time.Minute, stalls(nil))
		// Progress is looked for every 20 s, and the first look finds the hello.
		limits.Takes(t, 10*time.Minute+20*time.Second, stalls(func(conn net.Conn) {
			go func() {
				for err := error(nil); err == nil; time.Sleep(7 * time.Second) {
					_, err = conn.Write(script{}.frame(frame.Ping))
				}
			}()
		}))
		time.Sleep(time.Minute) // for the mock to notice
	})
}

func TestAnAuditListsSoManyRefusedEntries(t *testing.T) {
	unfunded := follow(bob, giveOp(carol, 5, 5))
	for over := range 2 {
		findings := must(AuditFiles(t.Context(), bundleOf(slices.Repeat([]*feed.Entry{unfunded}, maxInvalidFindings+over)...))).Findings
		listed := slices.DeleteFunc(slices.Clone(findings), func(f Finding) bool { return len(f.Entries) == 0 })
		if len(listed) != maxInvalidFindings || len(findings) != maxInvalidFindings+over {
			t.Errorf("%d over the limit: %d findings, of which %d name an entry", over, len(findings), len(listed))
		}
	}
}
