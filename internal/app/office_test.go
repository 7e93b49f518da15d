package app

import (
	"log/slog"
	"testing"
	"testing/synctest"
	"time"
)

func TestNoPeerStallsAServingWitnessForGood(t *testing.T) {
	const never = time.Hour
	for name, c := range map[string]struct{ round, behind, recalling, want time.Duration }{
		"a whole round":                   {round: time.Second, want: time.Second},
		"the peer comes back":             {round: time.Second, behind: 9 * time.Minute, want: 9 * time.Minute},
		"the peer stays away":             {round: time.Second, behind: never, want: 10 * time.Minute},
		"the peer drags the round out":    {round: never, want: 10 * time.Minute},
		"its own entries are coming back": {round: never, recalling: 12 * time.Minute, want: 22 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start, roundOver := time.Now(), make(chan struct{})
				defer time.AfterFunc(c.round, func() { close(roundOver) }).Stop()
				behind := func() bool { return time.Since(start) < c.behind }
				own := func() (uint64, error) { return uint64(min(time.Since(start), c.recalling) / time.Minute), nil }
				if err := awaitPeers(roundOver, behind, slog.New(slog.DiscardHandler), own); err != nil || time.Since(start) != c.want {
					t.Fatalf("it waited %v, want %v: %v", time.Since(start), c.want, err)
				}
			})
		})
	}
}
