// Package sim is a seeded simulator. Its tests run a few real replicas, on real
// stores, through a history of payments, syncs and bundles, under faults of the
// network, the machines and the authors. After every step each replica is held
// against package reference, and at the end all must reach its digest.
//
//	go test ./internal/lab/sim                                  # the quick set
//	go test ./internal/lab/sim -run Seeds -seeds 1-10000 -timeout 0
//	go test ./internal/lab/sim -run Seeds -seeds 417 -v         # one history, step by step
//	go test ./internal/lab/sim -run Planted -planted -v         # it must catch each planted bug
//	go test ./internal/lab/sim -run Witnesses -seeds 1-10000 -timeout 0
//
// The stores go to /dev/shm if that has room and TMPDIR is not set.
//
// # Witnessed ledgers
//
// TestWitnesses plays a town: witnesses that crash, lag, are restored from backups,
// or approve anything and hide it; changes of term; lowered limits and closed
// accounts; stolen retired keys; and owners who fork, mend, cancel and cheat. Each
// term keeps within its fault bound. Entries travel by Ingest, in the order of a log
// or as one entry with its past, and the reference takes their validity on trust.
//
// Each certificate is checked as it comes about, even if no replica holds it: it
// conflicts with no other, acks only what is final, creates only in office, and
// heeds the limit that was final when it was signed. No audit may find anything but
// the faults of faulty witnesses. At the end the network heals and the liars fall
// silent. An honest owner's entries must then be final, unless a duty refuses them,
// and every wallet must get going again by its own advice and a higher limit. Two
// exceptions are counted: an owner who forked, or a removed creator, may need a
// silent witness to answer; and where more witnesses may lie than may be down, a
// removed creator may need the office back.
//
// # What a seed fixes
//
// Each seed runs in a [testing/synctest] bubble, with a clock of its own. Bytes
// cross a connection only when the simulator delivers them, one write at a time,
// and it waits for every goroutine to come to rest in between. So a seed fixes
// every entry, every fault, and each replica's log after each step.
//
// It does not fix the order of goroutines within a step, the salt of a sync, or
// Badger's background work. Nor does it fix the order of arrival in the last
// step, where all replicas sync at once over unbuffered pipes. A failure that
// needs a race may take several runs of its seed (-count) to show again.
//
// # What is left out
//
// Ledgers stay small, at a few hundred entries. A crash falls between commits,
// not within one, and disks neither fill up nor lie. Before the last step no
// two callers share a commit. Package p2p plays no part.
package sim
