package api

import (
	"io"
	"strings"
	"testing"
)

func TestReportAndDownloads(t *testing.T) {
	s := openShop(t)
	s.want("POST /v1/create", `{"amount":"100"}`, 200)
	s.want("POST /v1/give", `{"to":"bob","amount":"12,50","memo":"eggs"}`, 200, `"amount":"12.5"`)
	s.want("GET /v1/report?limit=1", "", 200, `"spent":"12.5","closing":"87.5"`, `"listed":2`, `"in_flight":"12.5"`)
	s.want("GET /v1/balances?at=2001-01-01&search=alice", "", 200, `"balance":"0"`)
	s.want("GET /v1/statement?before=9007199254740991", "", 200, `"closing":"87.5"`)
	s.want("GET /v1/export?from=yesterday", "", 400, `"invalid_request"`)
	s.want("GET /v1/report.csv?to=2024", "", 400, `"invalid_request"`)
	for path, want := range map[string][2]string{
		"/v1/report.csv":            {"text/csv", ",alice,0,100,12.5,87.5,"},
		"/v1/statement.csv":         {"text/csv", ",eggs,-12.5,87.5,"},
		"/v1/balances.csv":          {"text/csv", ",alice,87.5,"},
		"/v1/export":                {"text/csv", ",alice,bob,12.5,eggs,pending,"},
		"/v1/export?format=hledger": {"text/plain", "given by alice to bob | eggs"},
	} {
		res := s.send("GET "+path, "", "")
		if body := string(must(io.ReadAll(res.Body))); !strings.HasPrefix(res.Header.Get("Content-Type"), want[0]) || !strings.Contains(body, want[1]) {
			t.Errorf("%s: %v\n%s", path, res.Header, body)
		}
	}
}
