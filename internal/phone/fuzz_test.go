package phone

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"golang.org/x/time/rate"

	"example.com/tally/internal/phone/news"
)

// FuzzCalls has a member's phone sign any body, and shows the hub any header.
func FuzzCalls(f *testing.F) {
	a, ana, ben, _ := market(f)
	h := &hub{app: a, origin: ana.origin, log: quiet, meter: newMeter(), names: &names{app: a}}
	h.desk = must(news.NewDesk(a.Replica(), h.names.get))(f)
	h.meter.allowance(ana.key.ID()).calls.SetLimit(rate.Inf)
	h.meter.allowance(ana.key.ID()).entries.SetLimit(rate.Inf)
	for _, bucket := range h.meter.strangers {
		bucket.SetLimit(rate.Inf)
	}
	header := authorization(ben.key, ana.origin+"/v1/sync", time.Unix(0, 0), nil)
	f.Add(false, []byte(`{"invite":"AAAAAAAAAAAAAAAAAAAAAA=="}`), []byte(nil), []byte(nil), "")
	f.Add(true, []byte(`{"cursor":"","entries":["AQ=="],"wait":true}`), []byte(nil), []byte(nil), "")
	f.Add(true, []byte(nil), must(base64.RawURLEncoding.DecodeString(ana.cursor))(f), []byte(nil), "")
	f.Add(true, []byte(nil), []byte(nil), ben.give(a, ana.key.ID(), 1, "eggs").Encode(), "")
	f.Add(true, []byte(nil), []byte(nil), []byte(nil), header)
	f.Fuzz(func(t *testing.T, sync bool, body, cursor, entry []byte, header string) {
		path, handle := "/v1/join", h.join
		if sync {
			path, handle = "/v1/sync", h.sync
		}
		if len(body) == 0 { // the fuzzer gets further with the parts than through their base64
			req := syncRequest{Cursor: base64.RawURLEncoding.EncodeToString(cursor)}
			if len(entry) > 0 {
				req.Entries = [][]byte{entry}
			}
			body = must(json.Marshal(req))(t)
		}
		var asked syncRequest
		ctx, leave := context.WithCancel(t.Context())
		defer leave()
		if json.Unmarshal(body, &asked) == nil && asked.Wait {
			leave()
		}
		w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, http.MethodPost, path, bytes.NewReader(body))
		r.Header.Set("Authorization", cmp.Or(header, authorization(ana.key, h.origin+path, time.Now(), body)))
		if h.answer(handle)(w, r); w.Code >= http.StatusInternalServerError && ctx.Err() == nil || header != "" && w.Code == http.StatusOK {
			t.Fatalf("%d %s", w.Code, w.Body)
		}
	})
}
