package web

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/web/voice"
)

// startBrowser starts one Chromium that talks to nothing but what it is shown.
func startBrowser(t *testing.T) context.Context {
	path := os.Getenv("TALLY_TEST_BROWSER")
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if found, err := exec.LookPath(name); path == "" && err == nil {
			path = found
		}
	}
	if path == "" || testing.Short() {
		t.Skip("this needs Chromium, on the PATH or named by TALLY_TEST_BROWSER, and no -short")
	}
	opts := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-sync", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(patience))
	ctx, stop := chromedp.NewExecAllocator(context.Background(), opts...)
	t.Cleanup(stop)
	ctx, cancel := chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	check(t, chromedp.Do(ctx))
	return ctx
}

// A window is signed in to one wallet. All windows share their cookies.
type window struct {
	t   *testing.T
	ctx context.Context
	url string
	voice.Voice
}

// openWindow fails the test if a script throws, or the page breaks its own policy.
func openWindow(t *testing.T, browser context.Context, m *user) window {
	var mu sync.Mutex
	var faults []string
	ctx, cancel := chromedp.NewContext(browser, chromedp.WithNewWindow(true), chromedp.WithListener(func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			faults = append(faults, fmt.Sprint(e.ExceptionDetails.Text, e.ExceptionDetails.Exception))
		case *log.EventEntryAdded:
			if e.Entry.Source == "security" {
				faults = append(faults, e.Entry.Text)
			}
		}
	}))
	t.Cleanup(func() {
		cancel()
		mu.Lock()
		defer mu.Unlock()
		if len(faults) > 0 {
			t.Errorf("the browser complained: %q", faults)
		}
	})
	check(t, chromedp.Do(ctx))
	w := window{t, ctx, m.server.URL, voice.New(m.wallet.catalogue.Choose("", "en"), m.Unit())}
	w.do(chromedp.Navigate(m.login))
	return w
}

// openPhone is openWindow at a phone's size, in a language.
func openPhone(t *testing.T, browser context.Context, m *user, language string) window {
	w := openWindow(t, browser, m)
	w.Locale = m.wallet.catalogue.Choose("", language)
	must(chromedp.Call(w.ctx, emulation.SetUserAgentOverride, emulation.SetUserAgentOverrideParams{UserAgent: "phone", AcceptLanguage: language}))
	w.do(chromedp.EmulateViewport(phoneWidth, phoneHeight), chromedp.Reload())
	return w
}

const phoneWidth, phoneHeight = 360, 640

func (w window) do(steps ...chromedp.Action[chromedp.Void]) {
	w.t.Helper()
	ctx, cancel := context.WithTimeout(w.ctx, patience)
	defer cancel()
	check(w.t, chromedp.Do(ctx, steps...))
}

func (w window) visit(path string) { w.t.Helper(); w.do(chromedp.Navigate(w.url + path)) }

// until waits for an expression to be true, across navigations and live updates.
func (w window) until(expression string) {
	w.t.Helper()
	eventually(w.t, expression, func() bool {
		ok, err := chromedp.Run(w.ctx, chromedp.Evaluate[bool](`document.readyState === "complete" && !!(`+expression+`)`))
		return err == nil && ok
	})
}

func (w window) sees(selector, text string) {
	w.t.Helper()
	w.until(fmt.Sprintf("document.querySelector(%q)?.innerText.replaceAll('\\u00a0', ' ').includes(%q)", selector, text))
}

// says waits for a message in the window's language.
func (w window) says(key string, pairs ...any) window {
	w.t.Helper()
	w.sees("main", strings.ReplaceAll(w.T(key, pairs...), "\u00a0", " "))
	return w
}

// fill replaces what a field holds, and sends its form.
func (w window) fill(selector, text string) {
	w.t.Helper()
	w.until(fmt.Sprintf(`(e => e && (e.value = "", true))(document.querySelector(%q))`, selector))
	w.press(selector, text+enter)
}

// press works a control by keyboard. Unlike a node's id, the focus survives a live update.
func (w window) press(selector, keys string) {
	w.t.Helper()
	w.until(fmt.Sprintf("(e => (e?.focus(), e && e === document.activeElement))(document.querySelector(%q))", selector))
	w.do(chromedp.KeyEvent(keys))
}

const enter = "\r"

func TestBrowser(t *testing.T) {
	browser := startBrowser(t)

	t.Run("two wallets pay and accept", func(t *testing.T) {
		const memo = `<img src=x onerror="document.title='run'"><b>eggs</b>`
		alice := founder(t)
		alice.listen()
		bob := alice.invited("bob")
		payer, payee := openWindow(t, browser, alice), openWindow(t, browser, bob)
		payee.sees("#history", "Nothing here yet")

		// Bob signed in later, on another port of the same host. Alice is still in.
		payer.visit("/pay")
		link := must(owner.Link(t.Context(), bob.App, owner.LinkRequest{Amount: "12.5", Memo: memo})).Link
		payer.do(chromedp.SetValue(chromedp.CSS("[name=to]"), link))
		payer.press("[name=to]", enter)
		payer.sees(".facts", memo)
		confirmation := must(chromedp.Run(payer.ctx, chromedp.Location()))
		payer.do(chromedp.DoubleClick(chromedp.CSS("#confirm")))
		payer.sees("#replicated.done", "Replicated")
		payer.sees("#accepted:not(.done)", "Not yet")

		payee.sees("#waiting", "12.50 RVR")
		payee.sees("#waiting .memo", memo)
		payee.until(`!document.querySelector("main img, .memo b") && document.title !== "run"`)
		payee.press(".accept", enter)
		payee.sees("#balance", "12.50")
		payee.sees("#history .memo", memo)
		payer.sees("#accepted.done", "Accepted")

		payer.do(chromedp.Reload())
		payer.visit(strings.TrimPrefix(confirmation, payer.url))
		payer.sees("main", "already done")
		alice.wantBalance("87.5")
	})

	t.Run("a fork is mended", func(t *testing.T) {
		alice, _ := forked(t)
		w := openWindow(t, browser, alice)
		w.press("#warnings a", enter)
		w.sees(".fork", "Paid 60.00 to Bob")
		w.sees(".fork", "Paid 50.00 to “carol” self-declared")
		w.sees("#verdict", "attention")
		w.press(".mend", enter)
		w.sees(".knot.end", "Mended, leaving -10.00 RVR")

		must(owner.Create(t.Context(), alice.App, owner.CreateRequest{Amount: "10"}))
		w.sees("#verdict", "Everything adds up")
		w.sees(".dossier", "mended and covered")
	})

	t.Run("a live update keeps the focus and what was typed", func(t *testing.T) {
		alice := founder(t)
		bob, carol := alice.newcomer("bob"), alice.newcomer("carol")
		alice.give(carol, "9", "")
		alice.give(bob, "1", "")
		exchange(alice, carol)
		exchange(alice, bob)
		w := openWindow(t, browser, bob)
		w.visit("/request")
		w.press("[name=amount]", "42")
		w.press(".accept", "")
		must(owner.Ack(t.Context(), carol.App, owner.AckRequest{}))
		carol.give(bob, "7", "")
		exchange(carol, bob)
		w.sees("#waiting", "7.00 RVR")
		w.until(`document.activeElement.closest("li").innerText.includes("1.00") && document.querySelector("[name=amount]").value === "42"`)
	})
}
