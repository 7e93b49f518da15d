package web

import (
	"bytes"
	"fmt"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/keyring"
)

var everyPage = []string{"/", "/statement", "/accounts", "/pay", "/request", "/members", "/contacts", "/peers", "/issue", "/payout", "/import", "/audit", "/unlock", "/more",
	"/report", "/balances", "/export", "/witnesses", "/bills", "/bills/new", "/members/add"}

func (m *user) audited() reply {
	var page reply
	eventually(m.t, "an audit", func() bool { page = m.get("/audit"); return !strings.Contains(page.html, `id="checking"`) })
	return page
}

func TestEmptyStates(t *testing.T) {
	dir := t.TempDir()
	must(operator.Init(t.Context(), dir, operator.InitRequest{Name: "Hours", Symbol: "H", As: "alice"}))
	alice := open(t, dir)
	reader := alice.newcomer("")
	for _, path := range everyPage {
		alice.get(path).says(200)
		reader.get(path).says(200)
	}
	alice.get("/").says(200, "Create its first money")
	alice.audited().says(200, "Everything adds up", "No money has been created")
	alice.get("/peers").says(200, "No peers yet")
	alice.get("/nowhere").says(404, "no such page")
	alice.get("/entries/0").says(404)
	alice.get("/entries/99").says(404)
	alice.get("/", "as", "nobody").says(400, "no such account")
	reader.get("/pay").says(200, "No account here yet")
	reader.post("/accounts", "name", "Rita").says(200, "recovery phrase", "Rita", "show someone your code")
}

func TestOneConfirmationPaysOnce(t *testing.T) {
	alice := founder(t)
	bob := alice.newcomer("bob")
	confirmation := alice.get("/confirm", "to", bob.id, "amount", "100", "memo", "All of it").
		says(200, "Pay 100.00 RVR", "self-declared", "not one of your contacts")
	alice.wantBalance("100")
	var clicks sync.WaitGroup
	for range 4 {
		clicks.Go(func() {
			if page := alice.post("/confirm", confirmation.hidden()...); !strings.Contains(page.text(), "Payment made") {
				t.Errorf("a click gave: %s", page.text())
			}
		})
	}
	clicks.Wait()
	alice.wantBalance("0")
	alice.get(confirmation.path).says(200, "already done", "Not yet replicated", "only copy", "Not yet accepted")

	exchange(alice, bob)
	bob.post("/accept").says(200, "Accepted", "100.00", "All of it")
	bob.post("/accept").says(200, "nothing left")
	exchange(alice, bob)
	alice.get(confirmation.path).says(200, "Another computer has a copy", "in their balance")
}

func TestRefusalsKeepTheFormAndUsePlainWords(t *testing.T) {
	alice := founder(t)
	bob := alice.newcomer("bob")
	for _, c := range []struct {
		to, amount string
		status     int
		words      string
	}{
		{bob.id, "100.01", 409, "can spend 100.00 RVR"},
		{bob.id, "1.001", 400, "too precise"},
		{bob.id, "", 400, "amount is missing"},
		{"12", "bob", 400, "not an amount"},
		{"bob", "1", 400, "Nobody you can pay by name"},
		{bob.id[:30], "1", 400, "not a valid account id"},
		{"tally:" + bob.id + "?amount=1&ledger=0000000000000000", "", 400, "another ledger"},
	} {
		page := alice.get("/confirm", "to", c.to, "amount", c.amount, "memo", "kept").says(c.status, c.words, "!tally ")
		if !strings.Contains(page.html, `value="kept"`) {
			t.Errorf("%s: the memo was lost", c.words)
		}
	}
	alice.post("/confirm", "to", bob.id, "amount", "1").says(400, "not been confirmed")
	bob.post("/confirm", "kind", "create", "amount", "1", "ref", "r").says(403, "Only a creator")
	alice.post("/contacts", "name", strings.Repeat("x", maxFormBytes-len("name="))).says(400)
	alice.post("/contacts", "name", strings.Repeat("x", maxFormBytes)).says(413)
	alice.get("/statement", "from", "soon").says(400, "not a date")
	alice.get("/request", "amount", "-1").says(400, "negative")
	alice.wantBalance("100")
}

func TestOtherPeoplesTextStaysText(t *testing.T) {
	const markup = `<i>"x'`
	alice := founder(t)
	stranger := alice.newcomer(markup)
	alice.give(stranger, "5", markup+"\u202e")
	exchange(alice, stranger)
	must(owner.Ack(t.Context(), stranger.App, owner.AckRequest{}))
	stranger.give(alice, "1", markup+"\u202e")
	exchange(alice, stranger)
	alice.get("/").says(200, "“"+markup+"” self-declared", markup+`\u202e`)
	alice.get("/members").says(200, "“"+markup+"” self-declared")
	for _, path := range append(everyPage, "/confirm") {
		for _, m := range []*user{alice, stranger} {
			page := m.get(path, "to", stranger.id, "amount", "1", "memo", markup, "q", markup, "done", markup)
			if strings.Contains(page.html, "<i>") || strings.Contains(page.text(), "\u202e") {
				t.Errorf("%s lets text through as it is", path)
			}
		}
	}
}

func TestIssuing(t *testing.T) {
	alice := founder(t)
	bob := alice.newcomer("bob")
	confirm := func(pairs ...string) []string { return alice.get("/confirm", pairs...).says(200).hidden() }
	alice.post("/confirm", confirm("kind", "create", "amount", "50")...).says(200, "Money created")
	alice.post("/confirm", confirm("kind", "burn", "amount", "30")...).says(200, "Money burned")
	alice.wantBalance("120")
	grant := confirm("kind", "credit", "to", bob.id, "amount", "20")
	alice.post("/confirm", grant...).says(200, "limit 20.00")
	entries := alice.Entries()
	if alice.post("/confirm", grant...).says(200); alice.Entries() != entries {
		t.Error("a repeated grant wrote again")
	}
	exchange(alice, bob)
	bob.get("/").says(200, "You can spend 20.00 RVR", "!Issue")
	bob.give(alice, "5", "")
	bob.audited().says(200, "120.00 held + 5.00 in flight = 150.00 created − 30.00 burned + 5.00 owed", "Supply over time120.00 RVR")
}

func (m *user) upload(file string, pairs ...string) reply {
	return m.uploadTo(payoutPath, file, pairs...)
}

func (m *user) uploadTo(path, file string, pairs ...string) reply {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	if file != "" {
		must(must(form.CreateFormFile("file", "list.csv")).Write([]byte(file)))
	}
	for ; len(pairs) > 0; pairs = pairs[2:] {
		check(m.t, form.WriteField(pairs[0], pairs[1]))
	}
	check(m.t, form.Close())
	return m.read(m.client.Post(m.server.URL+path, form.FormDataContentType(), &body))
}

func TestPayout(t *testing.T) {
	alice := founder(t)
	alice.befriend("Bob", alice.newcomer("bob"))
	alice.upload("").says(400, "Choose a file")
	alice.upload(strings.Repeat("\n", maxUploadBytes)).says(400)
	alice.upload(strings.Repeat("\n", maxUploadBytes+1)).says(413, "8 MB")
	alice.upload("to,amount\nBob,101\n").says(200, "not enough", "!Pay 101")

	preview := alice.upload("to,amount,memo\nBob,12,Stall\nZed,1,\n").says(200, "One row has a problem", "Stall", "!Pay 12")
	preview = alice.upload("", append(preview.hidden(), "skip_invalid", "on", "pay", "yes")...).says(200, "changed the options", "Pay 12.00 RVR")
	alice.wantBalance("100")
	pay := append(preview.hidden(), "skip_invalid", "on", "pay", "yes")
	alice.upload("", pay...).says(200, "One payment made", "One row was skipped")
	alice.upload("", pay...).says(200, "0 payments made", "One row was paid before")
	alice.wantBalance("88")
}

func TestListsArePagedAndSearchable(t *testing.T) {
	alice := founder(t)
	list := "from,to,amount\n"
	for i := range statementLines + 10 {
		list += fmt.Sprintf("alice,member-%02d,1\n", i)
	}
	must(treasurer.Import(t.Context(), alice.App, treasurer.ImportRequest{FileRequest: treasurer.FileRequest{Content: []byte(list)}}))
	next := regexp.MustCompile(`rel="next" href="([^"]*)"`)
	name := regexp.MustCompile(`<bdi>member-\d\d</bdi>`)
	for _, path := range []string{"/members", "/accounts", "/statement"} {
		seen, pages := map[string]int{}, 0
		for link := []string{"", path}; link != nil && pages < 9; pages++ {
			page := alice.get(strings.ReplaceAll(link[1], "&amp;", "&")).says(200)
			for _, found := range name.FindAllString(page.html, -1) {
				seen[found]++
			}
			link = next.FindStringSubmatch(page.html)
		}
		if len(seen) != statementLines+10 || pages < 2 || pages > 3 {
			t.Errorf("%s: %d members on %d pages", path, len(seen), pages)
		}
	}
	alice.get("/statement", "all", "yes").says(200, "member-00", "member-59", "Closing balance40.00")
	alice.get("/members", "q", "BER-07").says(200, "member-07", "!member-08")
	alice.get("/members", "q", "zzz", "offset", "900").says(200, "Nobody matches")

	// The chosen account goes along with every step.
	confirmation := alice.get("/confirm", "as", "member-07", "to", "alice", "amount", "1").says(200, "Frommember-07")
	if !strings.Contains(confirmation.html, `action="/confirm?as=member-07"`) {
		t.Error("the confirmation would pay from another account")
	}
	alice.post("/confirm?as=member-07", confirmation.hidden()...).says(200, "From member-07 to alice")
}

func TestContactsAndPeers(t *testing.T) {
	alice := founder(t)
	alice.listen()
	bob := alice.invited("bob")
	alice.post("/contacts", "name", "Baker", "id", "tally:"+bob.id+"?amount=1").says(200, "Contact saved", "Baker")
	alice.post("/contacts", "name", "baker", "id", alice.id).says(409, "in use already")
	alice.get("/contacts", "q", "smith").says(200, "!Baker")
	alice.get("/members").says(200, "Baker", "!“bob”")
	alice.post("/contacts/remove", "contact", "Baker").says(200, "No contacts yet")

	alice.post("/peers/invite", "uses", "0").says(400)
	invite := regexp.MustCompile(`id="invite">(\w+)<`).FindStringSubmatch(alice.post("/peers/invite", "uses", "2", "expires", "1d").says(200, "For 2 people").html)
	check(t, operator.JoinRequest{Invite: invite[1]}.Check())
	alice.post("/peers/remove", alice.get("/peers").says(200, "“bob”").hidden()...).says(200, "No peers yet")
}

func TestForkAsOthersSeeIt(t *testing.T) {
	alice, bob := forked(t)
	alice.get("/confirm", "to", "Bob", "amount", "1").says(409, "until you mend it")
	page := bob.audited().says(200, "2 things need attention", "overspent by 10.00 RVR", "Only its owner", "!Mend this account")
	bob.post("/mend", "account", alice.id).says(400, "no such account")

	proof := filepath.Join(t.TempDir(), "proof")
	check(t, os.WriteFile(proof, []byte(bob.get(regexp.MustCompile(`/audit/proof[^"]*`).FindString(page.html)).html), 0o600))
	if found := must(books.AuditFiles(t.Context(), proof)).Findings; len(found) != 1 || found[0].Account != alice.id {
		t.Errorf("the proof shows %+v", found)
	}

	bob.post("/accept").says(200, "may have spent this twice")
	bob.post("/accept", "from", alice.id).says(409, "spent this money twice")
	bob.wantBalance("0")
	bob.post("/accept", "from", alice.id, "force", "yes").says(200, "Accepted")
	bob.wantBalance("60")
}

func TestAuditIsNotRepeatedForAnUnchangedLog(t *testing.T) {
	alice := founder(t)
	alice.audited()
	if alice.audited(); alice.wallet.auditor.Generation() != 1 {
		t.Errorf("%d audits for two looks", alice.wallet.auditor.Generation())
	}
	alice.post("/audit")
	if alice.audited(); alice.wallet.auditor.Generation() != 2 {
		t.Error(`"Check again" did not`)
	}
}

func TestLockedAndGuarded(t *testing.T) {
	alice := founder(t)
	must(recovery.SetPassphrase(t.Context(), alice.App, recovery.PassphraseRequest{New: []byte(" open sesame")}))
	alice.close()
	alice = open(t, alice.Dir())
	burn := []string{"kind", "burn", "amount", "1", "ref", "r"}
	alice.post("/confirm", burn...).says(http.StatusLocked, "Unlock it")
	alice.post("/unlock", "passphrase", "open sesame").says(400, "not the passphrase")
	alice.post("/unlock", "passphrase", " open sesame").says(200, "Unlocked", "!is locked")

	check(t, keyring.SetGuard(alice.Dir(), keyring.Guard{Reason: keyring.Restored}))
	alice.post("/confirm", burn...).says(409, "restored")
	alice.wantBalance("100")
}

func TestLiveStreamsAreLimited(t *testing.T) {
	alice := founder(t)
	for i := range maxStreams + 1 {
		res := must(alice.client.Get(alice.server.URL + "/live"))
		defer func() { _ = res.Body.Close() }()
		if (res.StatusCode == http.StatusOK) != (i < maxStreams) {
			t.Fatalf("stream %d: %s", i+1, res.Status)
		}
	}
}

func TestLargeForkIsDrawnInPart(t *testing.T) {
	for over := range 2 {
		fork := &books.Fork{Branches: make([]books.Branch, maxBranches+over)}
		fork.Branches[0].Steps = make([]books.Step, maxSteps+over)
		d := drawFork(fork)
		if len(d.Drawn) != maxBranches || d.MoreBranches != over || len(d.Drawn[0].Steps) != maxSteps || d.Drawn[0].MoreSteps != over {
			t.Errorf("%d over the limits: %d more branches, %d more steps", over, d.MoreBranches, d.Drawn[0].MoreSteps)
		}
	}
}
