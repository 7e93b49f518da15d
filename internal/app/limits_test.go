package app

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

func TestHowFarATypoMayBe(t *testing.T) {
	for typed, want := range map[string]string{"margaxxtha": "margaretha", "margxxxtha": ""} {
		if got := nearest(typed, []string{"margaretha"}); got != want {
			t.Errorf("%s is taken for %q", typed, got)
		}
	}
}

func TestHowManyReplacementsAreFollowed(t *testing.T) {
	s := Succession{}
	for i := range byte(maxLineAccounts + 1) {
		if s[sign.ID{i + 1}] = (sign.ID{i + 2}); s.Latest(sign.ID{1}) != (sign.ID{min(i+1, maxLineAccounts) + 1}) {
			t.Fatalf("after %d replacements it ends at number %d", i+1, s.Latest(sign.ID{1})[0])
		}
	}
}

func TestHowLongACommandTriesItsPeers(t *testing.T) {
	for patience, want := range map[time.Duration]time.Duration{0: settlePatience, time.Hour: time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			a := &App{p2pNode: new(p2p.Node), patience: patience}
			a.tryPeers(t.Context(), func(ctx context.Context, _ *p2p.Node) {
				if deadline, _ := ctx.Deadline(); time.Until(deadline) != want {
					t.Errorf("it has %v, want %v", time.Until(deadline), want)
				}
			}, nil)
		})
	}
}
