package web

import (
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"text/template"
	"text/template/parse"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/locale"
	"example.com/tally/internal/web/voice"
)

// speaking makes a client's requests those of a browser set to a language.
type speaking string

func (language speaking) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("Accept-Language", string(language))
	return http.DefaultTransport.RoundTrip(r)
}

// unfilled finds a placeholder or a link that was given no value, and a key that
// was put together from a result and has no message.
var unfilled = regexp.MustCompile(`\{[a-z_]+\}|\]\([a-z_]+\)|\b(finding|holdup|movement|share|standing|state|step)\.[a-z_]+`)

// commands visits every command of a template.
func commands(node parse.Node, visit func(*parse.CommandNode)) {
	var children []parse.Node
	branch := func(b parse.BranchNode) { children = []parse.Node{b.Pipe, b.List, b.ElseList} }
	switch n := node.(type) {
	case *parse.ListNode:
		if n != nil {
			children = n.Nodes
		}
	case *parse.PipeNode:
		for i := 0; n != nil && i < len(n.Cmds); i++ {
			visit(n.Cmds[i])
			children = append(children, n.Cmds[i].Args...)
		}
	case *parse.ActionNode:
		children = []parse.Node{n.Pipe}
	case *parse.TemplateNode:
		children = []parse.Node{n.Pipe}
	case *parse.IfNode:
		branch(n.BranchNode)
	case *parse.WithNode:
		branch(n.BranchNode)
	case *parse.RangeNode:
		branch(n.BranchNode)
	}
	for _, child := range children {
		commands(child, visit)
	}
}

func TestTemplatesFillEveryPlaceholder(t *testing.T) {
	english, seen := voice.New(must(locale.Load(nil)).Choose("", ""), app.Unit{}), 0
	for _, path := range append(must(fs.Glob(files, "templates/*.html")), must(fs.Glob(files, "templates/parts/*"))...) {
		for _, defined := range must(template.New("").Funcs(english.Funcs()).Funcs(helpers).ParseFS(files, path)).Templates() {
			commands(defined.Root, func(c *parse.CommandNode) {
				if c.Args[0].String() != "t" || c.Args[1].Type() != parse.NodeString {
					return
				}
				var pairs []any
				for _, arg := range c.Args[1:] {
					pairs = append(pairs, strings.Trim(arg.String(), `"`))
				}
				if seen++; unfilled.MatchString(english.T(pairs[0].(string), pairs[1:]...)) || len(pairs)%2 == 0 {
					t.Errorf("%s: %s leaves a placeholder unfilled", path, c)
				}
			})
		}
	}
	if seen == 0 {
		t.Error("no message was found")
	}
}

func TestAmountsAreTypedAsTheyAreShown(t *testing.T) {
	alice := founder(t)
	alice.befriend("Bob", alice.newcomer("bob"))
	must(owner.Create(t.Context(), alice.App, owner.CreateRequest{Amount: "5000"}))
	alice.client.Transport = speaking("de-DE,de;q=0.9")
	alice.get("/").says(200, "Kontostand", "5.100,00 RVR", "!Balance")
	refused := alice.get("/confirm", "to", "Bob", "amount", "1.000").says(400, "zweifach lesen", "also 1000")
	if !strings.Contains(refused.html, `aria-invalid="true" aria-describedby="field-amount-fault"`) || !strings.Contains(refused.html, `id="field-amount-fault"`) {
		t.Error("the field is not tied to its message")
	}
	alice.get("/confirm", "to", "Bob", "amount", "9000").says(409, "Es kann 5.100,00 RVR ausgeben")
	alice.get("/confirm", "to", "tally:x", "amount", "1").says(400, "keine gültige Konto-ID")
	confirmation := alice.get("/confirm", "to", "Bob", "amount", "1.250,5").says(200, "1.250,50 RVR zahlen")

	// A confirmation keeps its value when the language changes under it.
	alice.post("/language", "language", "sw").says(200, "Lugha", "modeli ya AI")
	alice.post("/confirm", confirmation.hidden()...).says(200, "Malipo yamefanyika", "1,250.50")
	alice.wantBalance("3849.5")
	alice.post("/language").says(200, "Sprache")
}

func TestALanguageIsAddedByAFile(t *testing.T) {
	alice := founder(t)
	folder := filepath.Join(alice.Dir(), languagesFolder)
	check(t, os.Mkdir(folder, 0o700))
	check(t, os.WriteFile(filepath.Join(folder, "wallet.pt.json"), []byte(`{"language.name": "Português", "home.balance": "Saldo atual"}`), 0o600))
	alice.close()
	alice = open(t, alice.Dir())
	alice.client.Transport = speaking("pt-BR")
	alice.get("/").says(200, "Saldo atual", "100,00", "History")
	alice.get("/more").says(200, "Português")
}
