package sheet

import (
	"errors"
	"fmt"
	"strings"
)

// openText finds the separator of a text file: the one under which it has a header.
func openText(data []byte, encoding string, wanted columnSpec, t *Table) (*grid, error) {
	text, encoding, err := decode(data, encoding)
	if err != nil {
		return nil, err
	}
	text = strings.TrimRight(text, "\x1a\x00") // old end-of-file marks
	if strings.Contains(text, "\r") {
		text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	}
	if clean(text) == "" {
		return nil, errors.New("the file is empty")
	}
	separators := ";\t|," // the comma last: with no header, it may be a decimal mark
	first, _, _ := strings.Cut(text, "\n")
	if first = strings.ToLower(strings.TrimLeft(first, `" `)); len(first) > 4 && strings.HasPrefix(first, "sep=") && isASCII(first) {
		separators = first[4:5]
		text = text[strings.IndexByte(text+"\n", '\n'):] // an empty row keeps the numbering
	}
	var best *grid
	var failure error
	for _, separator := range []byte(separators) {
		rows := delimited(text, separator)
		h, err := findHeader(rows, wanted)
		switch {
		case err != nil:
			failure = likelier(failure, err)
		case best == nil || h.row < best.header.row:
			best = &grid{rows: rows, header: h, separator: separator}
		}
	}
	if best == nil {
		return nil, failure
	}
	t.Reading.Format, t.Reading.Encoding, t.Reading.Separator = "csv", encoding, string(best.separator)
	return best, nil
}

// delimited splits text whose lines end in \n. encoding/csv does not serve: it
// either refuses spaces around quotes and quotes within words, or lets a quote
// that never closes swallow the rest of the file.
func delimited(text string, separator byte) source {
	return func(visit func(int, []cell) bool) error {
		var cells []cell
		for number, rest := 1, text; rest != ""; number++ {
			cells = cells[:0]
			for {
				value, after, ok := cutField(rest, separator)
				if !ok {
					return fmt.Errorf("row %d: a quotation mark opens a cell and none closes it", number)
				}
				if len(cells) == maxColumns {
					return fmt.Errorf("row %d has more than %d columns", number, maxColumns)
				}
				cells = append(cells, cell{text: clean(value), lines: strings.IndexByte(value, '\n') >= 0})
				rest = after[min(1, len(after)):]
				if after == "" || after[0] == '\n' {
					break
				}
			}
			if !visit(number, cells) {
				break
			}
		}
		return nil
	}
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

// misshapen tells why the cells of a text row may not be under their headings.
func (g *grid) misshapen(cells []cell) string {
	if g.separator == 0 {
		return ""
	}
	h := g.header
	amount := h.column[roleAmount]
	if len(cells) <= max(amount, h.column[roleFrom], h.column[roleTo]) {
		return fmt.Sprintf("it has only %d of the header's %d cells", len(cells), len(h.names))
	}
	if len(cells) > len(h.names) {
		next := cells[amount+1].text
		split := g.separator == ',' && next != "" && isDigit(next[0])
		if split || !isEmpty(cells[len(h.names):]) {
			return fmt.Sprintf("it has %d cells and the header has %d; a value that contains %q needs quotation marks", len(cells), len(h.names), g.separator)
		}
	}
	if h.has(roleOperation) {
		return "" // Tally's export quotes properly, and its memos may hold anything
	}
	for _, c := range cells {
		if c.lines && g.holdsRow(c.text) {
			return "a stray quotation mark has drawn the next rows into one of its cells"
		}
	}
	return ""
}

// holdsRow reports whether a line of text has the shape of a row of the table.
func (g *grid) holdsRow(text string) bool {
	separator := string(g.separator)
	for line := range strings.SplitSeq(text, "\n") {
		if strings.Count(line, separator) == len(g.header.names)-1 {
			if _, err := scanAmount(clean(strings.Split(line, separator)[g.header.column[roleAmount]]), ""); err == nil {
				return true
			}
		}
	}
	return false
}

func isEmpty(cells []cell) bool {
	for _, c := range cells {
		if c.text != "" {
			return false
		}
	}
	return true
}
