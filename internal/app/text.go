package app

import (
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// ReadText reads at most limit bytes of text. It follows a byte-order mark, since
// a Windows shell saves a command's output with one, often in UTF-16.
func ReadText(r io.Reader, limit int64) (string, error) {
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), limit))
	return string(text), err
}
