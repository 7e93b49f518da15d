package web

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/owner"
	"example.com/tally/ledger"
	"example.com/tally/replica"
)

// sampleNames returns sixty made-up names.
func sampleNames() (names []string) {
	for _, family := range []string{"Müller", "Okoth", "García", "Dubois", "Patel", "Nowak"} {
		for _, given := range []string{"Ben", "Amina", "Carlos", "Dörte", "Élodie", "Farid", "Grace", "Hiro", "Inés", "Juma"} {
			names = append(names, given+" "+family)
		}
	}
	return names
}

// trade has the accounts pay each other on credit, through the eleven months before this one.
func (m *user) trade(names []string) {
	ctx, random := m.t.Context(), rand.New(rand.NewPCG(1, 2))
	memos := []string{"Bread", "Fence repair", "Plum jam", "Guitar lesson", "Firewood", "Eggs", "Childminding"}
	check(m.t, m.Write(ctx, func(tx *replica.Tx) error {
		for i := range 3 * len(names) {
			from := must(m.Signer(ctx, names[i%len(names)]))
			to := must(m.Account(names[(i+1+random.IntN(len(names)-1))%len(names)]))
			tx.SetTime(time.Now().AddDate(0, 0, i*330/(3*len(names))-331))
			must(tx.Give(from.Key, to.ID, ledger.NewAmount(int64(50*(2+random.IntN(50)))), replica.Note{Memo: memos[i%len(memos)]}))
		}
		return nil
	}))
}

func (m *user) awaitWitness() {
	eventually(m.t, "all is final", func() bool { return len(must(m.Replica().Promised())) == 0 })
}

// TestYear plays a treasurer's year at phone size. With -screenshots it saves every page on the way.
func TestYear(t *testing.T) {
	browser, ctx, names := startBrowser(t), t.Context(), sampleNames()
	tess := club(t, false)
	tess.listen()
	// Ben and Amina have wallets of their own, and the other 58 share one.
	ben, amina, village := tess.invited("Ben"), tess.invited("Amina"), tess.invited(names[2])
	list, ids := "name,id\n", map[string]string{names[0]: ben.id, names[1]: amina.id, names[2]: village.id}
	for _, name := range names {
		if ids[name] == "" {
			ids[name] = must(owner.NewAccount(ctx, village.App, owner.NewAccountRequest{Name: name})).ID.String()
		}
		list += name + "," + ids[name] + "\n"
	}
	treasurer, buyer, seller := openPhone(t, browser, tess, *language), openPhone(t, browser, ben, "de-DE"), openPhone(t, browser, amina, "sw-KE")
	hears := func(m *user) {
		eventually(t, "a wallet catches up", func() bool { tess.awaitWitness(); return m.Entries() == tess.Entries() })
	}

	t.Log("sixty members from a file")
	file := filepath.Join(t.TempDir(), "members.csv")
	check(t, os.WriteFile(file, []byte(list), 0o600))
	treasurer.visit("/members/add?kind=file")
	treasurer.do(chromedp.SetUploadFiles(chromedp.CSS("[name=file]"), []string{file}))
	treasurer.press("[name=limit]", "100"+enter)
	treasurer.says("enrol.added", "count", 60).shoot("enrol-preview")
	treasurer.press("#confirm", enter)
	treasurer.says("done.enrolled_many", "count", 60)

	t.Log("trade on credit")
	hears(village)
	village.trade(names[2:])
	village.awaitWitness()
	for _, name := range names[2:] {
		must(owner.Ack(ctx, village.App, owner.AckRequest{As: name}))
	}
	hears(ben)
	seller.visit("/request?amount=12,50")
	buyer.visit("/pay")
	buyer.press("[name=to]", "amina muller")
	buyer.press("[name=memo]", "Brot")
	buyer.press("[name=amount]", "12,50"+enter)
	buyer.sees("#confirm", "12,50 RVR zahlen")
	buyer.shoot("confirm")
	buyer.press("#confirm", enter)
	buyer.sees("#final.done", "Endgültig")
	buyer.shoot("payment")
	seller.sees("#arrival .good", "Imelipwa: 12.50 RVR kutoka kwa Ben Müller")
	seller.until(`document.querySelector(".qr").getBoundingClientRect().bottom < innerHeight`)
	seller.shoot("request")
	seller.save("screen-request", phoneWidth, 720)
	seller.press(".accept", enter)
	seller.sees("#balance .figure", "12.50")

	t.Log("a refund")
	seller.press(".refund", enter)
	seller.says("refund.title").shoot("refund")
	seller.fill("[name=amount]", "2.50")
	seller.sees("#balance .figure", "10.00")
	buyer.visit("/")
	buyer.press(".accept", enter)
	buyer.sees("#history", "Erstattung von Amina Müller")

	t.Log("a lowered limit")
	treasurer.visit("/members?q=ben+muller")
	treasurer.press("#list .lead a", enter)
	treasurer.says("member.limit_hint").shoot("member")
	treasurer.fill("[name=amount]", "20")
	treasurer.says("done.limit")
	buyer.sees("#balance", "Du kannst 10,00 RVR ausgeben")
	buyer.visit("/confirm?to=Tess&amount=15")
	buyer.sees("#field-amount-fault", "Es kann 10,00 RVR ausgeben")
	buyer.shoot("refused")

	t.Log("a monthly fee")
	seller.visit("/bills")
	seller.press("#approvals summary", enter)
	seller.press("[name=to]", "Tess")
	seller.press("[name=amount]", "2"+enter)
	seller.says("done.approval")
	buyer.visit("/")
	treasurer.visit("/bills/new?kind=all")
	treasurer.press("[name=memo]", "Monthly fee")
	treasurer.press("[name=amount]", "2"+enter)
	treasurer.says("bill.planned", "count", 60).shoot("bill-preview")
	treasurer.press("#confirm", enter)
	treasurer.says("done.billed", "count", 60)
	buyer.says("bills.due", "count", 1).shoot("home-bill")
	buyer.save("screen-wallet", phoneWidth, 720)
	buyer.press(".pay-bill", enter)
	buyer.says("bills.empty")
	hears(amina)
	must(bills.PayApproved(ctx, amina.App, bills.PayApprovedRequest{})) // as serve does
	hears(village)
	for _, name := range names[2:57] {
		must(bills.Pay(ctx, village.App, bills.PayBillsRequest{As: name, All: true}))
	}
	treasurer.says("bills.to_collect", "amount", treasurer.Money("6")).shoot("bills-unpaid")
	treasurer.sees("#list", names[59])
	treasurer.visit("/request")
	treasurer.until(`document.querySelector(".accept") && document.querySelector(".qr").getBoundingClientRect().bottom < innerHeight`)
	treasurer.visit("/")
	treasurer.shoot("home-fees")
	treasurer.press("#waiting .bar button", enter)
	treasurer.sees("#balance .figure", treasurer.Amount("114"))

	t.Log("a leaver")
	treasurer.visit("/members/" + ids[names[59]])
	treasurer.press("#close summary", enter)
	treasurer.press("#close button", enter)
	treasurer.says("done.close")
	hears(village)
	if _, err := owner.Give(ctx, village.App, owner.GiveRequest{As: names[59], To: ben.id, Amount: "1"}); app.CodeOf(err) != app.CodeClosed {
		t.Errorf("the leaver's payment gave %v", err)
	}

	t.Log("a lost key")
	heir := tess.invited("Amina")
	treasurer.visit("/members/" + amina.id)
	treasurer.press("#replace summary", enter)
	treasurer.press("#replace [name=id]", heir.id+enter)
	treasurer.says("replace.check").shoot("replace")
	treasurer.press("#confirm", enter)
	treasurer.says("replaced.paid", "amount", treasurer.Money("8")).shoot("replaced")
	hears(ben)
	buyer.visit("/confirm?amount=1&to=" + amina.id)
	buyer.sees("main", "Amina Müller hat ein neues Konto")
	buyer.shoot("successor")
	successor := openPhone(t, browser, heir, *language)
	successor.press(".accept", enter)
	successor.sees("#balance .figure", successor.Amount("8"))
	successor.visit("/statement")
	successor.sees(".ledger", "Brot")
	successor.shoot("statement-replaced")
	treasurer.tour(tess)

	t.Log("a new treasurer")
	treasurer.visit("/witnesses")
	treasurer.press("#creator summary", enter)
	treasurer.press("[name=leave]", " ")
	treasurer.press("#creator [name=to]", "Amina Müller"+enter)
	treasurer.says("done.amended")
	tess.post("/members", "amount", "1").says(403, "Only a creator")
	hears(heir)
	successor.visit("/members")
	successor.press("#limits summary", enter)
	successor.press("[name=amount]", "150"+enter)
	buyer.visit("/")
	buyer.sees("#balance", "Kreditlimit von 150,00")

	t.Log("the report")
	successor.visit("/report")
	successor.sees("#closed", names[59])
	successor.visit("/audit")
	successor.says("audit.ok")
	agreesWithHledger(t, heir)
}

// agreesWithHledger compares the report's closing balances with hledger's reading of the export.
func agreesWithHledger(t *testing.T, m *user) {
	if _, err := exec.LookPath("hledger"); err != nil {
		t.Log("hledger is not installed, so the export is not read")
		return
	}
	cmd := exec.CommandContext(t.Context(), "hledger", "-f", "journal:-", "--strict", "balance", "--flat", "--no-total", "--output-format=csv", "^accounts:")
	cmd.Env, cmd.Stdin = append(os.Environ(), "LC_ALL=C.UTF-8"), strings.NewReader(m.get("/export", "format", "hledger").html)
	var read, reported []string
	for _, row := range must(csv.NewReader(strings.NewReader(string(must(cmd.Output())))).ReadAll())[1:] {
		read = append(read, app.Value(strings.TrimSuffix(row[1], " RVR")).String())
	}
	rows := must(csv.NewReader(strings.NewReader(strings.TrimPrefix(m.get("/report", "format", "csv").html, "\ufeff"))).ReadAll())
	closing := slices.Index(rows[0], "closing")
	for _, row := range rows[1:] {
		if strings.Contains(fmt.Sprint(row), "tly1") && app.Value(row[closing]).Sign() != 0 {
			reported = append(reported, app.Value(row[closing]).String())
		}
	}
	slices.Sort(read)
	if slices.Sort(reported); len(read) < 50 || !slices.Equal(read, reported) {
		t.Errorf("hledger reads %v\nthe report has %v", read, reported)
	}
}
