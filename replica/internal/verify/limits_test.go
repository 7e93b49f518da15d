package verify

import (
	"runtime"
	"testing"
	"testing/synctest"
)

func TestReadingWaitsWhenTheQueuesAreFull(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// One batch is being consumed, one for each core and two more are in line besides the shared room, and one waits to join them.
		room := queuedParcels + runtime.GOMAXPROCS(0) + verifiedAhead + 4
		next, taken, stuck := make(chan struct{}), make(chan struct{}, room+1), make(chan struct{})
		go func() {
			_ = Run(t.Context(), func(emit func(Parcel) error) error {
				for range next {
					_ = emit(Parcel{})
					taken <- struct{}{}
				}
				return nil
			}, nil, func(Parcel, bool) error { <-stuck; return nil })
		}()
		for i := range room + 1 {
			next <- struct{}{}
			if synctest.Wait(); len(taken) != min(i+1, room) {
				t.Errorf("%d of %d frames were read", len(taken), i+1)
				break
			}
		}
		close(stuck)
		close(next)
		synctest.Wait()
	})
}
