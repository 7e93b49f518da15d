package grid

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// Separators has the values of --separator.
var Separators = map[string]string{"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}

// A splitter appends the cells of the first row of text, and returns the rest
// from the line end on. It fails if a quotation mark is not closed.
type splitter func(cells []Cell, text string) (_ []Cell, rest string, ok bool)

func openText(file *io.SectionReader, start []byte, opts Options) ([]Grid, error) {
	text, err := detectEncoding(file, start, opts.Encoding)
	if err != nil {
		return nil, err
	}
	first, err := text.chunks().more("")
	if err != nil {
		return nil, err
	}
	if file.Size() < chunkBytes && Clean(strings.TrimRight(first, "\x1a")) == "" {
		return nil, errors.New("the file is empty")
	}
	separators := ";\t|, " // the comma late: with no header, it may be a decimal mark
	first, _, _ = strings.Cut(first, "\n")
	first = strings.ToLower(strings.TrimLeft(first, `" `))
	declared := len(first) > 4 && strings.HasPrefix(first, "sep=") && isASCII(first)
	if opts.Separator != "" {
		separators = Separators[opts.Separator]
	} else if declared {
		separators = first[4:5]
	}
	var grids []Grid
	for _, separator := range []byte(separators) {
		splitters := []splitter{separatedBy(separator)}
		if separator == ' ' {
			splitters = []splitter{aligned, separatedBy(' '), nameAndAmount}
		}
		for _, split := range splitters {
			grids = append(grids, Grid{Rows: text.rows(split, declared), Format: "csv", Encoding: text.name, Separator: string(separator)})
		}
	}
	return grids, nil
}

func (t *textFile) rows(split splitter, skipFirst bool) Rows {
	return func(visit func(int, []Cell) bool) (err error) {
		c := t.chunks()
		var cells []Cell
		for number, text := 1, ""; text != "" || !c.ended; {
			var rest string
			var closed bool
			cells, rest, closed = split(cells[:0], text)
			switch {
			case len(cells) > MaxColumns:
				return tooWide(number)
			case rest == "" && !c.ended && len(text) <= maxRowBytes: // the row may go on
				if text, err = c.more(text); err != nil {
					return err
				}
				continue
			case !closed:
				return fmt.Errorf("row %d: a quotation mark opens a cell and none closes it", number)
			case rest == "" && !c.ended:
				return fmt.Errorf("row %d is longer than %d MiB", number, maxRowBytes>>20)
			}
			if (number > 1 || !skipFirst) && !visit(number, cells) {
				break
			}
			number, text = number+1, rest[min(1, len(rest)):]
		}
		return nil
	}
}

// separatedBy splits text whose lines end in \n. encoding/csv does not serve: it
// either refuses spaces around quotes and quotes within words, or lets a quote
// that never closes swallow the rest of the file.
func separatedBy(separator byte) splitter {
	return func(cells []Cell, text string) ([]Cell, string, bool) {
		for {
			if separator == ' ' { // any number of them is one separator
				if text = strings.TrimLeft(text, " "); text == "" || text[0] == '\n' {
					return cells, text, true
				}
			}
			value, rest, ok := cutField(text, separator)
			if !ok {
				return cells, "", false
			}
			c := Cell{Text: Clean(value)}
			if strings.IndexByte(value, '\n') >= 0 {
				c.Kind = Lines
			}
			if cells = append(cells, c); rest == "" || rest[0] == '\n' || len(cells) > MaxColumns {
				return cells, rest, true
			}
			text = rest[1:]
		}
	}
}

// aligned splits a line where it has two spaces or more.
func aligned(cells []Cell, text string) ([]Cell, string, bool) {
	end := fieldEnd(text, 0, '\n')
	for field := range strings.SplitSeq(text[:end], "  ") {
		if field = Clean(field); field != "" && len(cells) <= MaxColumns {
			if value, rest, ok := cutField(field, '\n'); ok && rest == "" {
				field = value
			}
			cells = append(cells, Cell{Text: field})
		}
	}
	return cells, text[end:], true
}

// nameAndAmount splits a line before the first word that starts like a number,
// or else before its last word, so that a name may have spaces in it.
func nameAndAmount(cells []Cell, text string) ([]Cell, string, bool) {
	end := fieldEnd(text, 0, '\n')
	words := strings.Fields(text[:end])
	name := min(1, len(words))
	for name < len(words)-1 && !strings.ContainsAny(words[name], "0123456789+-−$€£") {
		name++
	}
	return append(cells, Cell{Text: Clean(strings.Join(words[:name], " "))}, Cell{Text: Clean(strings.Join(words[name:], " "))}), text[end:], true
}

// cutField returns the first field of s, and the rest from the separator or
// line end that follows it.
func cutField(s string, separator byte) (value, rest string, ok bool) {
	start := skipBlanks(s, 0, separator)
	if start == len(s) || s[start] != '"' {
		end := fieldEnd(s, start, separator)
		return s[start:end], s[end:], true
	}
	closing := start + 1
	for {
		next := strings.IndexByte(s[closing:], '"')
		if next < 0 {
			return "", "", false
		}
		if closing += next; !strings.HasPrefix(s[closing:], `""`) {
			break
		}
		closing += 2
	}
	value = s[start+1 : closing]
	after := skipBlanks(s, closing+1, separator)
	if end := fieldEnd(s, after, separator); end > after {
		// As in `"Big" Bob`: the marks are part of the text.
		return s[start:end], s[end:], !strings.Contains(value, "\n")
	}
	return strings.ReplaceAll(value, `""`, `"`), s[after:], true
}

func skipBlanks(s string, i int, separator byte) int {
	for i < len(s) && (s[i] == ' ' || s[i] == '\t') && s[i] != separator {
		i++
	}
	return i
}

func fieldEnd(s string, i int, separator byte) int {
	for i < len(s) && s[i] != separator && s[i] != '\n' {
		i++
	}
	return i
}
