package store

import (
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/internal/lab/limits"
)

func TestPatienceWithTheDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, takes := range []time.Duration{commitPatience - 1, commitPatience + 1} {
			if err := within(commitPatience, nil, func() error { time.Sleep(takes); return nil }); (err == nil) != (takes < commitPatience) {
				t.Errorf("a commit of %v: %v", takes, err)
			}
		}
		var s Store
		s.working.Go(func() { time.Sleep(time.Minute) })
		limits.Takes(t, 30*time.Second, func() {
			if s.Close() == nil {
				t.Error("it closed under a reader")
			}
		})
		time.Sleep(time.Minute)
	})
}
