package rowref

import (
	"slices"
	"testing"
	"time"
)

func TestHowFarACorrectionReaches(t *testing.T) {
	for over := range 2 {
		p := newPairing(nil, Comparison{Now: now}, make([]Status, 1))
		before := func(d time.Duration) int64 { return now.Add(-d).UnixMilli() - int64(over) }
		if p.apart(&item{dated: true, milli: now.UnixMilli()}, &item{dated: true, milli: before(maxDateSlip)}, sameWords) != (over == 1) {
			t.Errorf("a date that is %d ms over the limit", over)
		}
		if p.apart(&item{}, &item{milli: before(maxListAge)}, sameWords) != (over == 1) {
			t.Errorf("a list that is %d ms over the limit", over)
		}
		p.rows, p.earlier = make([]item, 1), slices.Repeat([]item{{counts: true}}, maxCandidates+over)
		oldest := func(_, _ *item, index int) bool { return index == 0 }
		if paired := p.pair(Changed, func(*item) bucket { return bucket{} }, oldest); paired != 1-over {
			t.Errorf("the oldest of %d payments was paired %d times", len(p.earlier), paired)
		}
	}
}
