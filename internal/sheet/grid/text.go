package grid

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Clean drops what nobody sees at either end of a cell and composes accents.
func Clean(s string) string {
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

// Tidy makes every run of space within a name one plain space.
func Tidy(s string) string {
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

// Fold returns the form in which two spellings of a heading or label are equal.
func Fold(name string) string {
	name = Tidy(Clean(name))
	if isASCII(name) {
		return strings.ToLower(name)
	}
	return norm.NFC.String(cases.Fold().String(name))
}

// Narrow turns the full-width digits and signs of East Asian keyboards into
// ASCII, and every kind of space into a plain one.
func Narrow(s string) string {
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

// Quote returns a value as a message repeats it.
func Quote(s string) string { return strconv.Quote(Shorten(s)) }

// Shorten cuts a value to MaxQuotedRunes.
func Shorten(s string) string {
	runes := 0
	for i := range s {
		if runes++; runes > MaxQuotedRunes {
			return s[:i] + "…"
		}
	}
	return s
}

// A Sighting is the first cell that showed something about its column.
type Sighting struct {
	Row   int
	Value string
}

// See notes a cell, unless there was one before.
func (s *Sighting) See(row int, value string) {
	if s.Row == 0 {
		*s = Sighting{row, value}
	}
}

// Seen reports whether there is such a cell.
func (s Sighting) Seen() bool { return s.Row != 0 }

func (s Sighting) String() string { return fmt.Sprintf("%s in row %d", Quote(s.Value), s.Row) }
