package app

import (
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

var linkPayee = sign.NewKey([32]byte{1}).ID()

func TestParsePaymentLink(t *testing.T) {
	base := "tally:" + linkPayee.String()
	padded := base + "?pad="
	padded += strings.Repeat("x", maxLinkBytes-len(padded))
	longest := PaymentLink{linkPayee, strings.Repeat("9", 39), strings.Repeat("\n", feed.MaxMemoBytes), strings.Repeat("a", 64)}
	for text, want := range map[string]PaymentLink{
		base:                                   {To: linkPayee},
		" TALLY://" + linkPayee.String() + " ": {To: linkPayee},
		base + "?memo=a+b%26c&amount=1.50&x=y": {To: linkPayee, Amount: "1.50", Memo: "a b&c"},
		padded:                                 {To: linkPayee},
		longest.String():                       longest,
	} {
		if got, err := ParsePaymentLink(text); err != nil || got != want {
			t.Errorf("%.100q: got %v, %v", text, got, err)
		}
	}
	for text, code := range map[string]Code{
		linkPayee.String():          CodeInvalid,
		"tally:":                    CodeID,
		base[:len(base)-1]:          CodeID,
		base + "?amount=-1":         CodeInvalid,
		base + "?amount=1,5":        CodeInvalid,
		base + "?amount=1&amount=9": CodeInvalid,
		base + "?memo=%zz":          CodeInvalid,
		base + "?memo=%ff":          CodeInvalid,
		base + "?ledger=ab":         CodeInvalid,
		base + "?req-expires=1":     CodeVersion,
		padded + "x":                CodeInvalid,
		base + "?memo=" + strings.Repeat("m", feed.MaxMemoBytes+1): CodeInvalid,
	} {
		if _, err := ParsePaymentLink(text); CodeOf(err) != code {
			t.Errorf("%.100q: got %v, want %s", text, err, code)
		}
	}
}

func FuzzPaymentLink(f *testing.F) {
	f.Add("tally:" + linkPayee.String())
	f.Add(PaymentLink{linkPayee, "12.5", "eggs & ham?\x1b", "0123456789abcdef"}.String())
	f.Fuzz(func(t *testing.T, text string) {
		link, err := ParsePaymentLink(text)
		if err != nil {
			if strings.ContainsAny(err.Error(), "\x1b\r\n\u202e") {
				t.Errorf("the error is unsafe to print: %q", err)
			}
			return
		}
		if again, err := ParsePaymentLink(link.String()); err != nil || again != link {
			t.Errorf("%q is written as %q, which reads as %v, %v", text, link, again, err)
		}
	})
}
