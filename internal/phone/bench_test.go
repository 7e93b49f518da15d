package phone

import (
	"bufio"
	"context"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// Chrome's own "3G" profile, once called "Slow 3G": each request takes 2 s, and then 400 kbit/s.
var slow3G = network.EmulateNetworkConditionsByRuleParams{
	MatchedNetworkConditions: []*network.Conditions{{Latency: 2000, DownloadThroughput: 50_000, UploadThroughput: 50_000}},
}

// still waits until nothing has passed for a second, and returns the bytes so far.
func (r *relay) still() (up, down int64) {
	for {
		up, down = r.up.Load(), r.down.Load()
		if time.Sleep(time.Second); up == r.up.Load() && down == r.down.Load() {
			return up, down
		}
	}
}

func (h handset) secondsUntilUsable() float64 {
	return must(strconv.ParseFloat(h.until(`return performance.getEntriesByName("usable")[0]?.startTime`), 64))(h.t) / 1000
}

// BenchmarkLoad times the first visit and the next, and counts all that the first fetches, offline copy included.
func BenchmarkLoad(b *testing.B) {
	browser, a := startChromium(b), found(b, witnessed)
	var first, joined, next, kB float64
	for i := 0; b.Loop(); i++ {
		h := newHandset(b, browser, a)
		warm := must(http.NewRequest(http.MethodGet, h.url, nil))(b)
		warm.Header.Set("Accept-Encoding", "br") // the hub has compressed its page for an earlier visitor
		check(b, must(http.DefaultClient.Do(warm))(b).Body.Close())
		_, before := h.still()
		must(chromedp.Call(h.tab.(chromeTab).ctx, network.EmulateNetworkConditionsByRule, slow3G))(b)
		check(b, h.open(invite(b, a, fmt.Sprint("Member ", i), "")))
		first += h.secondsUntilUsable()
		h.tap("#join")
		joined += must(strconv.ParseFloat(h.until(`return $("#pay") && performance.now()`), 64))(b) / 1000
		h.waitUntilInstalled()
		_, down := h.still()
		kB += float64(down-before) / 1000
		check(b, h.open(h.url))
		next += h.secondsUntilUsable()
		check(b, h.open("about:blank"))
	}
	b.ReportMetric(kB/float64(b.N), "kB")
	b.ReportMetric(first/float64(b.N), "s-first")
	b.ReportMetric(joined/float64(b.N), "s-joined")
	b.ReportMetric(next/float64(b.N), "s-next")
}

// BenchmarkPayment counts the bytes of HTTP/1.1, up and down together, from the tap until all is final and accepted.
func BenchmarkPayment(b *testing.B) {
	browser := startChromium(b)
	for _, witnesses := range []int{1, 4} {
		b.Run(fmt.Sprint(witnesses, "-witnesses"), func(b *testing.B) {
			a := found(b, witnessed)
			ana, ben := joinAs(b, browser, a, "Ana", "1000"), joinAs(b, browser, a, "Ben", "1000")
			if witnesses > 1 {
				appoint(b, a).approveAll(b)
			}
			var paid, payer, payee int64
			for b.Loop() {
				ben.order("Ana", "1", "Eggs")
				payerUp, payerDown := ben.still()
				payeeUp, payeeDown := ana.still()
				ben.confirm()
				paid++
				ana.hasBalance(fmt.Sprint(paid, ".00"))
				up, down := ben.still()
				payer += up + down - payerUp - payerDown
				up, down = ana.still()
				payee += up + down - payeeUp - payeeDown
			}
			b.ReportMetric(float64(payer/paid), "B-payer")
			b.ReportMetric(float64(payee/paid), "B-payee")
		})
	}
}

// approveAll has all four approve each owner's entry as it comes.
func (p *panel) approveAll(t testing.TB) {
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	t.Cleanup(func() { stop(); running.Wait() })
	r := p.a.Replica()
	running.Go(func() {
		for length, err := r.Len(), error(nil); err == nil; length, err = r.Wait(ctx, length) {
			promised, _ := r.Promised()
			for _, promise := range promised {
				p.approve(promise.Entry, 1, 0, 1, 2, 3)
			}
		}
	})
}

// BenchmarkConnected measures a real "tally serve" to which 2,000 phones each hold a
// waiting call, by HTTP/2 and TLS on a connection of their own, while they pay each other.
func BenchmarkConnected(b *testing.B) {
	const phones = 2000
	authority, a := startAuthority(b, 90*24*time.Hour), found(b, witnessed)
	alice, callers, records := must(a.Signer(b.Context(), ""))(b), make([]*caller, phones), make([]feed.Link, phones)
	must(a.WriteEach(b.Context(), "", phones, func(tx *replica.Tx, i int) (receipt replica.Receipt, err error) {
		callers[i] = newCaller(b, a)
		callers[i].origin, callers[i].client = "https://"+testDomain, authority.client()
		if receipt, err = tx.Member(alice.Key, callers[i].key.ID(), func(m *feed.Membership) { m.Name, m.Limit = fmt.Sprint("Member ", i), ledger.NewAmount(100) }); err == nil {
			records[i] = receipt.Link()
		}
		return receipt, err
	}))(b)
	check(b, a.Close())
	hub := startServe(b, a.Dir(), authority)

	// Each has the roll already, as all but a new member does.
	for more := true; more; {
		more = callers[0].sync().More
	}
	ctx, stop := context.WithCancel(b.Context())
	var waiting sync.WaitGroup
	var failed atomic.Int64
	heard := make(chan struct{}, phones)
	defer waiting.Wait()
	defer stop()
	for _, c := range callers {
		c.cursor = callers[0].cursor
		c.sync()
		listener := *c
		waiting.Go(func() {
			for ctx.Err() == nil {
				if answer, err := listener.try(ctx, true); err != nil && ctx.Err() == nil {
					failed.Add(1)
					return
				} else if len(answer.Entries) > 0 && must(feed.DecodeEntry(answer.Entries[0]))(b).Op.To == listener.key.ID() {
					heard <- struct{}{}
				}
			}
		})
	}
	for i := 0; b.Loop(); i++ {
		payer, one := callers[i%phones], ledger.NewAmount(1)
		payer.sync(payer.write(feed.Op{Kind: feed.Give, To: callers[(i+1+i/phones)%phones].key.ID(), Amount: one, Total: one, Cites: records[i%phones]}))
		<-heard
	}
	status := must(os.ReadFile(fmt.Sprintf("/proc/%d/status", hub.Pid)))(b)
	peak := must(strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]), 64))(b)
	b.ReportMetric(peak*1024/1e6, "MB-peak")
	if failed.Load() > 0 {
		b.Errorf("%d phones were dropped", failed.Load())
	}
}

func startServe(b *testing.B, dir string, authority *authority) *os.Process {
	if _, err := os.Stat("/proc/self/status"); err != nil {
		b.Skip("this needs Linux")
	}
	program, roots := filepath.Join(b.TempDir(), "tally"), filepath.Join(b.TempDir(), "roots.pem")
	must(exec.Command("go", "build", "-o", program, "example.com/tally/cmd/tally").Output())(b)
	check(b, os.WriteFile(roots, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: authority.server.Certificate().Raw}), 0o600))
	cmd := exec.Command(program, "serve", "--dir", dir, "--json", "--log-level", "warn", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0",
		"--phones", authority.opts.Address, "--domain", testDomain, "--acme", authority.opts.ACME)
	cmd.Env, cmd.Stderr = append(os.Environ(), "SSL_CERT_FILE="+roots), os.Stderr
	out := must(cmd.StdoutPipe())(b)
	check(b, cmd.Start())
	b.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	check(b, json.Unmarshal(must(bufio.NewReader(out).ReadBytes('\n'))(b), new(any)))
	return cmd.Process
}
