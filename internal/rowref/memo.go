package rowref

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"example.com/tally/internal/sheet/dates"
	"example.com/tally/internal/sheet/grid"
)

// A relation is how two memos compare.
type relation int

const (
	sameWords   relation = iota // or one has only some of the other's, or none
	mistyped                    // the same but for slips
	otherWords                  // that may be for anything
	otherPeriod                 // with other months or numbers
)

// notMonths are abbreviations of months that are more often words.
var notMonths = []string{"set", "out", "des", "gen", "ago", "ag"}

type memo struct {
	words           []string
	months, numbers []int64
}

func parseMemo(text string) (m memo) {
	all := strings.FieldsFunc(grid.Fold(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	all = all[:min(len(all), maxMemoWords)]
	isYear := func(i int) bool { return i >= 0 && i < len(all) && len(all[i]) == 4 && strings.HasPrefix(all[i], "20") }
	for i, word := range all {
		n, err := strconv.ParseInt(strings.TrimFunc(word, unicode.IsLetter), 10, 64) // Q2, 3rd, 6月
		switch month := dates.Month(word); {
		case month != 0 && !slices.Contains(notMonths, word):
			m.months = append(m.months, int64(month))
		case err == nil && n >= 1 && n <= 12 && len(word) == 2 && isDigits(word) && (isYear(i-1) || isYear(i+1)):
			m.months = append(m.months, n)
		case err == nil:
			m.numbers = append(m.numbers, n)
		}
		m.words = append(m.words, word)
	}
	return m
}

func isDigits(s string) bool { return strings.Trim(s, "0123456789") == "" }

// relate compares two memos, and reports whether they name the same month.
func relate(a, b string) (_ relation, month bool) {
	if a == "" || b == "" {
		return sameWords, false
	}
	x, y := parseMemo(a), parseMemo(b)
	if len(x.words) > len(y.words) {
		x, y = y, x
	}
	differ := func(a, b []int64) bool { return !within(a, b, equal) && !within(b, a, equal) }
	month = x.months != nil && y.months != nil
	switch {
	case differ(x.months, y.months), differ(x.numbers, y.numbers):
		return otherPeriod, false
	case within(x.words, y.words, equal):
		return sameWords, month
	case within(x.words, y.words, isSlip), strings.Join(x.words, "") == strings.Join(y.words, ""):
		return mistyped, month
	}
	return otherWords, month
}

func equal[T comparable](a, b T) bool { return a == b }

// within reports whether each of some has a partner of its own in all.
func within[T any](some, all []T, fits func(a, b T) bool) bool {
	all = slices.Clone(all)
	for _, a := range some {
		i := slices.IndexFunc(all, func(b T) bool { return fits(a, b) })
		if i < 0 {
			return false
		}
		all = slices.Delete(all, i, i+1)
	}
	return true
}

// isSlip reports whether two words differ by one letter, or by two that have changed places.
func isSlip(a, b string) bool {
	x, y := []rune(a), []rune(b)
	if a == b || max(len(x), len(y)) < 4 || strings.ContainsFunc(a+b, unicode.IsDigit) {
		return a == b
	}
	distance := levenshtein.ComputeDistance(a, b)
	slices.Sort(x)
	slices.Sort(y)
	return distance == 1 || distance == 2 && slices.Equal(x, y)
}
