package phone

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"example.com/tally/internal/app"
)

var screenshots = flag.String("screenshots", "", "write a picture of each screen, light and dark, into this `folder`")

const (
	screenWidth, screenHeight = 360, 700
	browserPatience           = time.Minute
)

// A tab is what the tests need of a browser.
type tab interface {
	open(url string) error
	// eval returns the string that an expression, or its promise, yields.
	eval(expression string) (string, error)
	picture() ([]byte, error)
}

type browser func(t testing.TB) tab

type chromeTab struct{ ctx context.Context }

// startChromium starts one that talks to nothing but loopback. Its tabs fail the
// test if a script throws, or the page breaks its own policy.
func startChromium(t testing.TB) browser {
	path := os.Getenv("TALLY_TEST_BROWSER")
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if found, err := exec.LookPath(name); path == "" && err == nil {
			path = found
		}
	}
	if path == "" || testing.Short() {
		t.Skip("this needs Chromium, on the PATH or named by TALLY_TEST_BROWSER, and no -short")
	}
	ctx, stop := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-quic", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-sync", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(browserPatience))...)
	t.Cleanup(stop)
	ctx, cancel := chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	check(t, chromedp.Do(ctx))
	return func(t testing.TB) tab {
		var faults sync.Map
		ctx, cancel := chromedp.NewContext(ctx, chromedp.WithNewWindow(true), chromedp.WithListener(func(event any) {
			if e, ok := event.(*runtime.EventExceptionThrown); ok {
				faults.Store(fmt.Sprint(e.ExceptionDetails.Text, e.ExceptionDetails.Exception), nil)
			} else if e, ok := event.(*log.EventEntryAdded); ok && e.Entry.Source == "security" {
				faults.Store(e.Entry.Text, nil)
			}
		}))
		t.Cleanup(func() {
			cancel()
			for fault := range faults.Range {
				t.Errorf("the browser complained: %s", fault)
			}
		})
		check(t, chromedp.Do(ctx, chromedp.EmulateViewport(screenWidth, screenHeight, chromedp.EmulateScale(2), chromedp.EmulateMobile)))
		return chromeTab{ctx}
	}
}

func (c chromeTab) open(url string) error {
	ctx, cancel := context.WithTimeout(c.ctx, browserPatience)
	defer cancel()
	return chromedp.Do(ctx, chromedp.Navigate("about:blank"), chromedp.Navigate(url))
}

func (c chromeTab) eval(expression string) (text string, err error) {
	ctx, cancel := context.WithTimeout(c.ctx, browserPatience)
	defer cancel()
	res, err := chromedp.Call(ctx, runtime.Evaluate, runtime.EvaluateParams{Expression: expression, AwaitPromise: new(true), ReturnByValue: new(true)})
	if err != nil {
		return "", err
	} else if res.ExceptionDetails != nil {
		return "", fmt.Errorf("%v", res.ExceptionDetails.Exception)
	}
	return text, json.Unmarshal(res.Result.Value, &text)
}

func (c chromeTab) picture() ([]byte, error) {
	return chromedp.Run(c.ctx, chromedp.CaptureScreenshot())
}

// A handset is one person's phone.
type handset struct {
	tab
	*relay
	t testing.TB
}

func newHandset(t testing.TB, b browser, a *app.App) handset {
	return handset{b(t), startRelay(t, a), t}
}

// joinAs takes the one tap that joining needs.
func joinAs(t testing.TB, b browser, a *app.App, name, limit string) handset {
	h := newHandset(t, b, a)
	check(t, h.open(invite(t, a, name, limit)))
	h.look("invited", "#join")
	h.tap("#join")
	h.sees("#balance", "Balance")
	return h
}

func (h handset) run(format string, args ...any) string {
	h.t.Helper()
	return must(h.eval(fmt.Sprintf("(async () => { const $ = s => document.querySelector(s); "+format+" })().then(v => String(v ?? ''))", args...)))(h.t)
}

// until runs a script again and again, until it returns something.
func (h handset) until(format string, args ...any) (result string) {
	h.t.Helper()
	for deadline := time.Now().Add(browserPatience); result == "" || result == "false"; time.Sleep(20 * time.Millisecond) {
		if result = h.run(format, args...); time.Now().After(deadline) {
			h.t.Fatalf("gave up on %s\nThe screen says: %s", fmt.Sprintf(format, args...), h.run("return document.body.innerText"))
		}
	}
	return result
}

func (h handset) sees(selector, text string) {
	h.t.Helper()
	h.until(`return $(%q)?.innerText.replace(/[\u2068\u2069]/g, "").replace(/\s+/g, " ").includes(%q)`, selector, text)
}

func (h handset) tap(selector string) {
	h.t.Helper()
	h.until(`const e = $(%q); e?.click(); await 0; return !!e`, selector)
}

func (h handset) fill(name, text string) {
	h.t.Helper()
	h.until(`const e = $("[name=%s]"); if (e) { e.value = %q; e.dispatchEvent(new Event("input", {bubbles: true})) }; return !!e`, name, text)
}

func (h handset) choose(who string) {
	h.t.Helper()
	h.fill("who", who)
	h.until(`return document.querySelectorAll(".rows .row").length === 1`)
	h.tap(".rows .row")
}

// order stops at the question whether to pay.
func (h handset) order(who, amount, memo string) {
	h.t.Helper()
	h.tap("#to-home")
	h.tap("#pay")
	h.look("choose", ".rows .row")
	h.choose(who)
	h.fill("amount", amount)
	h.fill("memo", memo)
	h.look("amount", "#submit")
	h.tap(".at-amount #submit")
}

// confirm pays, and waits until that is on the phone's disk.
func (h handset) confirm() {
	h.t.Helper()
	h.tap(".at-confirm #submit")
	h.until(`return !!$(".at-payment .verdict")`)
}

func (h handset) hasBalance(amount string) {
	h.t.Helper()
	h.tap("#to-home")
	h.until(`return $("#balance .value")?.innerText === %q`, amount)
}

// scan holds this phone's camera over the other's screen, picture by picture, until it leaves the scanner.
func (h handset) scan(other handset, opener string) {
	h.t.Helper()
	h.run(`window.lens = document.createElement("canvas").getContext("2d"); navigator.mediaDevices.getUserMedia = async () => {
		const stream = lens.canvas.captureStream(); lens.fillRect(0, 0, 1, 1); return stream }`)
	h.tap(opener)
	other.until(`return $(".qr path")?.getAttribute("d")`)
	eventually(h.t, "a scanned code", func() bool {
		picture := base64.StdEncoding.EncodeToString(must(other.picture())(h.t))
		return h.run(`const image = await createImageBitmap(new Blob([Uint8Array.from(atob(%q), c => c.charCodeAt(0))]));
			Object.assign(lens.canvas, {width: image.width, height: image.height}); lens.drawImage(image, 0, 0);
			await new Promise(r => setTimeout(r, 200)); return !$(".at-scan")`, picture) == "true"
	})
}

func (h handset) waitUntilInstalled() {
	h.run(`await navigator.serviceWorker.ready`)
}

func (h handset) clearData() {
	h.t.Helper()
	check(h.t, h.open(h.url+"/notices.txt"))
	h.run(`for (const worker of await navigator.serviceWorker.getRegistrations()) await worker.unregister();
		for (const name of await caches.keys()) await caches.delete(name);
		localStorage.clear(); await new Promise(r => indexedDB.deleteDatabase("tally").onsuccess = r)`)
}

// look checks that a screen fits the phone's width and lacks no message, and takes its picture if asked to.
func (h handset) look(name, selector string) {
	h.t.Helper()
	h.until(`return !!$(%q)`, selector)
	if fault := h.run(`return document.documentElement.scrollWidth > %d ? "it is too wide" : document.body.innerText.match(/\b(phone|action|field)\.[a-z_.]+/)`, screenWidth); fault != "" {
		h.t.Errorf("the screen %s: %s", name, fault)
	}
	chrome, ok := h.tab.(chromeTab)
	if *screenshots == "" {
		return
	}
	for _, scheme := range []string{"dark", "light"} {
		path := filepath.Join(*screenshots, fmt.Sprintf("%s-%s-%s.png", strings.ReplaceAll(h.t.Name(), "/", "-"), name, scheme))
		if ok {
			must(chromedp.Call(chrome.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}))(h.t)
		}
		if ok || scheme == "light" {
			check(h.t, os.WriteFile(path, must(h.picture())(h.t), 0o644))
		}
	}
}
