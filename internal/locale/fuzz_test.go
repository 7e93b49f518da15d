package locale

import (
	"maps"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/text/language"
)

// FuzzTranslation reads any file as a translation. What is kept must bring no markup of its own into a page.
func FuzzTranslation(f *testing.F) {
	whole, err := Load(nil)
	if err != nil {
		f.Fatal(err)
	}
	english := whole.messages[language.English]
	for key, forms := range english {
		if len(forms) > 1 || strings.Contains(forms["other"], "](") || strings.HasPrefix(key, "date.") {
			f.Add("pt-BR", `{"`+key+`":{"other":"`+forms["other"]+`<b>"}}`)
		}
	}
	f.Add("en", "\ufeff"+`{"language.name":"A","date.months":"a,b"}`)
	f.Fuzz(func(t *testing.T, tag, data string) {
		c := &Catalogue{tags: []language.Tag{language.English}, messages: map[language.Tag]map[string]message{language.English: maps.Clone(english)}}
		name := "wallet." + tag + ".json"
		c.read(fstest.MapFS{name: {Data: []byte(data)}}, name, true)
		c.matcher = language.NewMatcher(c.tags)
		l := c.Choose(c.Languages()[len(c.tags)-1].Tag, tag)
		l.Day(time.Unix(0, 0))
		for key := range l.Messages() {
			if strings.Contains(data, key) {
				if html := string(l.HTML(key, "count", len(data))); strings.ContainsAny(html, `<>"`) {
					t.Fatalf("%s: %s", key, html)
				}
			}
		}
	})
}
