package keyring

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
)

var countingSeed = Seed{&[seedBytes]byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}}

// Phrases are on paper: neither they nor the keys they give may ever change.
func TestKnownPhrase(t *testing.T) {
	const phrase = "abandon amount liar amount expire adjust cage candy arch gather drum cabbage change peasant inflict drop"
	if got := countingSeed.Phrase(); got != phrase {
		t.Fatalf("phrase %q", got)
	}
	id := must(ParsePhrase(phrase)).key(1).ID()
	if got := fmt.Sprintf("%x", id[:]); got != "5ce1130a71b7c639385df36c6ca12c161b00ec6f0de419f8694f3e60c7ef2014" {
		t.Fatalf("second account %s", got)
	}
}

func TestPhraseForgivesLayout(t *testing.T) {
	var list strings.Builder
	for i, word := range strings.Fields(countingSeed.Phrase()) {
		fmt.Fprintf(&list, " %d.\t%s,\r\n", i+1, strings.ToUpper(word))
	}
	padded := fmt.Sprintf("%*s", MaxPhraseBytes, countingSeed.Phrase())
	for _, text := range []string{list.String(), "\ufeff" + countingSeed.Phrase(), padded} {
		if *must(ParsePhrase(text)).secret != *countingSeed.secret {
			t.Fatalf("%q gave another seed", text)
		}
	}
	_, err := ParsePhrase(padded + " ")
	want(t, err, ErrPhrase)
}

func TestPhraseErrorsPointAtTheSlip(t *testing.T) {
	good := strings.Fields(countingSeed.Phrase())
	for message, slip := range map[string]func([]string) []string{
		"word 3 is not in":          func(w []string) []string { w[2] += "q"; return w },
		"word 16 is wrong":          func(w []string) []string { w[15] = "zoo"; return w },
		"words 5 and 6 are swapped": func(w []string) []string { w[4], w[5] = w[5], w[4]; return w },
		"several words":             func(w []string) []string { w[0], w[9] = "zoo", "zoo"; return w },
		"has 15":                    func(w []string) []string { return w[1:] },
	} {
		_, err := ParsePhrase(strings.Join(slip(slices.Clone(good)), " "))
		want(t, err, ErrPhrase)
		if !strings.Contains(err.Error(), message) {
			t.Errorf("got %q, want %q", err, message)
		}
		for _, word := range good {
			if strings.Contains(err.Error(), word) {
				t.Errorf("%q quotes the phrase", err)
			}
		}
	}
}

func TestWordListIsBIP39s(t *testing.T) {
	const published = "2f5eed53a4727b4bf8880d8f3f199efc90e58503646d9ff8eff3a2ed3b24dbda"
	sum := sha256.Sum256([]byte(strings.Join(wordList(), "\n") + "\n"))
	if got := fmt.Sprintf("%x", sum); got != published || len(wordList()) != 1<<wordBits || !slices.IsSorted(wordList()) {
		t.Fatalf("%d words with SHA-256 %s", len(wordList()), got)
	}
}

func TestNoSingleWrongWordPasses(t *testing.T) {
	var good words
	for i, word := range strings.Fields(countingSeed.Phrase()) {
		good[i] = slices.Index(wordList(), word)
	}
	for i := range good {
		for try, word := good, 0; word < 1<<wordBits; word++ {
			try[i] = word
			if _, ok := try.seed(); ok != (try == good) {
				t.Fatalf("word %d as %d: accepted is %v", i+1, word, ok)
			}
		}
	}
}

func FuzzPhrase(f *testing.F) {
	f.Add(countingSeed.Phrase())
	f.Add(strings.Repeat("\xff", seedBytes))
	f.Fuzz(func(t *testing.T, text string) {
		if seed, err := ParsePhrase(text); err == nil && !slices.Equal(strings.Fields(seed.Phrase()), SplitPhrase(text)) {
			t.Fatal("two phrases for one seed")
		}
		var secret [seedBytes]byte
		copy(secret[:], text)
		if *must(ParsePhrase(Seed{&secret}.Phrase())).secret != secret {
			t.Fatal("a seed did not survive its phrase")
		}
	})
}
