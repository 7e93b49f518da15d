package control

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"time"

	"example.com/tally/internal/durable"
)

// A port stands in for the socket where Windows cannot make one: in a deep folder,
// since a symbolic link takes a privilege there, or on a disk that is not NTFS.
//
// Any user can reach a loopback port, or take it over after a crash. So each side
// shows a secret from the file that is in the socket's place, as private as the keys.
type port struct {
	Number  uint16 `json:"port"`
	Command string `json:"command"` // the first bytes of a connection
	Serve   string `json:"serve"`   // in the hello
}

func (p port) address() *net.TCPAddr {
	return net.TCPAddrFromAddrPort(netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), p.Number))
}

func (s *Server) bindPort() error {
	listener, err := net.ListenTCP("tcp", port{}.address())
	if err != nil {
		return err
	}
	s.listener, s.port = listener, port{listener.Addr().(*net.TCPAddr).AddrPort().Port(), rand.Text(), rand.Text()}
	text, err := json.Marshal(s.port)
	if err == nil {
		err = durable.WriteFile(s.path, text)
	}
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	return nil
}

// admits reads a command's secret. A socket has none.
func (p port) admits(conn net.Conn) bool {
	if p.Command == "" {
		return true
	}
	defer time.AfterFunc(servePatience, func() { _ = conn.Close() }).Stop()
	shown := make([]byte, len(p.Command))
	_, err := io.ReadFull(conn, shown)
	return err == nil && subtle.ConstantTimeCompare(shown, []byte(p.Command)) == 1
}

// dialPort returns the secret that the hello must hold.
func dialPort(ctx context.Context, path string) (conn net.Conn, secret string, err error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil, "", err
	}
	var p port
	if err != nil || json.Unmarshal(text, &p) != nil || p.Serve == "" {
		return nil, "", errNoAnswer
	}
	if conn, err = new(net.Dialer).DialContext(ctx, "tcp", p.address().String()); err != nil {
		return nil, "", errNoAnswer
	}
	_, _ = io.WriteString(conn, p.Command) // if this fails, no hello comes
	return conn, p.Serve, nil
}
