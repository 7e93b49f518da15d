package app

import "testing"

func TestNearestName(t *testing.T) {
	known := []string{"Margaret", "al", "bob"}
	for typed, want := range map[string]string{"margret": "Margaret", "marget": "Margaret", "marge": "", "bbo": "bob", "x": ""} {
		if got := nearest(typed, known); got != want {
			t.Errorf("nearest(%q) = %q, want %q", typed, got, want)
		}
	}
}
