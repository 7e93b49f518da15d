package grid

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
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

// A textFile is a file whose encoding is known.
type textFile struct {
	file     *io.SectionReader
	skip     int // the byte-order mark
	name     string
	encoding encoding.Encoding
}

// detectEncoding gets the file's first bytes in start.
func detectEncoding(file *io.SectionReader, start []byte, given string) (*textFile, error) {
	for _, bom := range byteOrderMarks {
		if bytes.HasPrefix(start, []byte(bom.mark)) {
			return &textFile{file, len(bom.mark), bom.name, bom.encoding}, nil
		}
	}
	even, odd, pairs := countZeros(start)
	switch {
	case given != "":
	case odd > pairs/4 && even <= odd/8:
		return &textFile{file, 0, "utf-16le", utf16LE}, nil
	case even > pairs/4 && odd <= even/8:
		return &textFile{file, 0, "utf-16be", utf16BE}, nil
	default:
		s, err := sampleBytes(io.NewSectionReader(file, 0, file.Size()))
		switch {
		case err != nil:
			return nil, err
		case s.notUTF8 == 0:
			given = "utf-8"
		case even+odd > 0 || bytes.HasPrefix(start, []byte("%PDF")):
			return nil, errors.New("this is not a CSV, TSV, xlsx or ods file")
		case s.doubtful != nil:
			return nil, s.refusal()
		default:
			given = "windows-1252"
		}
	}
	enc := encodingNamed(given)
	if enc == nil {
		return nil, fmt.Errorf("--encoding %s is not known; leave it out to see the encodings that fit the file", Quote(given))
	}
	return &textFile{file, 0, strings.ToLower(given), enc}, nil
}

func encodingNamed(name string) encoding.Encoding {
	enc, err := htmlindex.Get(name)
	if err != nil {
		enc, _ = ianaindex.IANA.Encoding(name) // nil if it is not known
	}
	return enc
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

// chunks reads a text file as UTF-8 whose lines end in \n.
type chunks struct {
	*textFile
	scanner *bufio.Scanner
	lines   int
	ended   bool
}

func (t *textFile) chunks() *chunks {
	var r io.Reader = io.NewSectionReader(t.file, int64(t.skip), t.file.Size())
	if t.encoding != unicode.UTF8 {
		r = t.encoding.NewDecoder().Reader(r)
	}
	return &chunks{textFile: t, scanner: wholeLines(r)}
}

// wholeLines scans pieces of about chunkBytes that end where a line does.
func wholeLines(r io.Reader) *bufio.Scanner {
	s := bufio.NewScanner(r)
	s.Buffer(make([]byte, 2*chunkBytes), maxRowBytes+2*chunkBytes)
	s.Split(func(data []byte, atEnd bool) (int, []byte, error) {
		end := len(data)
		switch {
		case atEnd && end > 0:
			return end, data, bufio.ErrFinalToken
		case end < chunkBytes:
			return 0, nil, nil
		}
		// The last byte stays, so that \r\n is never parted and more always follows.
		if end = bytes.LastIndexByte(data[:end-1], '\n'); end < 0 {
			end = bytes.LastIndexByte(data[:len(data)-2], '\r')
		}
		if end < 0 {
			return 0, nil, nil
		}
		return end + 1, data[:end+1], nil
	})
	return s
}

func scanError(s *bufio.Scanner, lines int) error {
	if errors.Is(s.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than %d MiB", lines+1, maxRowBytes>>20)
	}
	return s.Err()
}

// more returns text with the next chunk after it.
func (c *chunks) more(text string) (string, error) {
	if !c.scanner.Scan() {
		c.ended = true
		return strings.TrimRight(text, "\x1a\x00"), scanError(c.scanner, c.lines) // old end-of-file marks
	}
	chunk := c.scanner.Text()
	if strings.Contains(chunk, "\r") {
		chunk = strings.ReplaceAll(strings.ReplaceAll(chunk, "\r\n", "\n"), "\r", "\n")
	}
	if c.encoding == unicode.UTF8 && !utf8.ValidString(chunk) || c.encoding != unicode.UTF8 && strings.Contains(chunk, "\ufffd") {
		line := c.lines + 1 + strings.Count(chunk[:strings.IndexRune(chunk, utf8.RuneError)], "\n")
		return "", fmt.Errorf("line %d is not valid %s: the file is damaged or in another encoding; save it again as CSV UTF-8", line, c.name)
	}
	c.lines += strings.Count(chunk, "\n")
	return text + chunk, nil
}
