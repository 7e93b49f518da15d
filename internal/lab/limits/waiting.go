package limits

import (
	"net"
	"net/http"
	"sync"
	"testing"
	"time"
)

// Takes demands that wait return neither before that time nor after it. It needs the clock of a synctest bubble.
func Takes(t *testing.T, want time.Duration, wait func()) {
	t.Helper()
	start := time.Now()
	if wait(); time.Since(start) != want {
		t.Errorf("it took %v, want %v", time.Since(start), want)
	}
}

// Connect starts a server with one connection in memory, whose deadlines follow a bubble's clock.
func Connect(t *testing.T, server *http.Server) net.Conn {
	near, far := net.Pipe()
	l := &oneCaller{waiting: make(chan net.Conn, 1)}
	l.waiting <- far
	go func() { _ = server.Serve(l) }()
	t.Cleanup(func() {
		_, _ = near.Close(), server.Close()
		time.Sleep(time.Second) // a server lingers after a refusal
	})
	return near
}

type oneCaller struct {
	waiting chan net.Conn
	closed  sync.Once
}

func (l *oneCaller) Accept() (net.Conn, error) {
	if conn, open := <-l.waiting; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (l *oneCaller) Close() error {
	l.closed.Do(func() { close(l.waiting) })
	return nil
}

func (*oneCaller) Addr() net.Addr { return &net.TCPAddr{} }
