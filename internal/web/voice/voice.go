// Package voice writes names, amounts and dates on the wallet's pages.
package voice

import (
	"html/template"
	"strconv"
	"strings"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/locale"
)

// A Voice says things in one locale, about one ledger's amounts.
type Voice struct {
	locale.Locale
	unit app.Unit
}

// New returns the voice of a locale.
func New(l locale.Locale, unit app.Unit) Voice { return Voice{l, unit} }

// Funcs returns the functions that templates write with.
func (v Voice) Funcs() template.FuncMap {
	return template.FuncMap{
		"t": v.HTML,
		// All that other people wrote goes through text or t, which spell out what could reorder or hide in a line.
		"text":     display.Line,
		"party":    v.party,
		"typed":    Typed,
		"initial":  initial,
		"number":   v.Amount,
		"count":    func(n int) string { return v.Number(strconv.Itoa(n)) },
		"money":    v.Money,
		"signed":   v.signed,
		"figure":   v.figure,
		"bold":     func(text string) template.HTML { return "<b>" + escape(text) + "</b>" },
		"negative": func(amount string) bool { return strings.HasPrefix(amount, "-") },
		"zero":     app.IsZero,
		"when":     v.when,
		"day":      v.date,
		"dated":    v.dated,
	}
}

func escape(text string) template.HTML {
	return template.HTML(template.HTMLEscapeString(display.Line(text)))
}

// party writes every name, and marks one that is self-declared, or of a closed account.
func (v Voice) party(p app.Party) template.HTML {
	id, name := `<span class="id">`+escape(p.ID.Short())+`…</span>`, "<bdi>"+escape(p.Name)+"</bdi>"
	switch {
	case p.Name == "":
		name = id
	case p.SelfDeclared:
		name = `<span class="claim">“` + name + `”</span> <span class="tag">` + v.HTML("tag.self_declared") + `</span> ` + id
	case p.Namesake:
		name += " " + id
	}
	if p.Closed {
		name += ` <span class="tag warn">` + v.HTML("tag.closed") + `</span>`
	}
	return name
}

// Typed is how a form names p: by a name that can be trusted and is its alone, or else by its id.
func Typed(p app.Party) string {
	if p.Name == "" || p.SelfDeclared || p.Namesake || p.Closed {
		return p.ID.String()
	}
	return p.Name
}

// initial stands for a party in a list. A self-declared name earns no letter.
func initial(p app.Party) string {
	for _, r := range p.Name {
		if !p.SelfDeclared {
			return strings.ToUpper(string(r))
		}
	}
	return "?"
}

// Amount writes a result's amount, and Money adds the symbol.
func (v Voice) Amount(amount string) string { return v.Number(v.unit.Number(amount)) }

func (v Voice) Money(amount string) string {
	return strings.TrimSpace(v.Amount(amount) + " " + display.Line(v.unit.Symbol))
}

func (v Voice) signed(amount string) string {
	if rest, ok := strings.CutPrefix(amount, "-"); ok {
		return "−" + v.Amount(rest)
	}
	return "+" + v.Amount(amount)
}

// figure is an amount in large type. A long fraction is all there, but small.
func (v Voice) figure(amount string) template.HTML {
	head, rest := v.Cents(v.Amount(amount))
	html := escape(head)
	if rest != "" {
		html += `<span class="fine">` + escape(rest) + `</span>`
	}
	return `<p class="figure">` + html + ` <small>` + escape(v.unit.Symbol) + `</small></p>`
}

// when writes a time in the zone of the computer that serves the page.
func (v Voice) when(t time.Time) string {
	if t = t.Local(); t.Year() != time.Now().Year() {
		return v.Day(t)
	}
	return v.Moment(t)
}

// dated writes a payment's time. Its date is that of the books, in UTC, so the
// hour is left out where the local day is another.
func (v Voice) dated(t time.Time) string {
	if t.Local().Day() != t.UTC().Day() {
		return v.Day(t.UTC())
	}
	return v.when(t)
}

// date writes a day or month of the books, given as a time, as 2026-01-31 or as 2026-01.
func (v Voice) date(date any) string {
	if t, ok := date.(time.Time); ok {
		return v.Day(t.UTC())
	}
	text, _ := date.(string)
	if t, err := time.Parse(time.DateOnly, text); err == nil {
		return v.Day(t)
	} else if t, err := time.Parse("2006-01", text); err == nil {
		return v.Month(t)
	}
	return text
}
