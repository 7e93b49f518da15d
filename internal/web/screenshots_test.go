package web

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/app/treasurer"
)

var (
	screenshots = flag.String("screenshots", "", "save a picture of every page in this `folder`")
	language    = flag.String("language", "en", "the `language` of the year's treasurer")
)

// market returns the wallet of a founder who has traded for some weeks.
func market(t *testing.T) *user {
	ctx, dir := t.Context(), t.TempDir()
	must(operator.Init(ctx, dir, operator.InitRequest{Name: "River Exchange", Symbol: "RVR", Decimals: 2, As: "Alice"}))
	alice := open(t, dir)
	history := "date,from,to,amount,memo\n"
	for i, row := range []string{
		",Alice,120,Spring issue", "Alice,Bakery,18,Bread for April", "Alice,Dev,35,Fence repair", "Bakery,Alice,9.50,Eggs",
		",Alice,80,Summer issue", "Alice,Repair Café,40,Tool fund", "Dev,Alice,22,Guitar lessons", "Alice,,15,Expired vouchers",
		"Alice,Bakery,6.40,Sourdough and buns", "Repair Café,Alice,30,Saturday shift", "Alice,Dev,12,Plum jam",
	} {
		history += time.Now().AddDate(0, 0, 4*i-44).Add(time.Duration(8+i)*73*time.Minute).Format(time.RFC3339) + "," + row + "\n"
	}
	must(treasurer.Import(ctx, alice.App, treasurer.ImportRequest{FileRequest: treasurer.FileRequest{Content: []byte(history)}}))
	alice.listen()
	bob, carol := alice.invited("bob"), alice.newcomer("carol")
	alice.befriend("Bob", bob)
	alice.give(carol, "8", "Honey")
	alice.give(bob, "25", "Firewood")
	eventually(t, "bob is paid", func() bool { return len(must(owner.Ack(ctx, bob.App, owner.AckRequest{})).Acked) > 0 })
	bob.give(alice, "4.5", "A dozen eggs")
	eventually(t, "alice is paid", func() bool { return len(must(owner.Pending(ctx, alice.App, owner.PendingRequest{})).Pending) > 0 })
	return alice
}

// shoot fails if the page is wider than a phone. With -screenshots it saves the whole of it.
func (w window) shoot(name string) {
	w.t.Helper()
	w.do(chromedp.EmulateViewport(phoneWidth, phoneHeight))
	extent := must(chromedp.Run(w.ctx, chromedp.Evaluate[[]int64]("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]")))
	if extent[0] > phoneWidth {
		w.t.Errorf("%s is %d wide on a phone", name, extent[0])
	}
	w.save(name+"-"+w.Language(), phoneWidth, extent[1])
}

func (w window) save(name string, width, height int64) {
	if *screenshots != "" {
		w.do(chromedp.EmulateViewport(width, height))
		check(w.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), must(chromedp.Run(w.ctx, chromedp.CaptureScreenshot())), 0o644))
		w.do(chromedp.EmulateViewport(phoneWidth, phoneHeight))
	}
}

func (w window) emulate(media, scheme string) {
	must(chromedp.Call(w.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Media: media, Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	}))
}

// tour saves, with -screenshots, the pages that a link leads to, and those that are printed.
func (w window) tour(m *user) {
	if *screenshots == "" {
		return
	}
	m.audited()
	for _, path := range append(everyPage, "/members/add?kind=one", "/members/add?kind=file", "/bills?side=sent&all=yes", "/members?only=closed") {
		w.visit(path)
		w.shoot("page" + strings.NewReplacer("/", "-", "?", "-", "=", "-", "&", "-").Replace(path))
	}
	for _, name := range []string{"members", "report"} {
		w.visit("/" + name)
		w.save("screen-"+name, phoneWidth, 720)
	}
	w.visit("/?as=" + m.id)
	w.save("wide", 1040, 700)
	w.emulate("screen", "dark")
	w.shoot("dark")
	w.emulate("print", "light")
	for _, name := range []string{"statement", "report", "balances"} {
		w.visit("/" + name)
		w.save("print-"+name, 720, 1400)
	}
	w.emulate("screen", "light")
}

// TestScreenshots saves the states that TestYear does not pass through.
func TestScreenshots(t *testing.T) {
	if *screenshots == "" {
		t.Skip("this runs with -screenshots FOLDER")
	}
	browser, alice := startBrowser(t), market(t)
	w := openWindow(t, browser, alice)
	w.shoot("open-wallet")
	w.visit("/peers")
	w.press("summary", enter)
	w.press("[name=label]", "Erin"+enter)
	w.sees("h1", "invite")
	w.shoot("invite")
	w.visit("/audit")
	w.sees("#verdict", "adds up")
	w.shoot("audit")
	w.visit("/confirm?to=Bob&amount=9000")
	w.shoot("refused")
	w.visit("/confirm?to=Bob&amount=12.5&memo=Two+loaves")
	w.shoot("confirm")
	w.press("#confirm", enter)
	w.sees("#replicated.done", "Replicated")
	w.shoot("payment")

	list := filepath.Join(t.TempDir(), "march.csv")
	check(t, os.WriteFile(list, []byte("to,amount,memo\nBob,12,Market stall\nBakery,7.50,Catering\nDve,20,Posters\n"), 0o600))
	w.visit("/payout")
	w.do(chromedp.SetUploadFiles(chromedp.CSS("[name=file]"), []string{list}))
	w.press("form button", enter)
	w.sees("main", "march.csv")
	w.shoot("payout")

	check(t, os.WriteFile(list, []byte("Fecha,Origen,Destino,Horas,Anuncio\n2025-03-01,Nuria,Pau,1:30,Guitarra\n2025-03-04,Pau,Quim,4,Mudanza\n"), 0o600))
	w.visit("/import")
	w.do(chromedp.SetUploadFiles(chromedp.CSS("[name=file]"), []string{list}))
	w.press("[name=mutual_credit]", " ")
	w.press("form button", enter)
	w.sees("main", "Quim")
	w.shoot("import")

	founder, payee := forked(t)
	w = openWindow(t, browser, founder)
	w.visit("/audit")
	w.sees("#verdict", "attention")
	w.shoot("fork")
	w = openWindow(t, browser, payee)
	w.press("summary", enter)
	w.shoot("unsafe")
	w = openWindow(t, browser, payee.newcomer(""))
	w.shoot("reader")
	w.visit("/login")
	w.shoot("login")

	tess := club(t, false)
	ana := tess.enrolled("Ana")
	receipt := ana.pay("Tess", "40", "Bicycle")
	w = openPhone(t, browser, ana, *language)
	w.visit(receipt.path)
	w.shoot("promised")
	tess.post("/members/"+ana.id, "kind", "limit", "amount", "10")
	tess.through(ana)
	w.visit("/")
	w.press("summary", enter)
	w.shoot("promise-refused")
	w.press(".cancel", enter)
	w.says("done.promised")
	tess.through(ana)
	w.says("promise.again").shoot("lapsed")
	for _, name := range []string{"Ben", "ANA"} {
		must(roll.Enrol(t.Context(), tess.App, roll.Applicant{Account: must(tess.newcomer(name).Account("")).ID, Limit: "30"}))
	}
	w = openPhone(t, browser, tess, *language)
	w.visit("/members")
	w.shoot("applicants")

	// The longest of everything must still fit a phone.
	dir := t.TempDir()
	must(operator.Init(t.Context(), dir, operator.InitRequest{Name: strings.Repeat("Long ", 12), Symbol: "LONGEST", Decimals: 18, As: strings.Repeat("W", 60)}))
	whale := open(t, dir)
	must(owner.Create(t.Context(), whale.App, owner.CreateRequest{Amount: "123456789012.123456789012345678"}))
	whale.give(whale.newcomer(strings.Repeat("M", 120)), "1234.000000000000000001", strings.Repeat("m", 500))
	whale.audited()
	w = openWindow(t, browser, whale)
	for _, name := range []string{"", "statement", "members", "audit", "report"} {
		w.visit("/" + name)
		w.shoot("long-" + name)
	}
}
