package phone

import (
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"

	"example.com/tally/internal/app"
)

// A relay is one phone's connection to the hub, which can be cut, and counts its bytes.
// Each is a site of its own, so one browser can be several phones.
type relay struct {
	url string
	// restart stops the hub's listener, and starts another.
	restart  func()
	up, down atomic.Int64
	// deaf drops what the hub answers, and lets calls through.
	deaf atomic.Bool

	mu    sync.Mutex
	cut   bool
	conns []net.Conn
}

func startRelay(t testing.TB, a *app.App) *relay {
	front, hub := must(net.Listen("tcp", "127.0.0.1:0"))(t), freeAddress(t).String()
	r := &relay{url: "http://" + front.Addr().String()}
	l := listen(t, a, Options{Address: hub, URL: r.url})
	r.restart = func() {
		l.Close()
		l = listen(t, a, Options{Address: hub, URL: r.url})
	}
	t.Cleanup(func() { _ = front.Close(); r.setCut(true) })
	go func() {
		for {
			phone, err := front.Accept()
			if err != nil {
				return
			}
			go r.carry(phone, hub)
		}
	}()
	return r
}

func (r *relay) carry(phone net.Conn, address string) {
	defer func() { _ = phone.Close() }()
	hub, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer func() { _ = hub.Close() }()
	r.mu.Lock()
	cut := r.cut
	r.conns = append(r.conns, phone)
	r.mu.Unlock()
	if cut {
		return
	}
	go func() {
		_, _ = io.Copy(counted{hub, &r.up, new(atomic.Bool)}, phone)
		_ = hub.Close()
	}()
	_, _ = io.Copy(counted{phone, &r.down, &r.deaf}, hub)
}

func (r *relay) setCut(cut bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, conn := range r.conns {
		_ = conn.Close()
	}
	r.cut, r.conns = cut, nil
}

type counted struct {
	to    io.Writer
	bytes *atomic.Int64
	drop  *atomic.Bool
}

func (c counted) Write(p []byte) (int, error) {
	if c.drop.Load() {
		return 0, io.ErrClosedPipe
	}
	c.bytes.Add(int64(len(p)))
	return c.to.Write(p)
}
