package web

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/tally/internal/app"
)

// notices say what a write did. A link carries only the key, so nobody can put words on a page.
var notices = map[string]string{
	"accepted":        "Accepted. It is in your balance now.",
	"nothing":         "There was nothing left to accept.",
	"account":         "The account is ready.",
	"keys":            `The account is ready. Now run "tally key backup" on this computer and write down the recovery phrase: without it, a lost disk is lost money.`,
	"contact":         "Contact saved.",
	"contact-removed": "Contact removed.",
	"peer-removed":    "The peer is removed. It needs a new invite to come back.",
	"unlocked":        "Unlocked, until Tally is stopped.",
	"mended":          "Mended. The account has one history again, and the fork stays on record.",
	"credit":          "That account already has a credit limit at least as high.",
	"granted":         "The credit is granted.",
	"repeated":        "This was already done. Nothing was done twice.",
}

// plainErrors replace the messages that advise a command.
var plainErrors = map[app.Code]string{
	app.CodeID:           "That is not a valid account id. A character may be missing or mistyped: copy it again from its owner.",
	app.CodeUnknownName:  "None of your contacts has that name. Paste their id or their payment request, or find them under Members.",
	app.CodeNameTaken:    "You already use that name for an account or a contact. Choose another.",
	app.CodeNoAccount:    "There is no such account in this wallet. Choose or add one under Accounts.",
	app.CodeNotCreator:   "Only a creator of this ledger can do that, and this account is not one.",
	app.CodeRefReused:    "This confirmation was already used for something else. Start again.",
	app.CodeForked:       "This account has forked, and can do nothing until you mend it under Audit.",
	app.CodeUnsafeSender: "Not accepted: the sender may have spent this money twice. Wait until they have put that right, or accept it anyway.",
	app.CodeGuarded:      "Nothing can be written until this restored wallet has its history back. Leave it connected to a peer.",
	app.CodePassphrase:   "The wallet is locked. Unlock it, then try again.",
	app.CodeUnknownPeer:  "That peer is no longer in the list.",
}

// explain puts a refusal in the words of the page.
func (v *visit) explain(err error) string {
	code := app.CodeOf(err)
	if text, ok := plainErrors[code]; ok {
		return text
	}
	if code == app.CodeFunds && v.Account != nil {
		return fmt.Sprintf("There is not enough in this account: it can spend %s. Payments to you count once you have accepted them.",
			v.Format(v.Account.Spendable))
	}
	message, _, _ := strings.Cut(app.Explain(err).Error(), "; the name comes first")
	if strings.HasPrefix(message, "the name comes first") {
		return "The name and the id are the wrong way round."
	}
	return sentence(message)
}

// optionLabels names a file's options as the payout form does, where messages name flags.
var optionLabels = strings.NewReplacer(
	"--batch NAME", "a “Batch name”", "--only-new", "“Only new rows”", "--skip-invalid", "“Skip rows with problems”",
	"--columns", "“Columns”", "--decimal-mark", "“Decimal mark”", "--date-order", "“Date order”", "--encoding", "“Encoding”",
	"--sheet", "“Sheet”", "--no-header", "“No heading row”", "--no-totals", "“No totals row”", "--base-units", "“Smallest units”",
	"--order", "“Row order”", "--as", "the account menu", "--dry-run", "the preview",
	`run "tally contact add NAME ID"`, "add a contact", ` ("tally id")`, "",
)

// sentence gives a message of the use cases a capital and a full stop.
func sentence(message string) string {
	message = optionLabels.Replace(strings.ReplaceAll(message, "pass --", "set --"))
	first, size := utf8.DecodeRuneInString(message)
	if size == 0 {
		return ""
	}
	if !strings.ContainsAny(message[len(message)-1:], ".?") {
		message += "."
	}
	return string(unicode.ToUpper(first)) + message[size:]
}

// findingTitles name the audit's kinds of finding.
var findingTitles = map[string]string{
	"fork":                "Two histories",
	"overspent":           "Spent more than it had",
	"invalid_entry":       "An entry breaks the rules",
	"missing_entry":       "An entry is missing",
	"state_mismatch":      "Stored balances differ from the entries",
	"not_closed":          "Accepted more than was sent",
	"unauthorized_create": "Created money without the right",
	"unsafe":              "More is held than exists",
}
