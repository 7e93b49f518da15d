// Package locale holds what the wallets say in each language, and writes and
// reads numbers and dates as a browser's owner does.
//
// A catalogue file is messages/PART.LANGUAGE.json: one JSON object whose values
// are texts, or for a text with a {count}, objects of its plural forms as CLDR
// names them. In a text, {name} is a placeholder, and [words](name) is a link.
package locale

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/language"
)

//go:embed messages/*.json
var builtIn embed.FS

// pluralForms are in the order of package plural's constants.
var pluralForms = []string{"other", "zero", "one", "two", "few", "many"}

// A message is a text in each of its plural forms. Most have only "other".
type message map[string]string

func (m *message) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) == nil {
		*m = message{"other": text}
		return nil
	}
	return json.Unmarshal(data, (*map[string]string)(m))
}

// A Catalogue is every message in every language. It is never changed.
type Catalogue struct {
	tags     []language.Tag // English first
	matcher  language.Matcher
	messages map[language.Tag]map[string]message
}

// Load reads the built-in files, and over them the files at the top of extra,
// which may be nil. What is faulty is reported and left out; the rest is returned.
func Load(extra fs.FS) (*Catalogue, error) {
	c := &Catalogue{tags: []language.Tag{language.English}, messages: map[language.Tag]map[string]message{language.English: {}}}
	// English first: the others are checked against it.
	faults := []error{c.readAll(builtIn, "messages/*.en.json", false), c.readAll(builtIn, "messages/*.json", true)}
	if extra != nil {
		faults = append(faults, c.readAll(extra, "*.json", true))
	}
	c.matcher = language.NewMatcher(c.tags)
	return c, errors.Join(faults...)
}

func (c *Catalogue) readAll(files fs.FS, pattern string, translation bool) error {
	names, err := fs.Glob(files, pattern)
	for _, name := range names {
		for _, fault := range c.read(files, name, translation) {
			err = errors.Join(err, fmt.Errorf("%s: %w", path.Base(name), fault))
		}
	}
	return err
}

func (c *Catalogue) read(files fs.FS, name string, translation bool) (faults []error) {
	_, suffix, _ := strings.Cut(strings.TrimSuffix(path.Base(name), ".json"), ".")
	tag, err := language.Parse(suffix)
	if err != nil {
		return []error{errors.New("the name must be PART.LANGUAGE.json, as wallet.pt.json")}
	}
	data, err := fs.ReadFile(files, name)
	if err != nil {
		return []error{err}
	}
	var messages map[string]message
	if err := json.Unmarshal([]byte(strings.TrimPrefix(string(data), "\ufeff")), &messages); err != nil {
		return []error{fmt.Errorf("this is not a JSON object of texts: %w", err)}
	}
	if c.messages[tag] == nil {
		c.tags, c.messages[tag] = append(c.tags, tag), map[string]message{}
	}
	for _, key := range slices.Sorted(maps.Keys(messages)) {
		original, known := c.messages[language.English][key]
		switch {
		case translation && !known:
			err = errors.New("there is no such message in English")
		case translation:
			err = messages[key].check(original)
		case known:
			err = errors.New("another part has this key too")
		default:
			err = messages[key].check(messages[key])
		}
		if err != nil {
			faults = append(faults, fmt.Errorf("%q: %w", key, err))
		} else {
			c.messages[tag][key] = messages[key]
		}
	}
	return faults
}

// slot matches a placeholder, or a link with its words.
var slot = regexp.MustCompile(`\{([a-z_]+)\}|\[([^\[\]{}]+)\]\(([a-z_]+)\)`)

// slots lists a text's placeholders as "{name}" and its links as "(name)".
func slots(text string) (names []string) {
	for _, match := range slot.FindAllStringSubmatch(text, -1) {
		if match[1] != "" {
			names = append(names, match[0])
		} else {
			names = append(names, "("+match[3]+")")
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (m message) check(original message) error {
	if m["other"] == "" {
		return errors.New(`it is empty, or lacks the form "other"`)
	}
	for form, text := range m {
		want, got := slots(original["other"]), slots(text)
		if form != "other" && !slices.Contains(got, "{count}") { // "one person" needs no digit
			want = slices.DeleteFunc(want, func(name string) bool { return name == "{count}" })
		}
		switch {
		case !slices.Contains(pluralForms, form):
			return fmt.Errorf("%q is none of the plural forms %v", form, pluralForms)
		case text == "" || strings.ContainsAny(slot.ReplaceAllString(text, ""), "{}[]"):
			return fmt.Errorf("%q is empty, or has a broken placeholder or link", text)
		case !slices.Equal(got, want):
			return fmt.Errorf("%q has the placeholders %v, and needs %v", text, got, want)
		}
	}
	return nil
}

// A Language is one that the catalogue has words in.
type Language struct{ Tag, Name string }

// Languages lists them, each under its own name for itself.
func (c *Catalogue) Languages() (list []Language) {
	for _, tag := range c.tags {
		name := tag.String()
		if own, ok := c.messages[tag]["language.name"]; ok {
			name = own["other"]
		}
		list = append(list, Language{tag.String(), name})
	}
	return list
}
