package phone

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/andybalholm/brotli"
)

// worthCompressing is the size from which an answer is compressed. Vouches repeat each other.
const worthCompressing = 400

// An asset is a file as it is served. Brotli saves a tenth more than gzip, and is
// too slow to do for every language at the start.
type asset struct {
	kind, tag    string
	plain        []byte
	gzip, brotli func() []byte
}

func newAsset(kind string, content []byte) asset {
	return asset{
		kind: kind, tag: fmt.Sprintf(`W/"%.8x"`, sha256.Sum256(content)), plain: content,
		gzip:   sync.OnceValue(func() []byte { return gzipped(content) }),
		brotli: sync.OnceValue(func() []byte { return compress(brotli.NewWriterLevel(nil, brotli.BestCompression), content) }),
	}
}

func (a asset) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Type", a.kind)
	header.Set("Cache-Control", "no-cache")
	header.Set("ETag", a.tag)
	header.Add("Vary", "Accept-Encoding")
	switch {
	case r.Header.Get("If-None-Match") == a.tag:
		w.WriteHeader(http.StatusNotModified)
	case takes(r, "br"):
		write(w, "br", a.brotli())
	case takes(r, "gzip"):
		write(w, "gzip", a.gzip())
	default:
		write(w, "", a.plain)
	}
}

func writeJSON(w http.ResponseWriter, r *http.Request, value any) {
	body, _ := json.Marshal(value) // the answers are plain structs
	w.Header().Set("Content-Type", "application/json")
	if len(body) >= worthCompressing && takes(r, "gzip") {
		write(w, "gzip", gzipped(body))
	} else {
		write(w, "", body)
	}
}

func takes(r *http.Request, encoding string) bool {
	return strings.Contains(r.Header.Get("Accept-Encoding"), encoding)
}

func write(w http.ResponseWriter, encoding string, body []byte) {
	if encoding != "" {
		w.Header().Set("Content-Encoding", encoding)
	}
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = w.Write(body) // a client that has left cannot be told
}

type compressor interface {
	io.WriteCloser
	Reset(io.Writer)
}

func compress(w compressor, content []byte) []byte {
	var out bytes.Buffer
	w.Reset(&out)
	_, _ = w.Write(content) // a buffer never fails
	_ = w.Close()
	return out.Bytes()
}

// gzippers are large, and an answer is small.
var gzippers = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

func gzipped(content []byte) []byte {
	w := gzippers.Get().(*gzip.Writer)
	defer gzippers.Put(w)
	return compress(w, content)
}
