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
type client struct{ *wire }

func connect(ctx context.Context, dir string) (*client, error) {
	if _, err := os.Lstat(socketPath(dir)); err != nil {
		if errors.Is(err, fs.ErrPermission) {
			return nil, err
		}
		return nil, errNoAnswer
	}
	var conn net.Conn
	err := withSocketAddress(dir, func(address string) (err error) {
		if conn, err = new(net.Dialer).DialContext(ctx, "unix", address); err != nil && !errors.Is(err, fs.ErrPermission) {
			return errNoAnswer
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	c := &client{newWire(conn)}
	stop := context.AfterFunc(ctx, c.close)
	hello, err := c.receive()
	if !stop() || err != nil {
		c.close()
		return nil, errNoAnswer
	}
	if hello.Kind != kindHello || hello.Version != protocolVersion {
		c.close()
		return nil, otherVersion()
	}
	return c, nil
}

func otherVersion() error {
	return app.Errorf(app.CodeVersion, `the running "tally serve" is another version of tally than this command; restart it`)
}

func (c *client) call(ctx context.Context, useCase string, req, res any) error {
	body, err := json.Marshal(req)
	if err != nil {
		return app.Explain(err)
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
		f, err := c.receive()
		if err != nil {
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
