package main

import (
	"context"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"example.com/tally/internal/app"
	"example.com/tally/internal/control"
	"example.com/tally/internal/display"
)

// A cli is what every command shares: the global flags and the terminal.
type cli struct {
	dir            string // absolute, once a command has started
	as             string
	json           bool
	passphraseFile string

	stdout, stderr io.Writer
	progress       *progress
	closings       control.Closings
	started        bool
	outputErr      error    // the first failure to print a result
	temporary      []string // files to remove at the end
}

func newCLI() *cli {
	return &cli{stdout: os.Stdout, stderr: os.Stderr, progress: newProgress(os.Stderr)}
}

// cleanUp comes after the result is printed.
func (c *cli) cleanUp(ctx context.Context) {
	if err := c.closings.Wait(app.WithCaller(ctx, app.Caller{Notice: c.notice})); err != nil {
		c.warnf("warning: all that was reported is saved, but the store did not close properly: %v\n", err)
	}
	for _, path := range c.temporary {
		_ = os.Remove(path)
	}
}

// context returns the command's context, through which a use case shows
// progress, asks for the passphrase and streams to out (nil for stdout).
func (c *cli) context(cmd *cobra.Command, out io.Writer) context.Context {
	if out == nil {
		out = c.stdout
	}
	return app.WithCaller(cmd.Context(), app.Caller{
		Progress:   c.progress.show,
		Notice:     c.notice,
		Output:     out,
		Passphrase: func() (string, error) { return c.passphrase(cmd.Context()) },
	})
}

// call runs a use case on the directory, here or in its serve.
func call[Req, Res any](cmd *cobra.Command, c *cli, useCase app.UseCase[Req, Res], req Req) (Res, error) {
	defer c.progress.clear()
	return control.Call(c.context(cmd, nil), c.dir, useCase, req)
}

// run calls a use case and prints its result: as JSON, or through text.
func run[Req, Res any](cmd *cobra.Command, c *cli, useCase app.UseCase[Req, Res], req Req, text func(Res)) error {
	res, err := call(cmd, c, useCase, req)
	if err != nil {
		return err
	}
	return c.show(res, func() { text(res) })
}

// locked does work that cannot be left to serve, under the directory's lock.
func locked[Req, Res any](cmd *cobra.Command, c *cli, work func(context.Context, string, Req) (Res, error), req Req) (res Res, err error) {
	ctx := c.context(cmd, nil)
	unlock, err := control.Lock(ctx, c.dir)
	if err != nil {
		return res, err
	}
	defer unlock()
	return work(ctx, c.dir, req)
}

// show prints a result: as JSON, or through text.
func (c *cli) show(result any, text func()) error {
	c.progress.clear()
	if c.json {
		c.noteOutput(display.JSON(c.stdout, result))
	} else {
		text()
	}
	return c.outputErr
}

// printf prints part of a result. Its arguments are escaped.
func (c *cli) printf(format string, args ...any) {
	_, err := io.WriteString(c.stdout, display.Sprintf(format, args...))
	c.noteOutput(err)
}

// warnf prints to stderr. Its arguments are escaped.
func (c *cli) warnf(format string, args ...any) {
	c.progress.clear()
	_, _ = io.WriteString(c.stderr, display.Sprintf(format, args...))
}

// jsonNoticeDelay keeps an ordinary queue out of the error that a script parses.
const jsonNoticeDelay = 15 * time.Second

// notice says what the command is waiting for.
func (c *cli) notice(text string) {
	if c.json {
		time.AfterFunc(jsonNoticeDelay, func() { _ = display.JSON(c.stderr, map[string]string{"notice": text}) })
	} else {
		c.warnf("%s\n", text)
	}
}

// warn prints what the owner has to put right, also beside JSON.
func (c *cli) warn(warnings []app.Warning) {
	for _, w := range warnings {
		c.warnf("warning: %s\n", w.Message)
	}
}

// table starts a table on stdout, to be printed by flush.
func (c *cli) table(headings ...string) *display.Table {
	return display.NewTable(c.stdout, headings...)
}

func (c *cli) flush(t *display.Table) { c.noteOutput(t.Flush()) }

// noteOutput keeps a failure to print, worded so that nobody pays again because of it.
func (c *cli) noteOutput(err error) {
	if err != nil && c.outputErr == nil {
		c.outputErr = app.Errorf(app.CodeOutput, "the command was carried out, but its result cannot be printed: %v", err)
	}
}

// remindBackup follows the making of new keys.
func (c *cli) remindBackup() {
	c.warnf("Now run \"tally key backup\" and write down the recovery phrase: without it, a lost disk is lost money.\n")
}
