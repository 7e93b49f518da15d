// Package spelling compares names as people read and type them.
package spelling

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mtibben/confusables"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// accents are the marks that people leave out when they type: those of Latin,
// Greek and Cyrillic, and the vowel points of Hebrew and Arabic. The marks of
// other scripts are letters in all but name.
var accents = &unicode.RangeTable{R16: []unicode.Range16{
	{Lo: 0x0300, Hi: 0x036f, Stride: 1}, {Lo: 0x05b0, Hi: 0x05bd, Stride: 1}, {Lo: 0x064b, Hi: 0x0655, Stride: 1},
	{Lo: 0x1ab0, Hi: 0x1aff, Stride: 1}, {Lo: 0x1dc0, Hi: 0x1dff, Stride: 1}, {Lo: 0x20d0, Hi: 0x20ff, Stride: 1},
}}

// unstroked spells the letters that Unicode does not take apart.
var unstroked = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "ð", "d", "ħ", "h", "ı", "i", "æ", "ae", "œ", "oe", "þ", "th", "’", "'")

// Plain returns text without case, accents or anything invisible, and with single spaces.
func Plain(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		text = unstroked.Replace(strings.Map(func(r rune) rune {
			if unicode.In(r, accents, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point) {
				return -1
			}
			return r
		}, cases.Fold().String(norm.NFKD.String(text))))
	}
	return strings.Join(strings.Fields(strings.ToLower(text)), " ")
}

// Likenesses finds, among the names added to it, one that could be mistaken for
// another: it differs only in case, accents, spaces and punctuation, or in
// characters that Unicode lists as confusable (UTS #39).
type Likenesses[T any] map[string]T

// Add notes a name and what it stands for. Of names that look alike the first stays.
func (l Likenesses[T]) Add(name string, value T) {
	for _, look := range looks(name) {
		if _, taken := l[look]; !taken {
			l[look] = value
		}
	}
}

// Like returns the value of a name that looks like this one.
func (l Likenesses[T]) Like(name string) (value T, found bool) {
	for _, look := range looks(name) {
		if value, found = l[look]; found {
			break
		}
	}
	return value, found
}

// looks returns two outlines of a name, since a capital resembles other letters
// than its small form does: "Ian" is like "ian", and like "lan".
func looks(name string) [2]string {
	return [2]string{outline(name), outline(confusables.Skeleton(name))}
}

func outline(name string) string {
	name = Plain(name)
	letters := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.IsPunct(r) {
			return -1
		}
		return r
	}, name)
	if letters != "" {
		name = letters
	}
	return Plain(confusables.Skeleton(name))
}
