package locale

import (
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/feature/plural"
	"golang.org/x/text/language"

	"example.com/tally/internal/display"
)

// A Locale is a language and a number format. It can be a map's key, and there are few.
type Locale struct {
	catalogue *Catalogue
	tag       language.Tag
	marks     marks
}

// Choose returns the locale for an Accept-Language header. Words are in the first of its
// languages that the catalogue has, and numbers in the format of the very first.
// A language that was picked, if not empty, goes before them all.
func (c *Catalogue) Choose(picked, header string) Locale {
	wanted, _, _ := language.ParseAcceptLanguage(header) // a broken header asks for nothing
	if tag, err := language.Parse(picked); err == nil && slices.Contains(c.tags, tag) {
		if len(wanted) == 0 || !sameLanguage(wanted[0], tag) {
			wanted = []language.Tag{tag}
		}
		return Locale{c, tag, marksOf(wanted[0])}
	}
	l := Locale{c, language.English, marksOf(append(wanted, language.English)[0])}
	for _, tag := range wanted {
		if _, i, _ := c.matcher.Match(tag); sameLanguage(tag, c.tags[i]) {
			l.tag = c.tags[i]
			break
		}
	}
	return l
}

func sameLanguage(a, b language.Tag) bool {
	first, _ := a.Base()
	second, _ := b.Base()
	return first == second
}

// Language returns the tag of the language that the words are in.
func (l Locale) Language() string { return l.tag.String() }

// Has reports whether there is a message of that key.
func (l Locale) Has(key string) bool { return l.catalogue.messages[language.English][key] != nil }

// T returns a message as plain text. pairs are the names and values of its
// placeholders and links. The whole number named "count" picks the plural form.
func (l Locale) T(key string, pairs ...any) string { return l.fill(key, pairs, false) }

// HTML is T for a page. Values are escaped, unless they are template.HTML.
func (l Locale) HTML(key string, pairs ...any) template.HTML {
	return template.HTML(l.fill(key, pairs, true))
}

func (l Locale) fill(key string, pairs []any, html bool) string {
	escape := func(text string) string { return text }
	if html {
		escape = template.HTMLEscapeString
	}
	values, count := map[string]string{}, 0
	for ; len(pairs) >= 2; pairs = pairs[2:] {
		name, text := fmt.Sprint(pairs[0]), fmt.Sprint(pairs[1])
		if name == "count" {
			count, _ = strconv.Atoi(text) // anything else reads as none
			text = l.Number(text)
		}
		if _, safe := pairs[1].(template.HTML); !safe {
			text = escape(display.Line(text))
		}
		values[name] = text
	}
	return slot.ReplaceAllStringFunc(escape(l.text(key, count)), func(found string) string {
		match := slot.FindStringSubmatch(found)
		value, ok := values[match[1]+match[3]]
		switch {
		case !ok:
			return found
		case match[1] != "":
			return value
		case html:
			return `<a href="` + value + `">` + match[2] + `</a>`
		}
		return match[2]
	})
}

// text falls back from pt-BR to pt, then to English, and last to the key itself.
func (l Locale) text(key string, count int) string {
	base, _ := l.tag.Base()
	for _, tag := range []language.Tag{l.tag, language.Make(base.String()), language.English} {
		if m, ok := l.catalogue.messages[tag][key]; ok {
			if text, ok := m[pluralForms[plural.Cardinal.MatchPlural(tag, max(count, 0), 0, 0, 0, 0)]]; ok {
				return text
			}
			return m["other"]
		}
	}
	return key
}

// date fills a pattern. Months go by name, so that no reader takes the day for the month.
func (l Locale) date(pattern string, t time.Time) string {
	month := l.T("date.months")
	if names := strings.Split(month, ","); len(names) == 12 {
		month = strings.TrimSpace(names[t.Month()-1])
	} else {
		month = t.Format("Jan")
	}
	return l.T(pattern, "day", t.Day(), "month", month, "year", t.Year(), "time", t.Format("15:04"))
}

// Day writes t's date, Month its month, and Moment its day and time without the year. All keep t's zone.
func (l Locale) Day(t time.Time) string    { return l.date("date.day", t) }
func (l Locale) Month(t time.Time) string  { return l.date("date.month", t) }
func (l Locale) Moment(t time.Time) string { return l.date("date.moment", t) }
