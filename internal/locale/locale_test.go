package locale

import (
	"fmt"
	"html/template"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/text/language"
	"pgregory.net/rapid"
)

func load(t *testing.T) *Catalogue {
	c, err := Load(nil)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// A language beyond these five may be partial.
func TestNoMessageIsMissingFromALanguage(t *testing.T) {
	c := load(t)
	for _, name := range []string{"es", "fr", "de", "sw"} {
		for key, original := range c.messages[language.English] {
			if m := c.messages[language.Make(name)][key]; m == nil || original["one"] != "" && m["one"] == "" {
				t.Errorf("%s lacks %q, or its singular", name, key)
			}
		}
	}
}

var (
	quotedKey = regexp.MustCompile(`["']([a-z]+\.[a-z0-9_.]*)["']`)
	askedKey  = regexp.MustCompile(`(?:[{(]t |\b(?:t|T|HTML|AmountError|Refusal)\()["']([a-z]+\.[a-z0-9_.]*[a-z0-9])["']`)
)

// A key counts as used where a source quotes it, or quotes its beginning up to a dot.
func TestSourcesAndCatalogueAgree(t *testing.T) {
	english, quoted := load(t).messages[language.English], map[string]bool{}
	err := filepath.WalkDir("..", func(path string, d fs.DirEntry, err error) error {
		if err == nil && d.Name() == "node_modules" {
			return fs.SkipDir
		}
		if err != nil || !slices.Contains([]string{".go", ".html", ".ts", ".tsx"}, filepath.Ext(path)) || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		for _, match := range quotedKey.FindAllSubmatch(source, -1) {
			quoted[string(match[1])] = true
		}
		for _, match := range askedKey.FindAllSubmatch(source, -1) {
			if english[string(match[1])] == nil {
				t.Errorf("%s asks for %q, which no catalogue has", path, match[1])
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for key := range english {
		if !quoted[key] && !quoted[key[:strings.LastIndex(key, ".")+1]] {
			t.Errorf("nothing uses %q", key)
		}
	}
}

func TestATranslatorsFiles(t *testing.T) {
	c, err := Load(fstest.MapFS{
		"wallet.pl.json": {Data: []byte("\ufeff" + `{"language.name": "Polski",
			"invite.for": {"one": "Dla jednej osoby", "few": "Dla {count} osób (kilku)", "other": "Dla {count} osób"},
			"home.spendable": "Możesz wydać {kwota}.", "pay.title": "Zapłać {", "pay.titel": "Zapłać",
			"warning.locked": "Portfel jest zablokowany.", "home.title": {"some": "x", "other": "Portfel"}}`)},
		"wallet.pt.json": {Data: []byte(`{"pay.title": `)},
		"polish.json":    {Data: []byte(`{}`)},
	})
	for _, fault := range []string{`"home.spendable"`, `"pay.title"`, `"pay.titel"`, `"warning.locked"`, `"home.title"`, "wallet.pt.json", "polish.json"} {
		if !strings.Contains(fmt.Sprint(err), fault) {
			t.Errorf("%s is not reported: %v", fault, err)
		}
	}
	pl := c.Choose("", "pl-PL,en;q=0.5")
	got := []string{pl.T("invite.for", "count", 1), pl.T("invite.for", "count", 23), pl.T("invite.for", "count", 5), pl.T("home.spendable", "amount", pl.Number("1.5"))}
	if want := []string{"Dla jednej osoby", "Dla 23 osób (kilku)", "Dla 5 osób", "You can spend 1,5."}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if !slices.Contains(c.Languages(), Language{"pl", "Polski"}) {
		t.Errorf("the languages are %v", c.Languages())
	}
}

func TestChoice(t *testing.T) {
	c := load(t)
	for _, want := range [][3]string{
		{"", "", "en 1,234,567.50 3 Mar 2026"},
		{"", ";;;=", "en 1,234,567.50 3 Mar 2026"},
		{"", "de-DE,de;q=0.9,en;q=0.8", "de 1.234.567,50 3. März 2026"},
		{"", "de-CH", "de 1’234’567.50 3. März 2026"},
		{"", "es", "es 1.234.567,50 3 mar 2026"},
		{"", "es-MX", "es 1,234,567.50 3 mar 2026"},
		{"", "en;q=0.1,fr-FR", "fr 1\u00a0234\u00a0567,50 3 mars 2026"},
		{"", "sw-KE", "sw 1,234,567.50 3 Mac 2026"},
		{"", "en-IN", "en 12,34,567.50 3 Mar 2026"},
		{"", "pt-BR,es;q=0.5", "es 1.234.567,50 3 mar 2026"},
		{"", "ar-EG", "en 1,234,567.50 3 Mar 2026"},
		{"de", "en-US", "de 1.234.567,50 3. März 2026"},
		{"es", "es-MX", "es 1,234,567.50 3 mar 2026"},
		{"xx", "sw", "sw 1,234,567.50 3 Mac 2026"},
	} {
		l := c.Choose(want[0], want[1])
		if got := l.Language() + " " + l.Number("1234567.50") + " " + l.Day(time.Date(2026, 3, 3, 0, 0, 0, 0, time.UTC)); got != want[2] {
			t.Errorf("%q: got %q", want, got)
		}
	}
}

func TestValuesAreEscaped(t *testing.T) {
	l := load(t).Choose("", "")
	got := l.HTML("home.spendable", "amount", "<i>{amount}\u202e") + l.HTML("home.spendable", "amount", template.HTML("<b>1</b>")) + l.HTML("warning.locked", "unlock", `/u?a="&b`)
	if want := `You can spend &lt;i&gt;{amount}\u202e.You can spend <b>1</b>.The wallet is locked. <a href="/u?a=&#34;&amp;b">Unlock it</a> to pay or accept.`; string(got) != want {
		t.Errorf("got %s", got)
	}
}

func TestReadAmount(t *testing.T) {
	c := load(t)
	for _, want := range []struct {
		text     string
		decimals int
		en, de   string
	}{
		{"12,50", 2, "12.5", "12.5"}, {" 12.5 ", 2, "12.5", "12.5"}, {",5", 2, "0.5", "0.5"}, {"0,125", 3, "0.125", "0.125"},
		{"1.234,50", 2, "1234.5", "1234.5"}, {"1,234.50", 2, "1234.5", "1234.5"}, {"1 000", 0, "1000", "1000"}, {"1.000.000", 0, "1000000", "1000000"},
		{"1,000", 2, "amount.doubtful", "amount.doubtful"}, {"1.000", 2, "1", "amount.doubtful"}, {"1,125", 3, "amount.doubtful", "1.125"},
		{"1.001", 2, "amount.precise", "amount.doubtful"}, {"1,5", 0, "amount.precise", "amount.precise"},
		{"12 50", 2, "amount.unreadable", "amount.unreadable"}, {"1,234,5", 2, "amount.unreadable", "amount.unreadable"},
		{"1e3", 2, "amount.unreadable", "amount.unreadable"}, {".", 2, "amount.unreadable", "amount.unreadable"},
		{"−1", 2, "amount.negative", "amount.negative"}, {"", 2, "amount.missing", "amount.missing"},
	} {
		for name, want1 := range map[string]string{"en": want.en, "de": want.de} {
			got, err := c.Choose("", name).ReadAmount(want.text, want.decimals)
			if err != nil {
				got = err.Error()
			}
			if got != want1 {
				t.Errorf("%q in %s is %s, want %s", want.text, name, got, want1)
			}
		}
	}
}

func TestWhatIsShownIsReadBackAndNeverAsAnotherValue(t *testing.T) {
	c, headers := load(t), []string{"en", "en-IN", "es", "fr", "de", "de-CH", "sw"}
	rapid.Check(t, func(t *rapid.T) {
		plain := rapid.StringMatching(`(0|[1-9][0-9]{0,8})(\.[0-9]{0,3}[1-9])?`).Draw(t, "amount")
		_, fraction, _ := strings.Cut(plain, ".")
		for _, writer := range headers {
			shown := c.Choose("", writer).Number(plain)
			for _, reader := range headers {
				if got, err := c.Choose("", reader).ReadAmount(shown, len(fraction)); got != plain && (err == nil || reader == writer) {
					t.Fatalf("%s writes %q, and %s reads %q: %v", writer, shown, reader, got, err)
				}
			}
		}
	})
}
