package grid

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// codePages are the encodings that a refusal may offer, the commonest first.
var codePages = strings.Fields(`windows-1252 windows-1250 windows-1251 shift_jis gbk big5 euc-kr euc-jp
	macintosh cp850 windows-1253 windows-1254 windows-1255 windows-1256 windows-1257 windows-874 koi8-r cp866`)

// A sample is what a file's bytes tell of its encoding.
type sample struct {
	notUTF8  int      // the first line that is not
	doubtful []byte   // the first cell that the code pages disagree about
	line     int      // of that cell
	cells    [][]byte // that are not ASCII
}

func sampleBytes(r io.Reader) (*sample, error) {
	s, scanner, lines := &sample{}, wholeLines(r), 0
	for scanner.Scan() {
		chunk := bytes.ReplaceAll(bytes.ReplaceAll(scanner.Bytes(), []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
		for line := range bytes.Lines(chunk) {
			if lines++; !isASCII(string(line)) {
				s.observe(lines, line)
			}
		}
	}
	return s, scanError(scanner, lines)
}

func (s *sample) observe(number int, line []byte) {
	if s.notUTF8 == 0 && !utf8.Valid(line) {
		s.notUTF8 = number
	}
	if s.doubtful != nil && len(s.cells) == maxSampleWords {
		return
	}
	// No encoding has these bytes within a character.
	for c := range strings.FieldsFuncSeq(string(line), func(r rune) bool { return strings.ContainsRune(",;\t\n\"", r) }) {
		if isASCII(c) {
			continue
		}
		if s.doubtful == nil && firstDoubtfulByte([]byte(c)) >= 0 {
			s.doubtful, s.line = []byte(c), number
		}
		if len(s.cells) < maxSampleWords {
			s.cells = append(s.cells, []byte(c))
		}
	}
}

// firstDoubtfulByte returns -1 if reading data as windows-1252 is safe: its
// accented letters are the same in the other Latin code pages, and they stand
// within Latin words, as the letters of other scripts would not.
func firstDoubtfulByte(data []byte) int {
	const agreed = "ÄÉÓÖÜßäçéëíîóôöúüáâ"
	near := func(i int, is func(byte) bool) bool {
		return i > 0 && is(data[i-1]) || i+1 < len(data) && is(data[i+1])
	}
	latin := func(b byte) bool { return b|0x20 >= 'a' && b|0x20 <= 'z' }
	for i, b := range data {
		switch r := charmap.Windows1252.DecodeByte(b); {
		case b < utf8.RuneSelf:
		case (r == '€' || r == '£' || r == '\u00a0') && !near(i, latin):
		case strings.ContainsRune(agreed, r) && near(i, latin):
		default:
			return i
		}
	}
	return -1
}

// refusal shows one cell in each encoding that fits the file.
func (s *sample) refusal() error {
	// By chance, two bytes of another encoding may be good UTF-8; most cells are not.
	good := slices.DeleteFunc(slices.Clone(s.cells), func(c []byte) bool { return !utf8.Valid(c) })
	if utf8.Valid(s.doubtful) && 2*len(good) >= len(s.cells) {
		return fmt.Errorf("line %d is not UTF-8, though other text in the file seems to be: retype that line, or name the file's code page with --encoding", s.notUTF8)
	}
	type fit struct {
		name, shown string
		odd         int // cells that read as nobody writes
	}
	var fits []fit
	readings := map[string]bool{}
	for _, name := range codePages {
		all, err := encodingNamed(name).NewDecoder().String(string(bytes.Join(append([][]byte{s.doubtful}, s.cells...), []byte("\n"))))
		if err != nil || readings[all] || strings.ContainsFunc(all, func(r rune) bool { return r == utf8.RuneError || r >= 0x80 && r < 0xa0 }) {
			continue
		}
		readings[all] = true
		cells := strings.Split(all, "\n")
		fits = append(fits, fit{name, cells[0], len(slices.DeleteFunc(slices.Clone(cells), looksWritten))})
	}
	slices.SortStableFunc(fits, func(a, b fit) int { return a.odd - b.odd })
	var offers []string
	for _, f := range fits {
		if f.odd <= fits[0].odd+len(s.cells)/4 {
			offers = append(offers, fmt.Sprintf("\n  %s with --encoding %s", Quote(f.shown), f.name))
		}
	}
	return fmt.Errorf("the file is not UTF-8 and does not say which encoding it is in. Pass the right one, or save the file as CSV UTF-8. Line %d reads%s", s.line, strings.Join(offers, ""))
}

// looksWritten reports whether text could be words: no stray signs, no capital
// within a word, no word in two alphabets or of accented letters alone.
func looksWritten(text string) bool {
	var last rune
	accents := 0
	for _, r := range text {
		latin := unicode.Is(unicode.Latin, r)
		if accents++; !latin || r < utf8.RuneSelf {
			accents = 0
		}
		switch {
		case r < utf8.RuneSelf && last < utf8.RuneSelf:
		case r >= '｡' && r <= 'ﾟ', accents > 3: // half-width kana are what Shift JIS makes of any bytes
			return false
		case unicode.IsLower(last) && unicode.IsUpper(r):
			return false
		case unicode.IsLetter(last) && unicode.IsLetter(r) && latin != unicode.Is(unicode.Latin, last):
			return false
		case r >= utf8.RuneSelf && !unicode.In(r, unicode.L, unicode.M, unicode.Zs) && !strings.ContainsRune("€£’“”–—…°·«»、。・（），", r):
			return false
		}
		last = r
	}
	return true
}
