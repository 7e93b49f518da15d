package api

import (
	"net/http/httptest"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/sign"
)

func TestWitnessedLedger(t *testing.T) {
	dir := t.TempDir()
	must(operator.Init(t.Context(), dir, operator.InitRequest{Name: "River", Symbol: "RVR", As: "alice", Witnessed: true}))
	a := must(app.Open(dir))
	server := httptest.NewServer(New(a))
	t.Cleanup(func() { server.Close(); _ = a.Close() })
	s, absent := shop{t, a, server.URL}, sign.GenerateKey().ID().String()

	s.want("POST /v1/create", `{"amount":"10"}`, 200, `"final":true`)
	s.want("POST /v1/give", `{"to":"alice","amount":"1","wait":"1m"}`, 200, `"final":true`)
	s.want("POST /v1/amend", `{"add_witnesses":"`+absent+`"}`, 400, "a list of strings")
	s.want("POST /v1/amend", `{"add_witnesses":["`+absent+`"]}`, 409, `"unheard_witness"`)
	s.want("POST /v1/amend", `{"add_witnesses":["`+absent+`"],"force":true}`, 200, `"final":true`, `"quorum":2`)
	s.want("GET /v1/witnesses", "", 200, `"quiet":true`, `"amendments":1`)

	const give = `{"to":"alice","amount":"2","ref":"r"`
	s.want("POST /v1/give", give+`,"wait":"1ms"}`, 504, `"not_final"`)
	s.want("POST /v1/give", give+`}`, 200, `"repeated":true`, `"final":false`, `"reason":"witnesses"`, `"approvals":1`)
	s.want("GET /v1/balance", "", 200, `"balance":"9"`, `"spendable":"7"`, `"promised_out":"2"`)
	s.want("POST /v1/cancel", "", 409, `"not_cancelled"`)
}
