package sheet

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// clean drops what nobody sees at either end of a cell and composes accents.
func clean(s string) string {
	if s == "" || s[0] > ' ' && s[len(s)-1] > ' ' && isASCII(s) {
		return s
	}
	return norm.NFC.String(strings.TrimFunc(s, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || isInvisible(r)
	}))
}

// isInvisible leaves out the joiners, which emoji and some scripts need.
func isInvisible(r rune) bool {
	switch r {
	case '\u00ad', '\u200b', '\u200e', '\u200f', '\u2060', '\ufeff':
		return true
	}
	return r >= '\u202a' && r <= '\u202e'
}

func isASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func allDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return s != ""
}

// tidyName makes every run of space within a name one plain space.
func tidyName(s string) string {
	if isASCII(s) && !strings.Contains(s, "  ") && !strings.ContainsAny(s, "\t\n\r\v\f") {
		return s
	}
	s = strings.Map(func(r rune) rune {
		if isInvisible(r) {
			return -1
		}
		return r
	}, s)
	return strings.Join(strings.Fields(s), " ")
}

// fold returns the form in which two spellings of a heading or label are equal.
func fold(name string) string {
	name = tidyName(clean(name))
	if isASCII(name) {
		return strings.ToLower(name)
	}
	return norm.NFC.String(cases.Fold().String(name))
}

// narrow turns the full-width digits and signs of East Asian keyboards into
// ASCII, and every kind of space into a plain one.
func narrow(s string) string {
	if isASCII(s) {
		return s
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r >= '！' && r <= '～':
			return r - '！' + '!'
		case unicode.IsSpace(r):
			return ' '
		case isInvisible(r):
			return -1
		case r == '’':
			return '\''
		case r == '−' || r == '–':
			return '-'
		}
		return r
	}, s)
}

// words splits a heading or label into its lower-case words.
func words(s string) []string {
	return strings.FieldsFunc(fold(s), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func setOf(list string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(list) {
		set[word] = true
	}
	return set
}

// unguard drops the apostrophe that kept exported text from being a formula.
func unguard(text string) string {
	if rest, ok := strings.CutPrefix(text, "'"); ok && strings.IndexAny(strings.TrimSpace(rest), "=+-@") == 0 {
		return clean(rest)
	}
	return text
}

// PlainName returns a name as it is read back from an export, or "" if it would
// not be read as a name at all.
func PlainName(name string) string {
	if name = tidyName(clean(name)); !isName(name) || unguard(name) != name || clean(name) != name {
		return ""
	}
	return name
}
