package serve

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"
)

// DefaultHTTP is where the page is served unless another address is given.
const DefaultHTTP = "127.0.0.1:7421"

const (
	headerTimeout  = 10 * time.Second
	idleTimeout    = 2 * time.Minute
	stopGrace      = 2 * time.Second
	maxHeaderBytes = 64 << 10
)

func listenHTTP(address string, log *slog.Logger) (net.Listener, error) {
	if address == "" {
		if listener, err := net.Listen("tcp", DefaultHTTP); err == nil {
			return listener, nil
		}
		address = "127.0.0.1:0" // another directory's serve probably has it
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve HTTP on %s: %w", address, err)
	}
	if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		log.Warn("HTTP is open to the network and is not encrypted; put TLS in front of it", "http", listener.Addr().String())
	}
	return listener, nil
}

// newHTTPServer ends its requests with the context, so that streams do not hold up a stop.
func newHTTPServer(ctx context.Context, handler http.Handler, log *slog.Logger) *http.Server {
	return &http.Server{
		Handler:           handler,
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: headerTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
	}
}

func stopHTTP(server *http.Server) {
	ctx, cancel := context.WithTimeout(context.Background(), stopGrace)
	defer cancel()
	if server.Shutdown(ctx) != nil {
		_ = server.Close()
	}
}
