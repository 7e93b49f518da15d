package owner_test

import (
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/locale"
	"example.com/tally/sign"
)

var linkPayee = sign.NewKey([32]byte{1}).ID()

func TestParsePaymentLink(t *testing.T) {
	base := "tally:" + linkPayee.String()
	padded := base + "?pad="
	padded += strings.Repeat("x", owner.MaxLinkBytes-len(padded))
	longest := owner.PaymentLink{linkPayee, strings.Repeat("9", 39), strings.Repeat("\n", feed.MaxMemoBytes), strings.Repeat("a", 64)}
	for text, want := range map[string]owner.PaymentLink{
		base:                                   {To: linkPayee},
		" TALLY://" + linkPayee.String() + " ": {To: linkPayee},
		base + "?memo=a+b%26c&amount=1.50&x=y": {To: linkPayee, Amount: "1.50", Memo: "a b&c"},
		padded:                                 {To: linkPayee},
		longest.String():                       longest,
	} {
		if got, err := owner.ParsePaymentLink(text); err != nil || got != want {
			t.Errorf("%.100q: got %v, %v", text, got, err)
		}
	}
	for text, code := range map[string]app.Code{
		linkPayee.String():          app.CodeInvalid,
		"tally:":                    app.CodeID,
		base[:len(base)-1]:          app.CodeID,
		base + "?amount=-1":         app.CodeInvalid,
		base + "?amount=1,5":        app.CodeInvalid,
		base + "?amount=1&amount=9": app.CodeInvalid,
		base + "?memo=%zz":          app.CodeInvalid,
		base + "?memo=%ff":          app.CodeInvalid,
		base + "?ledger=ab":         app.CodeInvalid,
		base + "?req-expires=1":     app.CodeVersion,
		padded + "x":                app.CodeInvalid,
		base + "?memo=" + strings.Repeat("m", feed.MaxMemoBytes+1): app.CodeInvalid,
	} {
		if _, err := owner.ParsePaymentLink(text); app.CodeOf(err) != code {
			t.Errorf("%.100q: got %v, want %s", text, err, code)
		}
	}
}

// FuzzTypedText reads what a person types or pastes: a payment link, an amount, or a length of time.
func FuzzTypedText(f *testing.F) {
	catalogue, err := locale.Load(nil)
	if err != nil {
		f.Fatal(err)
	}
	locales := []locale.Locale{catalogue.Choose("", "en"), catalogue.Choose("", "de"), catalogue.Choose("", "fr"), catalogue.Choose("", "de-CH")}
	for _, text := range []string{"12,50", "1.234", "1 234 567,8", "1’000.5", "1:30", "1h 30min", "90m", "1.25 hours", "7d"} {
		f.Add(text)
	}
	f.Add("tally:" + linkPayee.String())
	f.Add(owner.PaymentLink{linkPayee, "12.5", "eggs & ham?\x1b", "0123456789abcdef"}.String())
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = app.ParseWait(text)
		_, _ = operator.ParseLife(text)
		wantOneAmount(t, text, locales)
		link, err := owner.ParsePaymentLink(text)
		if err != nil {
			if strings.ContainsAny(err.Error(), "\x1b\r\n\u202e") {
				t.Errorf("the error is unsafe to print: %q", err)
			}
			return
		}
		if again, err := owner.ParsePaymentLink(link.String()); err != nil || again != link {
			t.Errorf("%q is written as %q, which reads as %v, %v", text, link, again, err)
		}
	})
}

// wantOneAmount demands that an amount be written as it was read, and have one value in all locales.
func wantOneAmount(t *testing.T, text string, locales []locale.Locale) {
	for _, unit := range []app.Unit{{Decimals: 2}, {Decimals: 18}, {Hours: true}} {
		if amount, err := unit.Parse(text); err == nil {
			if again, err := unit.Parse(unit.Decimal(amount)); err != nil || again != amount {
				t.Errorf("%q is written as %q, which reads as %v, %v", text, unit.Decimal(amount), again, err)
			}
		}
	}
	values := map[string]bool{}
	for _, l := range locales {
		if value, err := l.ReadAmount(text, 3); err == nil {
			values[value] = true
		}
	}
	if len(values) > 1 {
		t.Errorf("%q has the values %v", text, values)
	}
}
