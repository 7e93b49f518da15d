package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// The load through the API: so many clients, paying from so many accounts of one directory.
const (
	loadClients  = 256
	loadAccounts = 32
)

// A finality is the time from the start of a give until the payee has it as final.
type finality struct{ command, request spread }

// A spread is the median and the 99th percentile of some times, in milliseconds.
type spread struct{ median, p99 float64 }

func (b *bench) measureWitnesses() error {
	timed := func(f *finality) func(*town) {
		return func(t *town) {
			f.command = t.timeGives(b.timed, func() { t.run(t.payer.dir, nil, "give", t.payeeID, "1") })
			f.request = t.timeGives(b.timed, func() { t.fail(t.give("")) })
			log.Printf("%+v", *f)
		}
	}
	return errors.Join(b.inTown(1, timed(&b.one)), b.inTown(4, timed(&b.four)))
}

func (b *bench) measureLoad() error {
	return b.inTown(4, func(t *town) {
		b.byClients = t.rate(b.load, t.loadByClients)
		b.byList = t.rate(b.load, t.loadByList)
	})
}

// inTown founds a town with so many witnesses, and audits it after the work.
func (b *bench) inTown(witnesses int, work func(*town)) error {
	scratch, err := os.MkdirTemp(b.work, "witnesses")
	if err != nil {
		return err
	}
	t := &town{runner: runner{tally: b.tally}, folder: scratch}
	t.found(witnesses)
	work(t)
	t.run(t.payee.dir, nil, "audit")
	return t.close()
}

// timeGives pays 1 again and again, each time until the payee's replica has it as final.
func (t *town) timeGives(count int, give func()) spread {
	times := make([]float64, max(1, count))
	for i := range times {
		times[i] = 1000 * t.untilFinal(1, give).Seconds()
	}
	if slices.Sort(times); t.err != nil {
		return spread{}
	}
	return spread{times[len(times)/2], times[(len(times)*99+99)/100-1]}
}

// rate asks the payee only once the payer is done, since the asking would slow the load.
func (t *town) rate(count int, load func(count int)) float64 {
	start := time.Now()
	load(count)
	if t.untilFinal(count, func() {}); t.err != nil {
		return 0
	}
	perSecond := float64(count) / time.Since(start).Seconds()
	log.Printf("%.0f final payments a second", perSecond)
	return perSecond
}

// untilFinal returns how long pay takes to bring the payee count more that it could accept.
// Pay may return later than that, so the payee is asked meanwhile.
func (t *town) untilFinal(count int, pay func()) (took time.Duration) {
	if t.err != nil {
		return 0
	}
	t.paid += count
	var payer sync.WaitGroup
	var failed atomic.Bool
	start := time.Now()
	payer.Go(func() {
		pay()
		failed.Store(t.err != nil)
	})
	var err error
	for balance := (struct{ Pending string }{}); err == nil && !failed.Load(); time.Sleep(time.Millisecond) {
		if err = t.payee.call("/v1/balance", nil, &balance); balance.Pending == strconv.Itoa(t.paid) {
			break
		} else if time.Since(start) > patience {
			err = fmt.Errorf("the payee has %s of %d after %s", balance.Pending, t.paid, patience)
		}
	}
	took = time.Since(start)
	payer.Wait()
	t.fail(err)
	return took
}

// give pays 1 through the API, and returns once the payer knows it to be final.
func (t *town) give(as string) error {
	return t.payer.call("/v1/give", map[string]string{"as": as, "to": t.payeeID, "amount": "1", "wait": patience.String()}, nil)
}

func (t *town) loadByClients(count int) {
	var next atomic.Int64
	var clients sync.WaitGroup
	failures := make([]error, loadClients)
	for i := range failures {
		clients.Go(func() {
			for failures[i] == nil && next.Add(1) <= int64(count) {
				failures[i] = t.give(loadAccount(i))
			}
		})
	}
	clients.Wait()
	for _, err := range failures {
		t.fail(err)
	}
}

func loadAccount(i int) string { return fmt.Sprint("payer", i%loadAccounts) }

func (t *town) loadByList(count int) {
	var list strings.Builder
	list.WriteString("to,amount,memo\n")
	for i := range count {
		fmt.Fprintf(&list, "%s,1,row %d\n", t.payeeID, i)
	}
	path := filepath.Join(t.folder, "list.csv")
	t.fail(os.WriteFile(path, []byte(list.String()), 0o600))
	t.run(t.payer.dir, nil, "give", "--file", path, "--no-totals", "--wait", patience.String())
}
