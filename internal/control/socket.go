package control

import (
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"sync"

	"example.com/tally/internal/app"
)

// The socket has a private folder of its own, so that nobody else can open it
// in the moment between bind and chmod, whatever the directory's mode.
const (
	socketFolder = "control"
	socketName   = "socket"
)

// protocolVersion changes when a frame changes its meaning.
const protocolVersion = 1

// A frame is one JSON message on the socket. A connection carries one call:
//
//	serve:   hello, which promises to run the call and answer it
//	command: call
//	serve:   progress, output and ask, any number; the command answers each ask
//	serve:   pulse, each second, if the hello said so
//	command: cancel, if it is interrupted
//	serve:   done
//
// A command that gets no hello has sent nothing, so it can safely try again.
type frame struct {
	Kind       string          `json:"kind"`
	Version    int             `json:"version,omitempty"`
	Pulses     bool            `json:"pulses,omitempty"`
	Secret     string          `json:"secret,omitempty"` // see port
	UseCase    string          `json:"use_case,omitempty"`
	Body       json.RawMessage `json:"body,omitempty"`
	Progress   *app.Progress   `json:"progress,omitempty"`
	Output     []byte          `json:"output,omitempty"`
	Passphrase []byte          `json:"passphrase,omitempty"`
	Error      *app.Error      `json:"error,omitempty"`
}

const (
	kindHello    = "hello"
	kindCall     = "call"
	kindProgress = "progress"
	kindOutput   = "output"
	kindAsk      = "ask"
	kindAnswer   = "answer"
	kindPulse    = "pulse"
	kindCancel   = "cancel"
	kindDone     = "done"
)

// A wire is a connection that many goroutines send on and one receives from.
type wire struct {
	conn net.Conn
	dec  *json.Decoder
	mu   sync.Mutex
}

func newWire(conn net.Conn) *wire { return &wire{conn: conn, dec: json.NewDecoder(conn)} }

func (w *wire) send(f frame) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return json.NewEncoder(w.conn).Encode(f)
}

func (w *wire) receive() (f frame, err error) {
	err = w.dec.Decode(&f)
	return f, err
}

func (w *wire) close() { _ = w.conn.Close() }

func socketPath(dir string) string { return filepath.Join(dir, socketFolder, socketName) }

// withSocketAddress calls use with an address of dir's socket. An address holds
// about a hundred bytes, so a deep directory is reached through a symbolic link
// that lasts for the call.
func withSocketAddress(dir string, use func(address string) error) error {
	path, err := filepath.Abs(socketPath(dir))
	if err != nil {
		return err
	}
	if len(path) <= maxSocketPathBytes {
		return use(path)
	}
	for _, parent := range []string{os.TempDir(), "/tmp"} {
		temp, err := os.MkdirTemp(parent, "tally")
		if err != nil {
			continue
		}
		defer func() { _ = os.RemoveAll(temp) }()
		link := filepath.Join(temp, "d")
		address := filepath.Join(link, socketName)
		if len(address) <= maxSocketPathBytes && os.Symlink(filepath.Dir(path), link) == nil {
			return use(address)
		}
	}
	return app.Errorf(app.CodeFailed,
		"the path %s is too long for a socket, and no link to it could be made; use a shorter --dir, or set TMPDIR to a short folder", dir)
}
