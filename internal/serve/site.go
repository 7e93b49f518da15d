package serve

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"slices"

	"example.com/tally/internal/access"
	"example.com/tally/internal/api"
	"example.com/tally/internal/app"
	"example.com/tally/internal/web"
)

// A Site is the wallet and the API of one directory, being served.
type Site struct {
	// URL is the page. Login is the link that signs a browser in to it, and is a secret.
	URL, Login string

	server *http.Server
	wallet *web.Wallet
	cancel context.CancelFunc
	failed chan error
}

// OpenSite serves a's wallet and API on a free port of loopback.
func OpenSite(ctx context.Context, a *app.App, log *slog.Logger) (*Site, error) {
	opts := Options{HTTP: "127.0.0.1:0", Logger: log}
	listener, err := listenHTTP(opts.HTTP, log)
	if err != nil {
		return nil, err
	}
	site, err := startSite(ctx, a, listener, opts, http.NotFoundHandler())
	if err != nil {
		_ = listener.Close()
	}
	return site, err
}

func startSite(ctx context.Context, a *app.App, listener net.Listener, opts Options, metrics http.Handler) (*Site, error) {
	token, err := access.LoadToken(a.Dir(), opts.Logger)
	if err != nil {
		return nil, err
	}
	address := *listener.Addr().(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	origin := "http://" + address.String()
	s := &Site{URL: origin + "/", Login: origin + access.LoginPath(token), wallet: web.New(a), failed: make(chan error, 1)}

	mux := http.NewServeMux()
	mux.Handle("/", s.wallet)
	mux.Handle("/v1/", api.New(a))
	mux.Handle("GET /metrics", metrics)
	ctx, s.cancel = context.WithCancel(ctx)
	s.server = newHTTPServer(ctx, access.Gate(token, slices.Concat(opts.HTTPHosts, []string{opts.HTTP}), mux), opts.Logger)
	go func() { s.failed <- s.server.Serve(listener) }()
	return s, nil
}

// Close stops serving. The App stays open.
func (s *Site) Close() {
	s.cancel()
	stopHTTP(s.server)
	s.wallet.Close()
}
