package keyring

import (
	"crypto/sha256"
	_ "embed"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// A phrase spells the seed and a 48-bit checksum, 11 bits a word. BIP-39's own
// checksum would pass one typo in 16; and no BIP-39 phrase has 16 words, so
// another wallet's phrase is never mistaken for ours.
const (
	// PhraseWords is the number of words in a recovery phrase.
	PhraseWords = 16

	wordBits      = 11
	checksumBytes = PhraseWords*wordBits/8 - seedBytes
)

//go:embed wordlist/english.txt
var wordListText string

// wordList is BIP-39's English list, which is sorted. Every phrase depends on it, so it never changes.
var wordList = sync.OnceValue(func() []string { return strings.Fields(wordListText) })

// words holds a phrase as positions in the word list.
type words [PhraseWords]int

func phraseChecksum(secret []byte) [checksumBytes]byte {
	sum := sha256.Sum256(append([]byte("tally phrase v1\x00"), secret...))
	return [checksumBytes]byte(sum[:checksumBytes])
}

// Phrase returns the seed's recovery phrase.
func (s Seed) Phrase() string {
	sum := phraseChecksum(s.secret[:])
	n := new(big.Int).SetBytes(slices.Concat(s.secret[:], sum[:]))
	out := make([]string, PhraseWords)
	var word big.Int
	for i := PhraseWords - 1; i >= 0; i-- {
		n.DivMod(n, big.NewInt(1<<wordBits), &word)
		out[i] = wordList()[word.Int64()]
	}
	return strings.Join(out, " ")
}

// SplitPhrase returns the words of text, without case, numbering or punctuation.
func SplitPhrase(text string) []string {
	return strings.FieldsFunc(Fold(text), func(r rune) bool { return !unicode.IsLetter(r) })
}

// ParsePhrase reads a recovery phrase, whatever its case, spacing and
// numbering. Its errors match ErrPhrase and never quote a word.
func ParsePhrase(text string) (Seed, error) {
	if len(text) > MaxPhraseBytes {
		return Seed{}, fmt.Errorf("%w: it is longer than %d bytes", ErrPhrase, MaxPhraseBytes)
	}
	fields := SplitPhrase(text)
	if len(fields) != PhraseWords {
		return Seed{}, fmt.Errorf("%w: it should have %d words and has %d", ErrPhrase, PhraseWords, len(fields))
	}
	var w words
	for i, field := range fields {
		var ok bool
		if w[i], ok = slices.BinarySearch(wordList(), field); !ok {
			return Seed{}, fmt.Errorf("%w: word %d is not in the word list; check its spelling", ErrPhrase, i+1)
		}
	}
	seed, ok := w.seed()
	if !ok {
		return Seed{}, fmt.Errorf("%w: its checksum fails; %s", ErrPhrase, w.diagnose())
	}
	return seed, nil
}

// seed unpacks the words and reports whether their checksum holds.
func (w words) seed() (Seed, bool) {
	var raw [seedBytes + checksumBytes]byte
	held, bits, n := 0, 0, 0
	for _, word := range w {
		held = held<<wordBits | word
		for bits += wordBits; bits >= 8; n++ {
			bits -= 8
			raw[n] = byte(held >> bits)
		}
		held &= 1<<bits - 1
	}
	if phraseChecksum(raw[:seedBytes]) != [checksumBytes]byte(raw[seedBytes:]) {
		return Seed{}, false
	}
	secret := [seedBytes]byte(raw[:seedBytes])
	return Seed{&secret}, true
}

// diagnose looks for one slip that explains a failed checksum. The checksum is
// long enough that a match by chance takes billions of tries.
func (w words) diagnose() string {
	for i := range w {
		for j := i + 1; j < len(w); j++ {
			try := w
			try[i], try[j] = try[j], try[i]
			if _, ok := try.seed(); ok {
				return fmt.Sprintf("words %d and %d are swapped", i+1, j+1)
			}
		}
		try := w
		for try[i] = 0; try[i] < 1<<wordBits; try[i]++ {
			if _, ok := try.seed(); ok {
				return fmt.Sprintf("word %d is wrong", i+1)
			}
		}
	}
	return "several words are wrong or out of order"
}
