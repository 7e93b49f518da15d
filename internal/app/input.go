package app

import (
	"context"
	"os"
)

// A progressFile reports how far it has been read.
type progressFile struct {
	file   *os.File
	step   Progress
	report func(Progress)
}

func openWithProgress(ctx context.Context, path, label string) (*progressFile, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	p := &progressFile{file: f, step: Progress{Label: label}, report: CallerOf(ctx).Progress}
	if info, err := f.Stat(); err == nil {
		p.step.Total = info.Size()
	}
	return p, nil
}

func (p *progressFile) Read(b []byte) (int, error) {
	n, err := p.file.Read(b)
	p.step.Done += int64(n)
	p.report(p.step)
	return n, err
}

func (p *progressFile) Seek(offset int64, whence int) (pos int64, err error) {
	p.step.Done, err = p.file.Seek(offset, whence)
	return p.step.Done, err
}

func (p *progressFile) close() { _ = p.file.Close() }

// badFile blames the content of a file for err, unless err has a cause of its own.
func badFile(err error, what string) error {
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
