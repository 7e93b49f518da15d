package web

import (
	"html"
	"regexp"
	"strings"
	"testing"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
)

// club returns Tess, who has founded a witnessed ledger and is its one witness.
func club(t testing.TB, hours bool) *user {
	dir, req := t.TempDir(), operator.InitRequest{Name: "River Exchange", Symbol: "RVR", Decimals: 2, As: "Tess", Witnessed: true}
	if hours {
		req.Symbol, req.Decimals, req.Hours = "h", 0, true
	}
	must(operator.Init(t.Context(), dir, req))
	tess := open(t, dir)
	must(roll.Add(t.Context(), tess.App, roll.AddMemberRequest{Name: "Tess"}))
	return tess
}

// enrolled returns a member with a limit of 50, and no connection.
func (m *user) enrolled(name string) *user {
	other := m.newcomer(strings.ToLower(name[:3]))
	m.post("/members/add", "kind", "one", "name", name, "id", other.id, "limit", "50").says(200, "is on the roll")
	exchange(other, m)
	return other
}

// through passes each one's entries to the witness, and then all that it has to each.
func (m *user) through(others ...*user) {
	for range 2 {
		for _, other := range others {
			exchange(other, m)
		}
	}
}

// find returns what the pattern's group first matches in the page.
func (r reply) find(pattern string) string {
	r.t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(r.html)
	if match == nil {
		r.t.Fatalf("%s has nothing like %s: %s", r.path, pattern, r.text())
	}
	return html.UnescapeString(match[1])
}

func (m *user) pay(to, amount, memo string) reply {
	m.t.Helper()
	return m.post("/confirm", m.get("/confirm", "to", to, "amount", amount, "memo", memo).says(200).hidden()...)
}

const entryField = `name="entry" value="(\w+)"`

func TestAPaymentIsPromisedAndThenFinal(t *testing.T) {
	tess := club(t, false)
	ana, ben := tess.enrolled("Ana"), tess.enrolled("Ben Müller")
	tess.through(ana)
	ana.get("/confirm", "to", "ben muller", "amount", "4").says(200, "Ben Müller", "on credit", "!self-declared", "!not one of your contacts")
	receipt := ana.pay("ben muller", "4", "Bread").says(200, "Promised, not final yet", "approvals so far: 0 of 1", "do not pay again")
	ana.get("/").says(200, "Not final yet", "4.00 RVR to Ben Müller", "You can spend 46.00")
	exchange(ana, ben)
	ben.get("/request").says(200, "Promised, not paid yet: 4.00 RVR from Ana", "!Accept")
	ben.get("/statement").says(200, "Not final yet", "Closing balance0.00")

	ana.pay("Ben Müller", "3", "Jam")
	ana.pay("Ben Müller", "1,5", "Apple")
	tess.through(ana, ben)
	ana.get(receipt.path).says(200, "Payment made", "witnesses have approved", "!Cancel")
	ben.get("/request").says(200, "Paid: 1.50 RVR from Ana")
	ben.get("/request", "amount", "1.5", "anew", "yes").says(200, "!Paid:")
	page := ben.get("/").says(200, "8.50 RVR from Ana", "3 payments, accepted together", "Bread", "4.00", "Jam", "3.00", "Apple", "1.50")
	if label := page.find(`class="small accept" aria-label="([^"]*)"`); label != "Accept 8.50 RVR from Ana" {
		t.Errorf("the button is named %q", label)
	}
	ben.get("/statement").says(200, "Not yet accepted", "Jam", "+3.00")
	ben.post("/accept").says(200, "once the witnesses approve", "8.50 RVR joins it")
	tess.through(ben)
	ben.wantBalance("8.5")
}

func TestARefusedPaymentSaysWhyAndIsCancelled(t *testing.T) {
	tess := club(t, false)
	ana := tess.enrolled("Ana")
	ana.pay("Tess", "40", "Bicycle")
	tess.post("/members/"+ana.id, "kind", "limit", "amount", "10").says(200, "limit is saved", "10.00 RVR")
	tess.through(ana)
	page := ana.get("/").says(200, "refused", "received and accepted 30.00 RVR more")
	ana.post("/cancel").says(404)
	ana.post("/cancel", "entry", page.find(entryField)).says(200)
	tess.through(ana)
	ana.get("/").says(200, "Lapsed: not made", "Pay again", "You can spend 10.00", "!refused")
	ana.post("/cancel", "entry", page.find(entryField)).says(409, "too late")
}

func TestSplitWitnessesAreMended(t *testing.T) {
	tess := club(t, false)
	ana, hub := tess.enrolled("Ana"), tess.newcomer("")
	key := hub.post("/witnesses/key").says(200).find(`id="key">(\w+)<`)
	tess.post("/witnesses", "kind", "witness", "to", key).says(409, "never heard from")
	tess.through(hub)
	tess.post("/witnesses", "kind", "witness", "to", key).says(200, "has taken effect", "once 2 of these 2 computers", "If one is off, payments wait")
	tess.through(hub, ana)
	ana, backup := ana.split()
	ana.pay("Tess", "6", "")
	backup.pay(hub.newcomer("bob").id, "3", "")
	exchange(ana, tess)
	exchange(backup, hub)
	tess.through(hub, ana)
	ana.get("/").says(200, "used in two places")
	ana.audited().says(200, "Mending makes these payments", "6.00 RVR to Tess")
	ana.post("/mend", "account", ana.id).says(200, "branches are joined")
	tess.through(ana, hub, ana)
	ana.wantBalance("-9")
}

func TestBills(t *testing.T) {
	tess := club(t, false)
	ana, ben := tess.enrolled("Ana"), tess.enrolled("Ben")
	fee := tess.post("/bills/new", "kind", "all", "amount", "2,50", "memo", "March").says(200, "5.00 RVR", "In 2 bills").hidden()
	tess.post("/bills/new", fee...).says(200, "2 bills are sent", "5.00 RVR to collect")
	tess.post("/bills/new", fee...).says(200, "already done", "5.00 RVR to collect")
	tess.post("/bills/new", "kind", "one", "to", "Anna", "amount", "1").says(400, "Nobody you can pay by name")
	tess.post("/bills/new", "kind", "one", "to", "Tess", "amount", "1").says(400).find(`(id="field-to-fault")`)
	tess.uploadTo("/bills/new", "to,amount\nAna,7\nZed,1\n", "kind", "file").says(400, "row 3")
	stall := tess.uploadTo("/bills/new", "to,amount,memo\nAna,7,Stall\n", "kind", "file").says(200, "Stall")
	tess.through(ana, ben)
	seen := ana.get("/").says(200, "A bill to pay", "Pay 2.50")
	tess.uploadTo("/bills/new", "", stall.hidden()...).says(200, "The bill is sent")
	tess.through(ana)
	ana.post("/bills/pay", "total", "2.5").says(400, "bills have changed")
	ana.post("/bills/pay", "entry", seen.find(entryField)).says(200, "payment promised")
	ana.post("/bills/pay", "entry", seen.find(entryField)).says(200, "already done")
	ben.post("/bills/approve", "kind", "approve", "to", "Tess", "amount", "3").says(200, "2.50 of 3.00 RVR used")
	ben.post("/bills/approve", "to", "Tess", "amount", "0").says(200, "has ended")
	tess.through(ana, ben)
	ana.wantBalance("-2.5")
	unpaid := tess.get("/bills", "side", "sent").says(200, "7.00 RVR to collect", "Ana", "!Ben")
	tess.post("/bills/withdraw", "entry", unpaid.find(entryField)).says(200, "withdrawn", "0.00 RVR to collect")
	stranger := tess.newcomer("zed")
	stranger.post("/bills/new", "kind", "one", "to", "Ana", "amount", "1", "sure", "yes").says(403, "Only a member on the roll")
}

func TestARefundIsMadeOnceAndNeverAboveThePayment(t *testing.T) {
	alice := founder(t)
	bob := alice.newcomer("bob")
	alice.give(bob, "10", "Jam")
	exchange(alice, bob)
	form := bob.get(bob.post("/accept").find(`href="(/refund[^"]*)"`)).says(200, "up to 10.00 RVR")
	bob.post("/refund", append(form.hidden(), "amount", "11")...).says(409, "more than is left")
	bob.post("/refund", append(form.hidden(), "amount", "4")...).says(200, "Refunded", "Refund to", "4.00 refunded")
	bob.post("/refund", append(form.hidden(), "amount", "4")...).says(200, "already done")
	bob.get(form.path).says(200, "already done")
	bob.wantBalance("6")
	bob.give(alice, "5", "")
	bob.get(bob.get("/statement").find(`href="(/refund[^"]*)"`)).says(200, "up to 6.00 RVR")
}

func TestAClosedAccountOffersItsSuccessor(t *testing.T) {
	tess := club(t, false)
	ana, ben, heir := tess.enrolled("Ana"), tess.enrolled("Ben Müller"), tess.newcomer("ben again")
	tess.post("/members/add", "kind", "one", "name", "ben muller", "id", heir.id).says(409, "looks like it")
	ben.pay("Ana", "5", "")
	tess.through(ben)
	page := "/members/" + ben.id
	tess.post(page, "kind", "close").says(200, "account is closed", "Reopen")
	tess.get("/members").says(200, "!Ben Müller")
	tess.get("/members", "q", "MULLER").says(200, "Ben Müller closed")
	tess.post(page, "kind", "reopen").says(200, "open again")
	tess.post(page, "kind", "replace", "id", "tly1x").says(400, "not a valid account id")
	tess.post(page, tess.post(page, "kind", "replace", "id", heir.id).says(200, "in person").hidden()...).says(200, "debt of 5.00 RVR is billed")
	tess.through(ana, ben)
	ben.get("/").says(200, "This account is closed")
	offer := ana.get("/confirm", "to", ben.id, "amount", "1").says(409, "is closed", "Ben Müller has a new account")
	if link := offer.find(`href="(/pay\?amount[^"]*)"`); !strings.Contains(link, heir.id) {
		t.Errorf("the offer is %s", link)
	}
	ana.post(page, "kind", "rename", "name", "Eve").says(403, "Only a creator")
}

func TestInvitesAndTheWaitingList(t *testing.T) {
	tess := club(t, false)
	tess.listen()
	tess.post("/members/add", "kind", "invite", "name", "Ana", "uses", "2").says(400, "for one person")
	tess.post("/members/add", "kind", "invite", "name", "Ana", "limit", "20", "uses", "1").says(200, "becomes the member Ana", "20.00 RVR")
	preview := tess.uploadTo("/members/add", "name\nCara\nDev\n", "kind", "file", "limit", "5").says(200, "2 get an invite")
	tess.uploadTo("/members/add", "", preview.hidden()...).says(200, "shown only once", "Cara", "Dev")
	for _, name := range []string{"Eve", "Fay"} {
		other := tess.newcomer(name)
		exchange(other, tess)
		must(roll.Enrol(t.Context(), tess.App, roll.Applicant{Account: must(owner.Identity(t.Context(), other.App, owner.IdentityRequest{})).ID, Limit: "30"}))
	}
	const applicant = `name="kind" value="(tly\w+)"`
	page := tess.post("/members/waiting", "kind", tess.get("/members").says(200, "Waiting to be admitted", "“Eve”").find(applicant))
	page.says(200, "is on the roll", "limit 30.00", "!“Eve”")
	tess.post("/members/waiting", "kind", page.find(applicant), "decline", "yes").says(200, "!Waiting to be admitted", "!Fay")
}

func TestHours(t *testing.T) {
	tess := club(t, true)
	ana := tess.enrolled("Ana")
	ana.get("/confirm", "to", "Tess", "amount", "1.30").says(400, "not clear as a time")
	ana.pay("Tess", "90m", "").says(200, "1:30")
	ana.pay("Tess", "0,5", "").says(200, "0:30")
	tess.through(ana)
	ana.get("/").says(200, "-2:00", "You can spend 48:00 h")
	tess.post("/members", "amount", "0").says(200, "limit is saved", "Ana beyond its limit", "!limit 50")
}

func TestWhatNeedsTheRollSaysSoOnAnOpenLedger(t *testing.T) {
	alice := founder(t)
	for _, path := range []string{"/bills", "/bills/new", "/members/add", "/members/waiting"} {
		if page := alice.get(path); !strings.Contains(page.text(), "this is an open ledger") {
			t.Errorf("%s says: %s", path, page.text())
		}
	}
	alice.get("/members/"+alice.id).says(200, "a limit can only rise")
	alice.post("/members/"+alice.id, "kind", "close").says(409, "this is an open ledger")
	alice.get("/witnesses").says(200, "It has no witnesses")
}

func TestReportsDownload(t *testing.T) {
	alice := founder(t)
	alice.give(alice.newcomer("bob"), "12.5", "Eggs")
	alice.get("/report").says(200, "Turnover12.50", "not yet accepted12.50")
	alice.get("/report", "to", "2001-01-01").says(200, "Turnover0.00", "Up to 1 Jan 2001")
	alice.get("/report", "from", "2002-01-01", "to", "2001-01-01", "format", "csv").says(400, "ends before it starts")
	alice.get("/balances").says(200, "87.50")
	alice.get("/balances", "at", "2001-01-01").says(200, "!87.50")
	for path, want := range map[string]string{"/report": "87.5", "/balances": "87.5", "/statement": "Eggs", "/export": "Eggs"} {
		res := must(alice.client.Get(alice.server.URL + path + "?format=csv"))
		if alice.read(res, nil).says(200, want); !strings.HasPrefix(res.Header.Get("Content-Disposition"), "attachment") {
			t.Errorf("%s is no download", path)
		}
	}
	alice.get("/export", "format", "csv", "to", "2001-01-01").says(200, "!Eggs")
}

func TestALedgerOnCreditAloneShowsItsHistoryAndTotals(t *testing.T) {
	dir := t.TempDir()
	must(operator.Init(t.Context(), dir, operator.InitRequest{Name: "Credit", Symbol: "C", Decimals: 2, As: "alice"}))
	alice := open(t, dir)
	bob := alice.newcomer("bob")
	must(owner.Credit(t.Context(), alice.App, owner.CreditRequest{To: alice.id, Limit: "10"}))
	alice.give(bob, "5", "Eggs")
	for i := range uint64(chartLines + 20) {
		must(owner.Credit(t.Context(), alice.App, owner.CreditRequest{To: bob.id, Limit: itoa(i + 1)}))
	}
	alice.get("/").says(200, "Eggs", "!Nothing here yet")
	alice.audited().says(200, "Spent on credit 5.00", "Overspent 0.00", "!No money")
}
