package web

import (
	"fmt"
	"hash/fnv"
	"net/http"
	"strconv"
	"time"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
)

// version changes whenever a page may have: with the log, the peers, the locks
// and the audit. A part that cannot be read is left to the page to report.
func (s *Wallet) version() string {
	h := fnv.New64a()
	overview, _ := owner.Overview(s.life, s.app, owner.OverviewRequest{})
	_, _ = fmt.Fprintln(h, overview.Entries, overview.Locked, overview.Guarded, s.auditor.Generation())
	peers, _ := operator.Peers(s.life, s.app, operator.PeersRequest{})
	var sum uint64 // a sum, because their order changes with every contact
	for _, p := range peers.Peers {
		peer := fnv.New64a()
		_, _ = fmt.Fprintln(peer, p.ID, p.Connected, p.Lag)
		sum += peer.Sum64()
	}
	return strconv.FormatUint(h.Sum64()+sum, 36)
}

// live streams the version to a page, which fetches itself again when it differs.
func (s *Wallet) live(w http.ResponseWriter, r *http.Request) {
	select {
	case s.streams <- struct{}{}:
		defer func() { <-s.streams }()
	default:
		http.Error(w, "too many pages are open", http.StatusTooManyRequests)
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no")
	tick := time.NewTicker(liveInterval)
	defer tick.Stop()
	for sent := ""; ; {
		if version := s.version(); version != sent {
			sent = version
			if _, err := fmt.Fprintf(w, "data: %s\n\n", version); err != nil || http.NewResponseController(w).Flush() != nil {
				return
			}
		}
		select {
		case <-tick.C:
		case <-r.Context().Done():
			return
		case <-s.life.Done():
			return
		}
	}
}
