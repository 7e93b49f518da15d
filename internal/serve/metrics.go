package serve

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"example.com/tally/internal/app"
	"example.com/tally/replica/p2p"
)

// metrics serves the figures that docs/reference/metrics.md lists.
func metrics(a *app.App, node *p2p.Node) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	gauge := func(name, help string, read func() uint64) {
		registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Namespace: "tally", Name: name, Help: help},
			func() float64 { return float64(read()) }))
	}
	counter := func(name, help string, read func(p2p.Counters) uint64) {
		registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{Namespace: "tally", Name: name, Help: help},
			func() float64 { return float64(read(node.Counters())) }))
	}

	gauge("entries", "Entries in this replica.", a.Entries)
	gauge("entries_unreplicated", "Entries that no peer has said it holds.", func() uint64 {
		replicated, entries := node.Replicated(), a.Entries()
		return entries - min(entries, replicated)
	})
	gauge("peers", "Peers admitted.", func() uint64 { return uint64(len(node.Peers())) })
	gauge("peers_connected", "Peers replicating live.", func() (count uint64) {
		for _, p := range node.Peers() {
			if p.Connected {
				count++
			}
		}
		return count
	})
	gauge("peer_lag_max_entries", "Entries that the slowest connected peer lacks.", func() (lag uint64) {
		for _, p := range node.Peers() {
			if p.Connected {
				lag = max(lag, p.Lag)
			}
		}
		return lag
	})
	counter("syncs_total", "Syncs begun, live or not.", func(c p2p.Counters) uint64 { return c.Syncs })
	counter("entries_received_total", "Entries received from peers.", func(c p2p.Counters) uint64 { return c.Received })
	counter("entries_sent_total", "Entries sent to peers.", func(c p2p.Counters) uint64 { return c.Sent })
	counter("received_bytes_total", "Bytes received in syncs.", func(c p2p.Counters) uint64 { return c.BytesIn })
	counter("sent_bytes_total", "Bytes sent in syncs.", func(c p2p.Counters) uint64 { return c.BytesOut })
	counter("peers_refused_total", "Callers turned away.", func(c p2p.Counters) uint64 { return c.PeersRefused })
	counter("peers_dropped_total", "Peers cut off for breaking the protocol.", func(c p2p.Counters) uint64 { return c.PeersDropped })
	if a.Charter().Witnessed() {
		registry.MustRegister(witnessMetrics{a})
	}
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}
