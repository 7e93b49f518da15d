// Command bench measures Tally beside ssb-db2 and Hypercore, and prints the
// table of docs/internals/performance.md. Run it from the repository's root, on Linux,
// with nothing else running:
//
//	go run ./internal/lab/bench
//
// The baselines need npm, which installs them in the user's cache folder. With
// -only it runs some parts, and those after hypercore need none.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

var parts = []string{"ssb", "hypercore", "trace", "large", "witnesses", "load", "library"}

type bench struct {
	work  string // a scratch folder, on the disk that is measured
	tally string // the built command
	trace string
	rows  int
	runs  int
	// With witnesses: payments timed one by one, and payments in each load.
	timed, load int
	table
}

func main() {
	var b bench
	flag.IntVar(&b.rows, "rows", 100_000, "rows of the generated trace; the large trace has ten times as many")
	flag.IntVar(&b.runs, "runs", 3, "runs on the trace, of which the median counts")
	flag.StringVar(&b.trace, "trace", "", "use this `file` (from,to,amount) in place of the generated trace")
	flag.IntVar(&b.timed, "payments", 500, "payments to time until they are final, in each of four series")
	flag.IntVar(&b.load, "load", 50_000, "payments in each of the two loads on four witnesses")
	only := flag.String("only", strings.Join(parts, ","), "the parts to run")
	flag.Parse()
	log.SetFlags(log.Ltime)
	err := b.run(strings.Split(*only, ","))
	if b.print(os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(only []string) (err error) {
	for _, part := range only {
		if !slices.Contains(parts, part) {
			return fmt.Errorf("no part %q; there are %s", part, strings.Join(parts, ", "))
		}
	}
	if b.work, err = os.MkdirTemp("", "tally-bench"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.work)) }()
	b.tally = filepath.Join(b.work, "tally")
	if out, err := exec.Command("go", "build", "-o", b.tally, "example.com/tally/cmd/tally").CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, out)
	}
	if b.trace == "" {
		b.trace = filepath.Join(b.work, "trace.csv")
		if err := writeTrace(b.trace, b.rows); err != nil {
			return err
		}
	}
	// The library comes last: a child's peak memory starts from its parent's.
	steps := map[string]func() error{
		"ssb": b.measureSSB, "hypercore": b.measureHypercore,
		"trace": b.measureTrace, "large": b.measureLarge,
		"witnesses": b.measureWitnesses, "load": b.measureLoad, "library": b.measureLibrary,
	}
	for _, part := range parts {
		if slices.Contains(only, part) {
			log.Print(part)
			if failure := steps[part](); failure != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", part, failure))
			}
		}
	}
	return err
}

// median runs measure b.runs times and returns the result in the middle.
func median[T any](b *bench, measure func() (T, error), by func(T) float64) (T, error) {
	results := make([]T, max(1, b.runs))
	for i := range results {
		var err error
		if results[i], err = measure(); err != nil {
			return results[i], err
		}
	}
	return middle(results, by), nil
}

func middle[T any](all []T, by func(T) float64) T {
	return slices.SortedFunc(slices.Values(all), func(x, y T) int { return cmp.Compare(by(x), by(y)) })[len(all)/2]
}

func itself(x float64) float64 { return x }
