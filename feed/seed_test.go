package feed_test

import (
	"flag"
	"os"
	"testing"
)

// TestMain makes every run try the same cases. To try others, pass -rapid.seed
// (0 is random) and -rapid.checks, or set RAPID_SEED and RAPID_CHECKS.
func TestMain(m *testing.M) {
	for _, d := range []struct{ flag, variable, value string }{
		{"rapid.seed", "RAPID_SEED", "1"},
		{"rapid.checks", "RAPID_CHECKS", "300"},
	} {
		if os.Getenv(d.variable) == "" {
			if err := flag.Set(d.flag, d.value); err != nil {
				panic(err)
			}
		}
	}
	m.Run()
}
