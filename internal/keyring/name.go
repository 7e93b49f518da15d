package keyring

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"example.com/tally/sign"
)

// Fold returns the form in which names are compared: two names are the same if
// they differ only in case or in Unicode form.
func Fold(name string) string {
	for i := range len(name) {
		if name[i] >= utf8.RuneSelf {
			// Lowered as well, because Fold alone swaps the cases of Cherokee.
			return norm.NFKC.String(strings.ToLower(cases.Fold().String(norm.NFKD.String(name))))
		}
	}
	return strings.ToLower(name)
}

// CheckName reports why name cannot name an account, if it cannot.
func CheckName(name string) error {
	var reason string
	switch {
	case name == "":
		reason = "it is empty"
	case len(name) > MaxNameBytes:
		return fmt.Errorf("%w: it is longer than %d bytes", ErrName, MaxNameBytes)
	case !utf8.ValidString(name):
		reason = "it is not UTF-8 text"
	case strings.TrimSpace(name) != name:
		reason = "it starts or ends with a space"
	case strings.ContainsFunc(name, isControl):
		reason = "it holds a control character"
	case isID(name):
		reason = "it is an account id"
	default:
		return nil
	}
	return fmt.Errorf("%+q is %w: %s", name, ErrName, reason)
}

func isControl(r rune) bool {
	return unicode.IsControl(r) || r >= utf8.RuneSelf && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

func isID(name string) bool {
	if n := len(sign.IDPrefix); len(name) < n || !strings.EqualFold(name[:n], sign.IDPrefix) {
		return false
	}
	_, err := sign.ParseID(name)
	return err == nil
}
