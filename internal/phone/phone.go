// Package phone serves the wallet that runs in a phone's browser and holds its own key.
// The app is the TypeScript in the folder app, whose built form is embedded here. This
// listener offers that app and its two signed calls, and nothing of the operator's.
package phone

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"

	"golang.org/x/net/netutil"

	"example.com/tally/internal/app"
	"example.com/tally/internal/phone/invites"
	"example.com/tally/internal/phone/news"
	"example.com/tally/internal/web"
)

// A Listener is the phones' side of a directory, being served.
type Listener struct {
	// URL is where phones find it, with no slash at its end.
	URL string
	// Failed gets the error that has stopped it.
	Failed <-chan error

	server *http.Server
	cancel context.CancelFunc
}

// Listen serves phones until Close. They stay with the URL that they joined at,
// since a browser keeps each site's storage apart.
func Listen(ctx context.Context, a *app.App, opts Options, log *slog.Logger) (*Listener, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", opts.Address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve phones on %s: %w", opts.Address, err)
	}
	return serve(ctx, a, listener, opts, log)
}

func serve(ctx context.Context, a *app.App, listener net.Listener, opts Options, log *slog.Logger) (*Listener, error) {
	origin := opts.origin(listener.Addr().(*net.TCPAddr))
	handler, err := newHandler(a, origin, log)
	if err != nil {
		_ = listener.Close()
		return nil, err
	}
	invites.Open(a, origin)
	failed := make(chan error, 1)
	l := &Listener{URL: origin, Failed: failed}
	ctx, l.cancel = context.WithCancel(app.WithCaller(ctx, app.Caller{})) // a phone never causes a prompt
	l.server = newServer(ctx, handler, log)
	listener = netutil.LimitListener(listener, maxConnections)
	if opts.Domain == "" {
		go func() { failed <- l.server.Serve(listener) }()
	} else {
		l.server.TLSConfig = certified(a.Dir(), opts, log)
		go func() { failed <- l.server.ServeTLS(listener, "", "") }()
	}
	return l, nil
}

func newServer(ctx context.Context, handler http.Handler, log *slog.Logger) *http.Server {
	return &http.Server{
		Handler:           handler,
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelDebug), // any scanner fails a handshake
		ReadHeaderTimeout: headerTimeout,
		WriteTimeout:      answerTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		HTTP2:             &http.HTTP2Config{MaxConcurrentStreams: 2 * maxCallsAtOnce},
	}
}

func newHandler(a *app.App, origin string, log *slog.Logger) (http.Handler, error) {
	site, err := newSite(web.Look(a.Dir()))
	if err != nil {
		return nil, err
	}
	h := &hub{app: a, origin: origin, log: log, meter: newMeter(), names: &names{app: a}}
	if h.desk, err = news.NewDesk(a.Replica(), h.names.get); err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.Handle("GET /", site)
	mux.Handle("POST /v1/join", h.answer(h.join))
	mux.Handle("POST /v1/sync", h.answer(h.sync))
	return mux, nil
}

// Close stops serving. The App stays open.
func (l *Listener) Close() {
	l.cancel()
	ctx, cancel := context.WithTimeout(context.Background(), stopGrace)
	defer cancel()
	if l.server.Shutdown(ctx) != nil {
		_ = l.server.Close()
	}
}
