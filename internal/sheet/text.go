package sheet

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"example.com/tally/internal/display"
	"example.com/tally/internal/sheet/grid"
)

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func allDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return s != ""
}

// words splits a heading or label into its lower-case words.
func words(s string) []string {
	return strings.FieldsFunc(grid.Fold(s), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// plainWords is words without their accents.
func plainWords(s string) []string {
	if len(s) > maxValueBytes {
		return nil
	}
	return words(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(s)))
}

func hasWord(heading string, set map[string]bool) bool {
	return set[headingKey(heading)] || slices.ContainsFunc(plainWords(heading), func(word string) bool { return set[word] })
}

// placeholders stand for a name that is missing, which is not the same as nobody.
var placeholders = setOf("- -- — – ? n/a null nan none undefined \"")

// isName reports whether text, in a sender's or recipient's cell, is taken for a name.
func isName(text string) bool {
	if text == "" || isZeroAddress(text) {
		return false
	}
	if text[0] == '#' && (strings.ContainsAny(text[len(text)-1:], "!?#") || strings.EqualFold(text, "#N/A")) {
		return false // a spreadsheet's error
	}
	return len(text) > len("undefined") || !placeholders[strings.ToLower(text)]
}

func isZeroAddress(name string) bool {
	return len(name) > 2 && name[0] == '0' && name[1]|0x20 == 'x' && strings.Trim(name[2:], "0") == ""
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
		return grid.Clean(rest)
	}
	return text
}

// PlainName returns a name as it is read back from an export, or "" if it would
// not be read as a name at all.
func PlainName(name string) string {
	if name = grid.Tidy(grid.Clean(name)); !isName(name) || unguard(name) != name || grid.Clean(name) != name {
		return ""
	}
	return name
}

// MemoCell returns the cell of an export from which a memo is read back exactly.
// Line breaks stay. If the memo has anything else that is unsafe to show or that
// reading would tidy away, the cell is an apostrophe and the memo as Go quotes it.
func MemoCell(memo string) string {
	lines := strings.Split(memo, "\n")
	for i, line := range lines {
		if lines[i] = display.Line(line); i == 0 {
			lines[i] = display.Cell(line)
		}
	}
	if text := strings.Join(lines, "\n"); exportedMemo(grid.Clean(text)) == memo {
		return text
	}
	if text := "'" + strconv.Quote(memo); exportedMemo(grid.Clean(text)) == memo {
		return text
	}
	return "'" + strconv.QuoteToASCII(memo)
}

func exportedMemo(text string) string {
	if strings.HasPrefix(text, `'"`) {
		if memo, err := strconv.Unquote(text[1:]); err == nil {
			return memo
		}
	}
	return unguard(text)
}
