package locale

import "golang.org/x/text/language"

// Messages returns every message in its plural forms, for a page that fills them
// in by itself. It falls back as T does. The forms must not be changed.
func (l Locale) Messages() map[string]map[string]string {
	base, _ := l.tag.Base()
	all := map[string]map[string]string{}
	for _, tag := range []language.Tag{language.English, language.Make(base.String()), l.tag} {
		for key, forms := range l.catalogue.messages[tag] {
			all[key] = forms
		}
	}
	return all
}
