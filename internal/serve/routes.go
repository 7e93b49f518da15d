package serve

import (
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica/p2p"
)

// routes returns everything that is served over HTTP, and the URL to print.
func routes(a *app.App, node *p2p.Node, address net.Addr) (_ http.Handler, url string, err error) {
	token, err := loadToken(a.Dir())
	if err != nil {
		return nil, "", err
	}
	private := http.NewServeMux()
	private.Handle("GET /metrics", metrics(a, node))

	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", health)
	mux.Handle("/", requireToken(token, private))
	return mux, "http://" + address.String() + "/", nil
}

// health needs no token, so it says nothing of the ledger.
func health(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	_, _ = io.WriteString(w, `{"ok":true}`+"\n")
}

func loadToken(dir string) (string, error) {
	path := filepath.Join(dir, "api-token")
	data, err := os.ReadFile(path)
	if token := strings.TrimSpace(string(data)); token != "" || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return token, err
	}
	token := rand.Text()
	return token, keyring.WriteFile(path, []byte(token+"\n"))
}

func requireToken(token string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+token)) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, "this needs the token in the directory's api-token file", http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}
