package access

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"example.com/tally/internal/durable"
)

// LoadToken returns the token in dir's api-token file. The file holds one word
// and nothing else, for ever, so that a script can use it as it is. If it is
// missing or holds anything else, a new token takes its place.
func LoadToken(dir string, log *slog.Logger) (string, error) {
	path := filepath.Join(dir, "api-token")
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	token := strings.TrimSpace(string(data))
	if len(token) < minTokenBytes || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		if err == nil {
			log.Warn("replacing the token, which is damaged or too short", "file", path, "min_bytes", minTokenBytes)
		}
		token = rand.Text()
		return token, durable.WriteFile(path, []byte(token+"\n"))
	}
	// A copy or an editor may have opened it to others.
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() == 0o600 || info.Mode().Perm() == 0o400 {
		return token, err
	}
	return token, os.Chmod(path, 0o600)
}
