package control

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/rogpeppe/go-internal/robustio"

	"example.com/tally/internal/app"
)

// A Server runs other commands' use cases on the App that serve has open.
type Server struct {
	path     string
	listener net.Listener
	port     port // zero on a socket
	app      *app.App
	useCases []offering
	cancel   context.CancelFunc
	running  sync.WaitGroup // the accept loop and every call
}

// Listen starts taking calls for a. The caller holds the directory's Lock, and
// closes the Server before a.
func Listen(a *app.App) (*Server, error) { return listen(a, offered) }

func listen(a *app.App, useCases []offering) (*Server, error) {
	s := &Server{app: a, path: socketPath(a.Dir()), useCases: useCases}
	if err := s.bind(a.Dir()); err != nil {
		return nil, fmt.Errorf("cannot open the control socket: %w", err)
	}
	s.start()
	return s, nil
}

func (s *Server) start() {
	ctx, cancel := context.WithCancel(context.Background())
	s.cancel = cancel
	s.running.Go(func() { s.accept(ctx) })
}

func (s *Server) bind(dir string) error {
	folder := filepath.Dir(s.path)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	if err := os.Chmod(folder, 0o700); err != nil {
		return err
	}
	// The lock is ours, so a socket found here was left by a crash.
	if err := robustio.RemoveAll(s.path); err != nil {
		return err
	}
	err := s.bindSocket(dir)
	if err != nil && runtime.GOOS == "windows" {
		return s.bindPort()
	}
	return err
}

func (s *Server) bindSocket(dir string) error {
	var listener *net.UnixListener
	err := withSocketAddress(dir, func(address string) (err error) {
		listener, err = net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: address})
		return err
	})
	if err != nil {
		return err
	}
	s.listener = listener
	listener.SetUnlinkOnClose(false) // the address may have been a passing link
	if err := os.Chmod(s.path, 0o600); err != nil {
		return errors.Join(err, s.listener.Close())
	}
	return nil
}

// Close stops taking calls, gives those under way a moment to finish, then
// cancels them and waits.
func (s *Server) Close() error {
	_ = os.Remove(s.path) // the next serve removes it otherwise
	err := s.listener.Close()
	grace := time.AfterFunc(stopGrace, s.cancel)
	s.running.Wait()
	grace.Stop()
	s.cancel()
	return err
}

func (s *Server) accept(ctx context.Context) {
	for {
		conn, err := s.listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // out of descriptors: commands queue until some are free
			time.Sleep(maxPollInterval)
		default:
			s.running.Go(func() { s.answer(ctx, newWire(conn)) })
		}
	}
}

// answer runs the one call of a connection.
func (s *Server) answer(ctx context.Context, w *wire) {
	defer w.close()
	// A command that has stopped reading must not keep serve from stopping.
	defer context.AfterFunc(ctx, func() { _ = w.conn.SetDeadline(time.Now().Add(stopGrace)) })()
	if !s.port.admits(w.conn) || w.send(frame{Kind: kindHello, Version: protocolVersion, Pulses: true, Secret: s.port.Serve}) != nil {
		return
	}
	call, err := w.receive()
	if err != nil || call.Kind != kindCall {
		return
	}

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	caller := &remoteCaller{wire: w, answers: make(chan frame, 1), gone: ctx.Done()}
	s.running.Go(func() {
		defer cancel()
		caller.listen()
	})
	s.running.Go(caller.pulse)
	ctx = app.WithCaller(ctx, app.Caller{Progress: caller.progress, Output: caller, Passphrase: caller.passphrase})

	done := frame{Kind: kindDone}
	if i := slices.IndexFunc(s.useCases, named(call.UseCase)); i >= 0 {
		done.Body, err = s.useCases[i].run(ctx, s.app, call.Body)
	} else {
		err = otherVersion()
	}
	errors.As(app.Explain(err), &done.Error)
	_ = w.send(done) // nobody is left to tell
}

// A remoteCaller is the command at the other end of a wire, as a use case sees it.
type remoteCaller struct {
	*wire
	answers chan frame
	gone    <-chan struct{}

	progressMu sync.Mutex
	label      string
	reported   time.Time
}

// listen returns when the command cancels or goes away.
func (c *remoteCaller) listen() {
	for {
		f, err := c.receive()
		if err != nil || f.Kind != kindAnswer {
			return
		}
		select {
		case c.answers <- f:
		default:
		}
	}
}

// pulse lets the command tell long work from a serve that is suspended.
func (c *remoteCaller) pulse() {
	for {
		select {
		case <-c.gone:
			return
		case <-time.After(tick):
			_ = c.send(frame{Kind: kindPulse}) // listen notices a lost connection
		}
	}
}

func (c *remoteCaller) progress(p app.Progress) {
	c.progressMu.Lock()
	defer c.progressMu.Unlock()
	if p.Label == c.label && p.Done != p.Total && time.Since(c.reported) < progressInterval {
		return
	}
	c.label, c.reported = p.Label, time.Now()
	_ = c.send(frame{Kind: kindProgress, Progress: &p}) // listen notices a lost connection
}

func (c *remoteCaller) Write(p []byte) (n int, err error) {
	for piece := range slices.Chunk(p, maxOutputFrameBytes) {
		if err := c.send(frame{Kind: kindOutput, Output: piece}); err != nil {
			return n, err
		}
		n += len(piece)
	}
	return n, nil
}

func (c *remoteCaller) passphrase() (string, error) {
	if err := c.send(frame{Kind: kindAsk}); err != nil {
		return "", err
	}
	select {
	case <-c.gone:
		return "", context.Canceled
	case f := <-c.answers:
		if f.Error != nil {
			return "", f.Error
		}
		return string(f.Passphrase), nil
	}
}
