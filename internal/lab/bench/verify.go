package main

import (
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/oasisprotocol/curve25519-voi/primitives/ed25519"

	"example.com/tally/sign"
)

const (
	batchSize = 4096 // as in a replica
	purpose   = "tally entry v1"
)

type signed struct {
	id  sign.ID
	sig sign.Signature
}

// signaturesOf returns a signature for each entry that importing the trace
// writes, by the same authors in the same order. Each account signs its own id.
func signaturesOf(trace string) (all []signed, err error) {
	text, err := os.ReadFile(trace)
	byName := map[string]signed{}
	add := func(name string) {
		if _, seen := byName[name]; !seen {
			key := keyNumber(len(byName))
			id := key.ID()
			byName[name] = signed{id, key.Sign(purpose, id[:])}
			all = append(all, byName[name]) // its name
		}
		all = append(all, byName[name])
	}
	for _, row := range strings.Fields(string(text))[min(1, len(text)):] {
		from, rest, _ := strings.Cut(row, ",")
		to, _, _ := strings.Cut(rest, ",")
		if from == "" {
			add(from) // the create
		}
		add(from)
		add(to)
	}
	return all, err
}

// A limit is signatures a second: by the library's batches, and by Tally's.
type limit struct{ plain, cached float64 }

// verifyAlone verifies the signatures and does nothing else, on all cores.
func verifyAlone(all []signed) (l limit, err error) {
	cores, batches := runtime.GOMAXPROCS(0), slices.Collect(slices.Chunk(all, batchSize))
	measure := func(verify func(core int, batch []signed) bool) (float64, error) {
		perSecond, err := rate(cores, 1, func(core, _ int) error {
			for i := core; i < len(batches); i += cores {
				if !verify(core, batches[i]) {
					return errors.New("a good signature was refused")
				}
			}
			return nil
		})
		return perSecond / float64(cores) * float64(len(all)), err
	}

	plain, cached := make([]ed25519.BatchVerifier, cores), make([]sign.Batch, cores)
	var errs [2]error
	l.plain, errs[0] = measure(func(core int, batch []signed) bool {
		verifier, message := plain[core].Reset().ForceNoPublicKeyExpansion(), []byte(purpose+"\x00")
		for i := range batch {
			message = append(message[:len(purpose)+1], batch[i].id[:]...)
			verifier.Add(batch[i].id[:], message, batch[i].sig[:])
		}
		return verifier.VerifyBatchOnly(nil)
	})
	l.cached, errs[1] = measure(func(core int, batch []signed) bool {
		for i := range batch {
			cached[core].Add(batch[i].id, purpose, batch[i].id[:], batch[i].sig)
		}
		return !slices.Contains(cached[core].Verify(), false)
	})
	return l, errors.Join(errs[:]...)
}
