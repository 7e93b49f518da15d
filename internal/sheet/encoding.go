package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

// UTF-32 comes first because its little-endian mark begins with UTF-16's.
var byteOrderMarks = []struct {
	mark, name string
	encoding   encoding.Encoding
}{
	{"\xff\xfe\x00\x00", "utf-32le", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "utf-32be", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "utf-16le", utf16LE},
	{"\xfe\xff", "utf-16be", utf16BE},
	{"\xef\xbb\xbf", "utf-8", unicode.UTF8},
}

// decode returns a text file as UTF-8, and the name of the encoding it was in.
func decode(data []byte, given string) (text, name string, err error) {
	for _, bom := range byteOrderMarks {
		if rest, ok := bytes.CutPrefix(data, []byte(bom.mark)); ok {
			return decodeAs(rest, bom.encoding, bom.name)
		}
	}
	if given != "" {
		enc, err := htmlindex.Get(given)
		if err != nil {
			enc, err = ianaindex.IANA.Encoding(given)
		}
		if err != nil || enc == nil {
			return "", "", fmt.Errorf("--encoding %s is not known; try utf-8, windows-1252, windows-1251, shift_jis or macintosh", quote(given))
		}
		return decodeAs(data, enc, strings.ToLower(given))
	}
	switch even, odd, pairs := countZeros(data); {
	case odd > pairs/4 && even <= odd/8:
		return decodeAs(data, utf16LE, "utf-16le")
	case even > pairs/4 && odd <= even/8:
		return decodeAs(data, utf16BE, "utf-16be")
	case utf8.Valid(data):
		return string(data), "utf-8", nil
	case even+odd > 0 || bytes.HasPrefix(data, []byte("%PDF")):
		return "", "", errors.New("this is not a CSV, TSV or xlsx file")
	}
	if at := firstDoubtfulByte(data); at >= 0 {
		return "", "", codePageError(data, at)
	}
	return decodeAs(data, charmap.Windows1252, "windows-1252")
}

func decodeAs(data []byte, enc encoding.Encoding, name string) (string, string, error) {
	if enc == unicode.UTF8 && utf8.Valid(data) {
		return string(data), name, nil
	}
	text, err := enc.NewDecoder().Bytes(data)
	if err != nil {
		return "", "", fmt.Errorf("the file is not valid %s: %w", name, err)
	}
	if at := bytes.Index(text, []byte("\ufffd")); at >= 0 {
		return "", "", fmt.Errorf("line %d is not valid %s: the file is damaged or in another encoding; save it again as CSV UTF-8", lineAt(text, at), name)
	}
	return string(text), name, nil
}

// countZeros samples the start of a file. Separators and digits give UTF-16
// many zero bytes, all on one side.
func countZeros(data []byte) (even, odd, pairs int) {
	pairs = min(len(data), 1024) / 2
	for i := range pairs {
		if data[2*i] == 0 {
			even++
		}
		if data[2*i+1] == 0 {
			odd++
		}
	}
	return even, odd, pairs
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

func codePageError(data []byte, at int) error {
	if r, size := utf8.DecodeRune(data[at:]); size > 1 {
		// The doubt is about good UTF-8, so point at what is not.
		for r != utf8.RuneError || size > 1 {
			if at += size; at == len(data) {
				at = 0
			}
			r, size = utf8.DecodeRune(data[at:])
		}
		return fmt.Errorf("line %d is not UTF-8, though other text in the file seems to be: retype that line, or name the file's code page with --encoding", lineAt(data, at))
	}
	const edges = ",;\t\r\n\""
	word := data[bytes.LastIndexAny(data[:at], edges)+1:]
	if end := bytes.IndexAny(word, edges); end >= 0 {
		word = word[:end]
	}
	as := func(page *charmap.Charmap) string {
		var runes []rune
		for _, b := range word[:min(len(word), maxQuotedRunes)] {
			runes = append(runes, page.DecodeByte(b))
		}
		return quote(string(runes))
	}
	return fmt.Errorf("the file is not UTF-8 and does not say which code page it is in: line %d reads %s with --encoding windows-1252, %s with windows-1250 and %s with windows-1251; pass the right one, or save the file as CSV UTF-8",
		lineAt(data, at), as(charmap.Windows1252), as(charmap.Windows1250), as(charmap.Windows1251))
}

func lineAt(data []byte, at int) int {
	count := func(end string) int { return bytes.Count(data[:at], []byte(end)) }
	return 1 + count("\n") + count("\r") - count("\r\n")
}
