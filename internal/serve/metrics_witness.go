package serve

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.com/tally/internal/app"
	"example.com/tally/replica"
)

// witnessMetrics collects the figures that docs/reference/metrics.md lists. They come
// from the entries held, so any replica can watch every witness.
type witnessMetrics struct{ app *app.App }

// Describe describes nothing, since the witnesses change.
func (witnessMetrics) Describe(chan<- *prometheus.Desc) {}

func (m witnessMetrics) Collect(out chan<- prometheus.Metric) {
	if err := m.collect(out); err != nil {
		out <- prometheus.NewInvalidMetric(prometheus.NewInvalidDesc(err), err)
	}
}

func (m witnessMetrics) collect(out chan<- prometheus.Metric) error {
	gauge := func(name, help string, value float64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("tally_"+name, help, nil, labels), prometheus.GaugeValue, value)
	}
	panel, err := m.app.Witnesses()
	if err != nil {
		return err
	}
	active := false
	for _, w := range panel.Witnesses {
		active = active || w.Local && m.app.Witnessing()
		of := prometheus.Labels{"witness": w.ID.String()}
		gauge("witness_lag_entries", "Entries that have come since the witness's last.", float64(w.Lag), of)
		gauge("witness_owed_entries", "Promised entries that the witness could approve.", float64(w.Owed), of)
		gauge("witness_quiet", "1 if the witness has gone quiet.", oneIf(w.Quiet), of)
		gauge("witness_forked", "1 if two copies of the witness have both written.", oneIf(w.Forked), of)
	}
	gauge("witness_active", "1 if this process is a witness in office, and approves.", oneIf(active), nil)
	gauge("witnesses_may_be_down", "Witnesses that can be away while entries still become final.", float64(panel.MayBeDown), nil)
	terms, err := m.app.Terms()
	if err != nil {
		return err
	}
	gauge("rival_terms", "Certified amendments that conflict with this replica's terms.", float64(len(terms.Rivals)), nil)

	promised, err := m.app.Promised()
	if err != nil {
		return err
	}
	refused, oldest := map[replica.Duty]int{}, time.Duration(0)
	for _, p := range promised {
		if refused[p.Refusal.Duty]++; p.Refusal.Duty == "" {
			oldest = max(oldest, time.Since(app.EntryTime(p.Time)))
		}
	}
	gauge("promised_entries", "Entries that are neither final nor lapsed.", float64(len(promised)), nil)
	gauge("promised_oldest_seconds", "Age of the oldest that the witnesses could approve, by its author's clock.", oldest.Seconds(), nil)
	for duty, reason := range app.Refusals {
		gauge("witness_refusals", "Promised entries that the witnesses refuse.", float64(refused[duty]), prometheus.Labels{"reason": string(reason)})
	}
	return nil
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
