package replica

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func TestAKeptSummaryIsUsedOnlyWhileItIsRight(t *testing.T) {
	s := newSite(t)
	members := s.populate(2000)
	first, path := must(s.Summary()), filepath.Join(s.dir, "summary")
	if first.Accounts != 2001 || first.Digest != must(s.State()).Digest() || first.Digest != s.audit().Digest {
		t.Fatalf("the summary is %+v", first)
	}
	kept := must(os.ReadFile(path))
	for _, at := range []int{0, len(kept) / 4, len(kept) - 20} {
		kept[at] ^= 1
		check(t, os.WriteFile(path, kept, 0o600))
		kept[at] ^= 1
		if s.reopen(); !reflect.DeepEqual(must(s.Summary()), first) {
			t.Fatalf("a flipped bit at %d changes the summary", at)
		}
	}
	s.write(give(members[0], bob, 1))
	s.reopen()
	if next := must(s.Summary()); next.Accounts != 2002 || next.Digest != must(s.State()).Digest() || next.Token == first.Token {
		t.Fatalf("after a payment the summary is %+v", next)
	}
}

func TestAnAuditReportsItsProgress(t *testing.T) {
	s := newSite(t)
	s.populate(300)
	var steps [][2]uint64
	must(s.Audit(WithProgress(t.Context(), func(done, total uint64) { steps = append(steps, [2]uint64{done, total}) })))
	if len(steps) < 2 || steps[len(steps)-1] != [2]uint64{601, 601} {
		t.Fatalf("progress went %v", steps)
	}
}
