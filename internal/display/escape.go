// Package display makes other people's text safe to show: on a terminal, in
// JSON and in a spreadsheet cell. It also lays out tables.
package display

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// unsafe reports whether r can move the cursor, start an escape sequence,
// reorder a line or hide in it. The two joiners pass: Persian, the Indic
// scripts and emoji are spelt with them.
func unsafe(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7f
	}
	if r == '\u200c' || r == '\u200d' {
		return false
	}
	return unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp)
}

// Line returns s as one line for a terminal. Control characters, bidi
// overrides and invalid bytes are spelt out, as \n, \x1b or \u202e.
func Line(s string) string { return escape(s, false) }

// Lines is Line for text of our own, whose line breaks are kept.
func Lines(s string) string { return escape(s, true) }

func escape(s string, keepBreaks bool) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, unsafe) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case !unsafe(r), keepBreaks && r == '\n':
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(fmt.Sprintf("%+q", r), "'"))
		}
		s = s[size:]
	}
	return b.String()
}

// Cell returns s as a CSV text cell. It is escaped as by Line, and gets a
// leading apostrophe if a spreadsheet would take it for a formula.
func Cell(s string) string {
	s = Line(s)
	if t := strings.TrimLeftFunc(s, unicode.IsSpace); t != "" && strings.IndexByte("=+-@", t[0]) >= 0 {
		return "'" + s
	}
	return s
}

// Marshal returns v as compact JSON in which every character that Line would
// spell out is a \u escape. It decodes to the same value as json.Marshal's.
func Marshal(v any) ([]byte, error) {
	var buf bytes.Buffer
	enc := json.NewEncoder(&buf)
	enc.SetEscapeHTML(false)
	if err := enc.Encode(v); err != nil {
		return nil, err
	}
	raw := bytes.TrimSuffix(buf.Bytes(), []byte("\n"))
	if !bytes.ContainsFunc(raw, unsafe) {
		return raw, nil
	}
	out := make([]byte, 0, len(raw)+32)
	for _, r := range string(raw) {
		if !unsafe(r) {
			out = utf8.AppendRune(out, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			out = fmt.Appendf(out, `\u%04x`, unit)
		}
	}
	return out, nil
}

// JSON writes v as by Marshal, on one line.
func JSON(w io.Writer, v any) error {
	b, err := Marshal(v)
	if err != nil {
		return err
	}
	_, err = w.Write(append(b, '\n'))
	return err
}

// Sprintf is fmt.Sprintf with every string, error and Stringer argument passed
// through Line, so that only the format can hold a line break.
func Sprintf(format string, args ...any) string {
	safe := make([]any, len(args))
	for i, arg := range args {
		switch v := arg.(type) {
		case string:
			safe[i] = Line(v)
		case error:
			safe[i] = Line(v.Error())
		case fmt.Stringer:
			safe[i] = Line(v.String())
		default:
			safe[i] = arg
		}
	}
	return Lines(fmt.Sprintf(format, safe...))
}

// Count returns n with its noun: "1 entry", "2 entries".
func Count[N int | int64 | uint64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
