package operator

import (
	"context"
	"slices"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
)

const (
	// replyPatience is how long a sync stays for witnesses beyond its peers to approve what it sent.
	replyPatience = 1500 * time.Millisecond
	// firstReplyPause is the time until it asks again, and doubles.
	firstReplyPause = 10 * time.Millisecond
	// maxReplyRounds ends the exchange on a ledger that is never still.
	maxReplyRounds = 10
)

// exchangeReplies follows a sync on a witnessed ledger. Witnesses on either side
// answer what they took in, so it syncs with the same peers again until nothing
// moves, and adds that to the results. A failure costs only the replies, which the next sync brings.
func exchangeReplies(ctx context.Context, a *app.App, node *p2p.Node, results []p2p.SyncResult, wrote bool) {
	sent := slices.ContainsFunc(results, func(r p2p.SyncResult) bool { return r.Stats.Sent > 0 })
	moved := wrote || sent || a.Witnessing() && slices.ContainsFunc(results, func(r p2p.SyncResult) bool { return r.Stats.Added > 0 })
	var peers []int
	for i, r := range results {
		if r.Err == nil {
			peers = append(peers, i)
		}
	}
	deadline, pause := time.Now().Add(replyPatience), firstReplyPause
	for round := 0; round < maxReplyRounds && len(peers) > 0; round++ {
		if !moved {
			if !sent && !wrote || time.Until(deadline) < pause || !awaitsApproval(a) {
				break
			}
			select {
			case <-time.After(pause):
				pause *= 2
			case <-ctx.Done():
			}
		}
		moved = false
		peers = slices.DeleteFunc(peers, func(i int) bool {
			again, err := node.Sync(ctx, p2p.SyncOptions{Peer: results[i].Peer})
			for _, r := range again {
				total := &results[i].Stats
				total.Received, total.Sent = total.Received+r.Stats.Received, total.Sent+r.Stats.Sent
				total.BytesIn, total.BytesOut = total.BytesIn+r.Stats.BytesIn, total.BytesOut+r.Stats.BytesOut
				total.Added, total.Forked = total.Added+r.Stats.Added, append(total.Forked, r.Stats.Forked...)
				moved = moved || r.Stats.Sent+r.Stats.Added > 0
			}
			return err != nil
		})
	}
}

func awaitsApproval(a *app.App) bool {
	promised, _ := a.Promised() // the caller's next read reports a store that fails
	return slices.ContainsFunc(promised, func(p replica.Promise) bool { return p.Refusal.Duty == "" })
}
