package phone

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/phone/invites"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

var allStories = flag.Bool("stories", false, "also play bills, hours, an open ledger, an import, two tabs and an update in Chromium")

func TestChromium(t *testing.T) {
	b := startChromium(t)
	t.Run("story", func(t *testing.T) { twoPeopleTrade(t, b) })
	if !*allStories {
		return
	}
	t.Run("hours", func(t *testing.T) { billsAndHoldupsInHours(t, b) })
	t.Run("open", func(t *testing.T) { anAccountMovesAndForksOnAnOpenLedger(t, b) })
	t.Run("imported", func(t *testing.T) { importedAccountsPassToPhones(t, b) })
	t.Run("tabs", func(t *testing.T) { twoTabsAndAnUpdate(t, b) })
}

func TestFirefox(t *testing.T) { twoPeopleTrade(t, startFirefox(t)) }

func idOf(t testing.TB, a *app.App, name string) sign.ID { return must(a.Resolve(name))(t).ID }

func wantSound(t testing.TB, a *app.App, forks int) {
	t.Helper()
	report := must(a.Replica().Audit(t.Context()))(t)
	if !report.OK() || len(report.History) != forks {
		t.Errorf("the audit has the findings %+v, and the history %+v", report.Findings, report.History)
	}
}

func (h handset) restore(phrase string) {
	h.t.Helper()
	check(h.t, h.open(h.url))
	h.look("welcome", "#restore")
	h.tap("#restore")
	h.fill("phrase", phrase)
	h.look("restore", "#submit")
	h.tap("#submit")
}

func (h handset) writeDownPhrase() string {
	h.t.Helper()
	h.tap("#to-home")
	h.tap("#remind")
	h.look("phrase", "#written")
	words := strings.Fields(h.run(`return $(".phrase").innerText`))
	h.tap("#written")
	h.look("phrase-check", ".pair input")
	h.run(`for (const e of document.querySelectorAll(".pair input")) e.value = %q.split(" ")[e.name.slice(4) - 1]`, strings.Join(words, " "))
	h.tap("#submit")
	h.until(`return !!$("#balance") && !$("#remind")`)
	return strings.Join(words, " ")
}

func twoPeopleTrade(t *testing.T, b browser) {
	a := found(t, witnessed)
	ana, ben := joinAs(t, b, a, "Ana Núñez", "50"), joinAs(t, b, a, "Ben", "50")
	ben.look("home-new", "#remind")

	// By name, while she watches.
	ana.tap("#request")
	ana.fill("amount", "12,50")
	ana.look("request", ".qr")
	ben.order("nunez", "12,50", "Eggs")
	ben.look("confirm", ".at-confirm #submit")
	ben.confirm()
	ben.sees(".verdict", "Paid")
	ana.sees(".verdict", "Paid")
	ana.look("till-paid", "#next")
	ben.look("paid", "#done")
	ana.tap("#next")

	// Offline, from a cold start: he scans her request, and she his payment.
	ben.waitUntilInstalled()
	ben.setCut(true)
	check(t, ben.open(ben.url))
	ben.sees("#offline", "No connection")
	ana.fill("amount", "3")
	ana.fill("memo", strings.Repeat("Plum jam. ", 30)) // so that the payment takes two codes
	ben.scan(ana, "#to-scan")
	ben.confirm()
	ben.sees(".verdict", "Not sent yet")
	ben.look("offline", `[data-parts="2"] .qr`)
	ana.scan(ben, "#scan-payment")
	ana.sees(".verdict", "Paid")
	ana.scan(ben, "#to-scan")
	ana.sees("#seen", "no new payment")
	ana.look("seen-before", "#seen")
	ana.hasBalance("15.50")
	ben.tap("#done")
	ben.look("home-offline", "#balance")

	// The hub's answers are lost for a while, and he pays only once.
	ben.deaf.Store(true)
	ben.setCut(false)
	ben.order("Ana", "1", "Apple")
	ben.confirm()
	ana.hasBalance("16.50")
	ben.sees(".verdict", "Not sent yet")
	ben.deaf.Store(false)
	check(t, ben.open(ben.url))
	ben.hasBalance("−16.50")

	phrase := ben.writeDownPhrase()
	ben.clearData()
	ben.restore(phrase)
	ben.hasBalance("−16.50")
	ben.order("Ana", "2", "Bread")
	ben.confirm()
	ana.hasBalance("18.50")
	ben.hasBalance("−18.50")
	ana.look("home", "#history .row")
	ben.tap("#to-more")
	ben.look("more", "#account")

	wantSound(t, a, 0)
	if got := apptest.BalancesByName(t, a); got["Ben"] != "-18.5" || must(a.Replica().Account(idOf(t, a, "Ben")))(t).EverForked {
		t.Errorf("the hub has %v", got)
	}
	// The same words are the same account on the command line.
	dir := t.TempDir()
	must(recovery.Restore(dir, must(recovery.ParsePhrase(phrase))(t), 1))(t)
	if got := must(keyring.Open(dir))(t).Accounts()[0].ID; got != idOf(t, a, "Ben") {
		t.Errorf("the phrase gives the account %s", got)
	}
}

func billsAndHoldupsInHours(t *testing.T, b browser) {
	a := found(t, operator.InitRequest{Name: "Hill Time Bank", Symbol: "h", As: "alice", Witnessed: true, Hours: true})
	ana, ben := joinAs(t, b, a, "Ana", "10"), joinAs(t, b, a, "Ben", "10")

	must(bills.Send(t.Context(), a, bills.SendBillRequest{To: "Ben", Amount: "0:30", Memo: "Monthly fee"}))(t)
	ben.look("bill", ".bills button")
	ben.tap(".bills button")
	ben.confirm()
	ben.hasBalance("−0:30")
	if list := must(bills.List(t.Context(), a, bills.BillsRequest{}))(t).Bills; len(list) != 1 || !list[0].Paid {
		t.Errorf("the biller sees %+v", list)
	}

	ana.tap("#request")
	ana.tap("#bill")
	ana.choose("ben")
	ana.fill("amount", "1.30")
	ana.tap("#submit")
	ana.sees("#fault", "not clear as a time")
	ana.look("doubtful", "#fault")
	ana.fill("amount", "1h30")
	ana.fill("memo", "Gardening")
	ana.tap("#submit")
	ana.look("bill-sent", ".bills")
	ben.tap(".bills button")
	ben.confirm()
	ana.hasBalance("1:30")

	// Four witnesses take over, so that a promise can be watched.
	witnesses := appoint(t, a)
	approve := func(name string, kind feed.Kind) {
		eventually(t, "a promised "+kind.String(), func() bool {
			promises := must(a.Replica().PromisedBy(idOf(t, a, name)))(t)
			if len(promises) == 0 || promises[len(promises)-1].Op.Kind != kind {
				return false
			}
			witnesses.approve(promises[len(promises)-1].Entry, 1, 0, 1, 2)
			return true
		})
	}
	ben.tap("#to-home")
	ben.tap("#request")
	ana.tap("#history .row")
	ana.tap("#refund")
	ana.fill("amount", "20m")
	ana.tap("#submit")
	ana.confirm()
	ben.sees(".verdict", "Promised")
	ben.look("till-promised", "#next")
	approve("Ana", feed.Give)
	ben.sees(".verdict", "Paid")
	approve("Ben", feed.Ack)
	ben.hasBalance("−1:40")
	lines := must(books.Statement(t.Context(), a, books.StatementRequest{Who: "Ben"}))(t).Movements
	if lines[len(lines)-1].RefundOf == nil {
		t.Errorf("the statement does not tie the refund to its payment: %+v", lines)
	}

	// His limit is lowered while he is away.
	ben.setCut(true)
	ben.order("Ana", "5", "Painting")
	ben.confirm()
	ben.tap("#done")
	alice := must(a.Signer(t.Context(), ""))(t)
	benID := idOf(t, a, "Ben")
	check(t, a.Write(t.Context(), func(tx *replica.Tx) error {
		_, err := tx.Credit(alice.Key, benID, ledger.NewAmount(120))
		return err
	}))
	approve("alice", feed.Member)
	ben.setCut(false)
	check(t, ben.open(ben.url))
	ben.sees("#attention", "4:40")
	ben.look("holdup", "#attention button")
	ben.tap("#attention button")
	approve("Ben", feed.Name)
	ben.sees("#history", "Not paid")
	ana.tap("#to-home")
	ana.sees("#history", "Not paid")
	ben.tap("#history .row")
	ben.look("lapsed", ".verdict")
	wantSound(t, a, 1)
}

func anAccountMovesAndForksOnAnOpenLedger(t *testing.T, b browser) {
	a := found(t, open)
	must(owner.NewAccount(t.Context(), a, owner.NewAccountRequest{Name: "shop"}))(t)
	must(owner.Create(t.Context(), a, owner.CreateRequest{Amount: "20"}))(t)
	ana := joinAs(t, b, a, "Ana", "")

	alice := newHandset(t, b, a)
	alice.restore(must(recovery.BackUpKeys(t.Context(), a.Dir()))(t).Phrase)
	alice.look("which-account", ".rows .row")
	alice.tap(".rows .row")
	alice.hasBalance("20.00")

	alice.setCut(true)
	alice.order("Ana", "5", "From the phone")
	alice.confirm()
	alice.tap("#done")
	must(owner.Give(t.Context(), a, owner.GiveRequest{To: "shop", Amount: "3", Memo: "From the computer"}))(t)
	alice.setCut(false)
	check(t, alice.open(alice.url))
	alice.sees("#attention", "two histories")
	alice.look("fork", "#attention button")
	ana.sees("#history", "On hold")
	ana.tap("#history .row")
	ana.look("held", ".verdict")
	alice.tap("#attention button")
	alice.hasBalance("12.00")
	ana.hasBalance("5.00")
	wantSound(t, a, 1)

	ana.tap("#to-more")
	ana.run(`$("select").value = "de"; $("select").dispatchEvent(new Event("change"))`)
	ana.sees("#to-home", "Geldbörse")
	ana.hasBalance("5,00")
	ana.look("german", "#remind")
	ana.tap("#to-scan")
	ana.look("no-camera", ".at-scan .warn")
}

func twoTabsAndAnUpdate(t *testing.T, b browser) {
	a := found(t, witnessed)
	first := newHandset(t, b, a)
	link := must(invites.Invite(t.Context(), a, invites.InvitePhonesRequest{Limit: "10"}))(t)[0].Invite

	// As in an app installed on an iPhone, the invite is pasted. It has no name.
	check(t, first.open(first.url))
	first.tap("#scan-invite")
	first.fill("code", link)
	first.tap("#submit")
	first.fill("name", "Cy")
	first.look("name", "#submit")
	first.tap("#submit")
	first.sees("#attention", "has yet to admit you")
	first.look("waiting", "#attention")
	eventually(t, "the name", func() bool {
		return must(roll.Waiting(t.Context(), a, roll.WaitingRequest{}))(t).Waiting[0].Name == "Cy"
	})
	must(roll.Admit(t.Context(), a, roll.AdmitMemberRequest{Who: "Cy"}))(t)
	first.sees("#balance", "You can spend 10.00")
	first.waitUntilInstalled()
	if faults := must(chromedp.Call(first.tab.(chromeTab).ctx, page.GetInstallabilityErrors, struct{}{}))(t).InstallabilityErrors; len(faults) > 0 {
		t.Errorf("it cannot be installed: %+v", *faults[0])
	}

	second := handset{b(t), first.relay, t}
	check(t, second.open(first.url))
	first.setCut(true)
	first.order("Treasurer", "6", "")
	second.order("Treasurer", "7", "")
	first.until(`return !!$(".at-confirm #submit")`)
	second.confirm()
	first.sees("#fault", "You can spend 3.00")
	first.look("funds", "#fault")
	check(t, second.open("about:blank"))

	// The next version arrives while that payment is still unsent, since this hub takes none.
	check(t, os.Mkdir(filepath.Join(a.Dir(), "languages"), 0o700))
	check(t, os.WriteFile(filepath.Join(a.Dir(), "languages", "phone.en.json"), []byte(`{"phone.status.unsent": "Updated"}`), 0o600))
	guard := filepath.Join(a.Dir(), "guard")
	check(t, os.WriteFile(guard, []byte(`{"version":1,"reason":"repair"}`), 0o600))
	first.restart()
	first.setCut(false)
	eventually(t, "the update", func() bool {
		check(t, first.open(first.url))
		return first.until(`await new Promise(r => setTimeout(r, 300)); return $("#history .tag")?.innerText`) == "Updated"
	})
	check(t, os.Remove(guard))
	check(t, first.open(first.url))
	first.hasBalance("−7.00")
	wantSound(t, a, 0)
}
