package p2p

import (
	"slices"
	"sync"
	"testing"
	"time"

	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// BenchmarkGiveToVisible times a payment from the start of its write until a
// connected peer has verified and stored it. Both replicas sync to disk.
func BenchmarkGiveToVisible(b *testing.B) {
	payer := found(b).serve()
	payee := payer.guest().serve()
	payer.awaitLive(payee)
	converge(b, 1, payer, payee)
	var times []time.Duration
	for b.Loop() {
		start, before := time.Now(), payer.replica.Len()
		check(b, payer.replica.Update(b.Context(), func(tx *replica.Tx) error {
			_, err := tx.Give(payer.account, payee.account.ID(), ledger.NewAmount(1), replica.Note{})
			return err
		}))
		_, err := payee.replica.Wait(b.Context(), before)
		check(b, err)
		times = append(times, time.Since(start))
	}
	slices.Sort(times)
	b.ReportMetric(times[len(times)/2].Seconds()*1000, "p50-ms")
	b.ReportMetric(times[len(times)*99/100].Seconds()*1000, "p99-ms")
}

// ring returns sites that are each connected to two others and no more.
func ring(t testing.TB, size int) []*site {
	sites := []*site{found(t).serve()}
	for len(sites) < size {
		sites = append(sites, sites[len(sites)-1].guest().serve())
	}
	check(t, sites[0].Redeem(t.Context(), sites[size-1].invite(InviteOptions{}), ""))
	for i, s := range sites {
		s.awaitLive(sites[(i+1)%size])
	}
	converge(t, 1, sites...)
	return sites
}

// round has every site write at once, and waits until all hold everything.
func round(t testing.TB, sites []*site) {
	want := sites[0].replica.Len() + uint64(len(sites))
	var writers sync.WaitGroup
	for _, s := range sites {
		writers.Go(s.write)
	}
	writers.Wait()
	converge(t, want, sites...)
}

// BenchmarkRing50 times 50 peers in a ring, each writing one entry, until all
// have the same digest.
func BenchmarkRing50(b *testing.B) {
	sites := ring(b, 50)
	for b.Loop() {
		round(b, sites)
	}
}

func TestRingSurvivesALoss(t *testing.T) {
	t.Parallel()
	sites := ring(t, 5)
	round(t, sites)
	check(t, sites[2].Close())
	round(t, slices.Delete(sites, 2, 3))
}
