package replica

import (
	"go/build"
	"path/filepath"
	"strings"
	"testing"
)

func TestSyncBundlesAndAuditCannotReachTheStore(t *testing.T) {
	for _, room := range []string{"protocol", "bundle", "audit"} {
		for _, path := range must(build.ImportDir(filepath.Join("internal", room), 0)).Imports {
			if strings.HasSuffix(path, "/store") || strings.Contains(path, "badger") {
				t.Errorf("%s imports %s; ask package entrylog instead", room, path)
			}
		}
	}
}
