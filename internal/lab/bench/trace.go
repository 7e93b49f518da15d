package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
)

// writeTrace writes the history of a busy community currency, the same each time.
// About one row in six welcomes a new member and as many again top one up, both
// with new tokens. In the rest a member pays one of twelve neighbours; early
// members are by far the busiest, and nobody overdraws.
func writeTrace(path string, rows int) error {
	const (
		welcomeShare, issueShare = 0.175, 0.33
		welcomeCents             = 40_000
		neighbours               = 12
	)
	rng := rand.New(rand.NewPCG(1, 1))
	out := bytes.NewBufferString("from,to,amount\n")
	var cents []int
	for range rows {
		kind, skew := rng.Float64(), rng.Float64()
		member := int(float64(len(cents)) * skew * skew * skew)
		from, to, amount := "", member, 1_000+rng.IntN(49_001)
		if kind < welcomeShare || len(cents) < 2 {
			to, amount, cents = len(cents), welcomeCents, append(cents, 0)
		} else if kind >= issueShare && cents[member] > 0 {
			from, to = fmt.Sprint("m", member), (member+1+rng.IntN(neighbours))%len(cents)
			amount = 1 + rng.IntN(max(1, cents[member]/2))
			cents[member] -= amount
		}
		cents[to] += amount
		fmt.Fprintf(out, "%s,m%d,%d.%02d\n", from, to, amount/100, amount%100)
	}
	return os.WriteFile(path, out.Bytes(), 0o600)
}
