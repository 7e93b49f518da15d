package app

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/replica"
)

func TestNoteLimits(t *testing.T) {
	a := foundedApp(t)
	memo, ref := strings.Repeat("m", feed.MaxMemoBytes), strings.Repeat("r", feed.MaxRefBytes)
	noError(a.Create(t.Context(), CreateRequest{Amount: "1", Memo: memo, Ref: ref}))(t)
	for _, req := range []CreateRequest{{Amount: "1", Memo: memo + "m"}, {Amount: "1", Ref: ref + "r"}, {Amount: "1", Memo: "\xff"}} {
		_, err := a.Create(t.Context(), req)
		wantErrorCode(t, err, CodeInvalid)
	}
}

func TestEveryTypoInAnIDIsRefused(t *testing.T) {
	a := foundedApp(t)
	noError(a.Create(t.Context(), CreateRequest{Amount: "100"}))(t)
	id := linkPayee.String()
	for i := range id {
		typo := []byte(id)
		if typo[i] = 'q'; id[i] == 'q' {
			typo[i] = 'p'
		}
		if _, err := a.Give(t.Context(), GiveRequest{To: string(typo), Amount: "1"}); err == nil {
			t.Errorf("paid %s", typo)
		}
	}
}

func TestNearestName(t *testing.T) {
	known := []string{"Margaret", "al", "bob"}
	for typed, want := range map[string]string{"margret": "Margaret", "marget": "Margaret", "marge": "", "bbo": "bob", "x": ""} {
		if got := nearest(typed, known); got != want {
			t.Errorf("nearest(%q) = %q, want %q", typed, got, want)
		}
	}
}

func TestAlteredOrCutBundleChangesNothing(t *testing.T) {
	a := foundedApp(t)
	b := joinedApp(t, a, "")
	noError(a.Create(t.Context(), CreateRequest{Amount: "10"}))(t)
	whole := bundleBytes(t, a)
	for i := 0; i < len(whole); i += 7 {
		altered := append([]byte{}, whole...)
		altered[i] ^= 1
		for _, data := range [][]byte{whole[:i], altered} {
			if _, err := b.ApplyBundle(t.Context(), ApplyBundleRequest{Path: savedFile(t, data)}); err == nil || b.replica.Len() != 1 {
				t.Fatalf("damage at byte %d: %v, with %d entries", i, err, b.replica.Len())
			}
		}
	}
}

func TestAnyTimeCanBeShown(t *testing.T) {
	for _, milli := range []int64{math.MinInt64, 0, math.MaxInt64} {
		noError(json.Marshal(entryTime(milli)))(t)
	}
}

func TestLogPages(t *testing.T) {
	a := foundedApp(t)
	s := noError(a.signer(t.Context(), ""))(t)
	for a.replica.Len() <= maxLogPageEntries {
		if err := a.write(t.Context(), func(tx *replica.Tx) (err error) {
			for i := 0; i < 1000 && err == nil; i++ {
				_, err = tx.Name(s.key, "alice")
			}
			return err
		}); err != nil {
			t.Fatal(err)
		}
	}
	page := noError(a.Log(t.Context(), LogRequest{}))(t)
	if len(page.Entries) != maxLogPageEntries || !page.More {
		t.Fatalf("the first page has %d entries; more: %v", len(page.Entries), page.More)
	}
	for _, who := range []string{"", "alice"} {
		last := noError(a.Log(t.Context(), LogRequest{Who: who, From: page.Next}))(t)
		if len(last.Entries) != 1 || last.More || last.Entries[0].Pos != maxLogPageEntries {
			t.Errorf("the last page of %q is %+v", who, last)
		}
	}
}

// forkAlice gives a's first account that many more branches.
func forkAlice(t *testing.T, a *App, branches int) {
	s := noError(a.signer(t.Context(), ""))(t)
	var entries []*feed.Entry
	for i := range branches {
		body := feed.Body{Ledger: a.charter.ID(), Seq: 1, Time: time.Unix(int64(i), 0).UnixMilli(), Op: feed.Op{Kind: feed.Name, Name: "alice"}}
		entries = append(entries, noError(feed.Sign(s.key, body))(t))
	}
	noError(a.replica.Ingest(t.Context(), entries...))(t)
}

func TestMendMoreHeadsThanOneEntryNames(t *testing.T) {
	a := foundedApp(t)
	forkAlice(t, a, feed.MaxParents)
	res := noError(a.Mend(t.Context(), MendRequest{}))(t)
	if !res.Mended || len(res.Entries) != 2 || len(res.Fork.Branches) != feed.MaxParents+1 {
		t.Errorf("mended: %v, by %d entries, of %d branches", res.Mended, len(res.Entries), len(res.Fork.Branches))
	}
	noError(a.Create(t.Context(), CreateRequest{Amount: "1"}))(t)
}

func TestSavedProofStandsAlone(t *testing.T) {
	a := foundedApp(t)
	forkAlice(t, a, 1)
	found := noError(a.Audit(t.Context(), AuditRequest{}))(t).Findings[0]
	alone := noError(AuditFiles(t.Context(), savedFile(t, found.Proof)))(t)
	if alone.OK || alone.Findings[0].Kind != "fork" || alone.Findings[0].Account != found.Account {
		t.Errorf("got %+v", alone)
	}
	found.Proof[len(found.Proof)-1] ^= 1
	_, err := AuditFiles(t.Context(), savedFile(t, found.Proof))
	wantErrorCode(t, err, CodeBadFile)
}
