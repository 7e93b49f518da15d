package app

import (
	"context"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A ProgressFile reports how far it has been read.
type ProgressFile struct {
	io.ReadSeekCloser
	step   Progress
	report func(Progress)
}

func OpenWithProgress(ctx context.Context, path, label string) (*ProgressFile, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	p := &ProgressFile{ReadSeekCloser: f, step: Progress{Label: label}, report: CallerOf(ctx).Progress}
	if info, err := f.Stat(); err == nil {
		p.step.Total = info.Size()
	}
	return p, nil
}

func (p *ProgressFile) Read(b []byte) (int, error) {
	n, err := p.ReadSeekCloser.Read(b)
	p.step.Done += int64(n)
	p.report(p.step)
	return n, err
}

func (p *ProgressFile) Seek(offset int64, whence int) (pos int64, err error) {
	p.step.Done, err = p.ReadSeekCloser.Seek(offset, whence)
	return p.step.Done, err
}

// BadFile blames the content of a file for err, unless err has a cause of its own.
func BadFile(err error, what string) error {
	code := CodeOf(err)
	switch code {
	case CodeInterrupted:
		return err
	case CodeWrongLedger, CodeVersion, CodeDiskFull, CodeDamaged, CodeFile:
	default:
		code = CodeBadFile
	}
	return Errorf(code, "%s: %v", what, err)
}

// ReadText reads at most limit bytes of text. It follows a byte-order mark, since
// a Windows shell saves a command's output with one, often in UTF-16.
func ReadText(r io.Reader, limit int64) (string, error) {
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), limit))
	return string(text), err
}
