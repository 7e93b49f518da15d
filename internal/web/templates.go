package web

import (
	"cmp"
	"html/template"
	"io/fs"
	"strconv"
	"strings"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
)

// parsePages pairs the layout with each page, which defines "title" and "main".
func parsePages(unit app.Unit) map[string]*template.Template {
	layout := template.Must(template.New("layout.html").Funcs(template.FuncMap{
		// All that other people wrote goes through text, which spells out what could reorder or hide in a line.
		"text":     display.Line,
		"sentence": sentence,
		"number":   unit.Number,
		"money":    func(amount string) string { return display.Line(unit.Format(amount)) },
		"signed":   func(amount string) string { return signed(unit.Number(amount)) },
		"negative": func(amount string) bool { return strings.HasPrefix(amount, "-") },
		"split":    splitAtCents,
		"when":     when,
		"initial":  initial,
		"count":    count,
		"finding":  func(kind string) string { return cmp.Or(findingTitles[kind], kind) },
		"pair":     func(v *visit, data any) any { return map[string]any{"V": v, "Data": data} },
	}).ParseFS(files, "templates/layout.html", "templates/parts.html"))
	pages := map[string]*template.Template{}
	paths, _ := fs.Glob(files, "templates/*.html") // fails only on a bad pattern
	for _, path := range paths {
		if name := strings.TrimSuffix(strings.TrimPrefix(path, "templates/"), ".html"); name != "layout" && name != "parts" {
			pages[name] = template.Must(template.Must(layout.Clone()).ParseFS(files, path))
		}
	}
	return pages
}

// splitAtCents cuts a number after its second decimal.
func splitAtCents(number string) [2]string {
	if _, fraction, _ := strings.Cut(number, "."); len(fraction) > 2 {
		return [2]string{strings.TrimSuffix(number, fraction[2:]), fraction[2:]}
	}
	return [2]string{number}
}

func signed(number string) string {
	if rest, ok := strings.CutPrefix(number, "-"); ok {
		return "−" + rest
	}
	return "+" + number
}

// when writes a time in the zone of the computer that serves the page.
func when(t time.Time) string {
	if t = t.Local(); t.Year() != time.Now().Year() {
		return t.Format("2 Jan 2006")
	}
	return t.Format("2 Jan, 15:04")
}

// initial stands for a party in a list. Only a name that the owner chose earns a letter.
func initial(p app.Party) string {
	for _, r := range p.Name {
		if !p.SelfDeclared {
			return strings.ToUpper(string(r))
		}
	}
	return "?"
}

// count is display.Count for either kind of integer that a result holds.
func count(n any, one, many string) string {
	if small, ok := n.(int); ok {
		return display.Count(small, one, many)
	}
	large, _ := n.(uint64)
	return display.Count(large, one, many)
}

func itoa(n uint64) string { return strconv.FormatUint(n, 10) }
