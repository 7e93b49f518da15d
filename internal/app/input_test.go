package app

import (
	"strings"
	"testing"
)

func TestReadTextFollowsTheMark(t *testing.T) {
	for _, saved := range []string{"hö", "\ufeffhö", "\xff\xfeh\x00\xf6\x00", "\xfe\xff\x00h\x00\xf6", "hörse"} {
		if got, err := ReadText(strings.NewReader(saved), 3); got != "hö" || err != nil {
			t.Errorf("%q reads as %q, %v", saved, got, err)
		}
	}
}
