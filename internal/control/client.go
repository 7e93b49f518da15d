package control

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"net"
	"os"
	"time"

	"example.com/tally/internal/app"
)

// errNoAnswer means that no serve is taking calls just now.
var errNoAnswer = errors.New("serve does not answer")

// A client is a connection on which serve has promised to run one call.
type client struct {
	*wire
	pulses bool // serve is never silent for long
}

const silentServe = `Waiting for "tally serve", which does not answer. If it is suspended, resume it with "fg".`

// connect pauses the watch on the queue while it has a serve to wait for.
func connect(ctx context.Context, dir string, queue *watch) (*client, error) {
	conn, secret, err := dial(ctx, dir)
	if err != nil {
		return nil, err
	}
	queue.pause()
	defer queue.reset()
	c := &client{wire: newWire(conn)}
	stop, gaveUp := context.AfterFunc(ctx, c.close), false
	silence := startWatch(ctx, silentServe, servePatience, func() { gaveUp = true; c.close() })
	hello, err := c.receive()
	if silence.stop(); !stop() || err != nil || gaveUp || hello.Secret != secret {
		if c.close(); gaveUp {
			return nil, app.Errorf(app.CodeFailed, `nothing was done: "tally serve" holds %s, and has not answered for %v; resume it with "fg", or end it`, dir, servePatience)
		}
		return nil, errNoAnswer
	}
	c.pulses = hello.Pulses
	if hello.Kind != kindHello || hello.Version != protocolVersion {
		c.close()
		return nil, otherVersion()
	}
	return c, nil
}

// dial reaches serve's socket, or the port that stands in for it.
func dial(ctx context.Context, dir string) (conn net.Conn, secret string, err error) {
	switch info, err := os.Lstat(socketPath(dir)); {
	case errors.Is(err, fs.ErrPermission):
		return nil, "", err
	case err != nil:
		return nil, "", errNoAnswer
	case info.Mode().IsRegular() && info.Size() > 0:
		return dialPort(ctx, socketPath(dir))
	}
	err = withSocketAddress(dir, func(address string) (err error) {
		if conn, err = new(net.Dialer).DialContext(ctx, "unix", address); err != nil && !errors.Is(err, fs.ErrPermission) {
			return errNoAnswer
		}
		return err
	})
	return conn, "", err
}

func otherVersion() error {
	return app.Errorf(app.CodeVersion, `the running "tally serve" is another version of tally than this command; restart it`)
}

func (c *client) call(ctx context.Context, useCase string, req, res any) error {
	body, err := json.Marshal(req)
	if err != nil {
		return app.Explain(err)
	}
	silence := startWatch(ctx, silentServe, servePatience, c.close)
	defer silence.stop()
	if !c.pulses {
		silence.stop()
	}
	if err := c.send(frame{Kind: kindCall, UseCase: useCase, Body: body}); err != nil {
		return outcomeUnknown()
	}
	// An interrupted command waits a moment for the answer: it may have paid.
	defer context.AfterFunc(ctx, func() {
		_ = c.conn.SetDeadline(time.Now().Add(stopGrace))
		_ = c.send(frame{Kind: kindCancel})
	})()

	caller := app.CallerOf(ctx)
	for {
		silence.reset()
		f, err := c.receive()
		if silence.pause(); err != nil { // a pager or a prompt may take any time
			return outcomeUnknown()
		}
		switch f.Kind {
		case kindProgress:
			if f.Progress != nil {
				caller.Progress(*f.Progress)
			}
		case kindOutput:
			if _, err := caller.Output.Write(f.Output); err != nil {
				return app.Explain(err)
			}
		case kindAsk:
			answer := frame{Kind: kindAnswer}
			passphrase, err := caller.Passphrase()
			answer.Passphrase = []byte(passphrase)
			errors.As(app.Explain(err), &answer.Error)
			_ = c.send(answer) // the next receive reports a lost connection
		case kindDone:
			if len(f.Body) > 0 && json.Unmarshal(f.Body, res) != nil {
				return outcomeUnknown()
			}
			if f.Error != nil {
				return f.Error
			}
			return nil
		}
	}
}

func outcomeUnknown() error {
	return app.Errorf(app.CodeOutcomeUnknown,
		`"tally serve" stopped answering, so the outcome is unknown: this may or may not have been done. `+
			`Look at "tally log" before you repeat a payment; one made with --ref is always safe to repeat`)
}
