package access

import (
	"crypto/sha256"
	"encoding/base64"
	"html/template"
	"net/http"
	"strings"
	"sync"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/locale"
)

// refusalStyle is inline because the wallet's own files need the token.
const refusalStyle = `:root{color-scheme:light dark}` +
	`body{font:1rem/1.5 system-ui,sans-serif;max-width:26rem;margin:16vh auto;padding:0 1.25rem;` +
	`background:light-dark(#f6f4ef,#151917);color:light-dark(#1f2925,#e8ece9)}` +
	`h1{font-size:1.5rem}label{font-weight:600}` +
	`input,button{box-sizing:border-box;width:100%;margin:.4rem 0;padding:.7rem;font:inherit;border:1px solid #85908a;border-radius:.6rem}` +
	`button{border:0;background:#1d6b52;color:#fff;font-weight:600}`

var refusalPage = template.Must(template.New("").Parse(`<!doctype html>
<html lang="{{if .SignIn}}{{.Words.Language}}{{else}}en{{end}}"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Tally</title><style>` + refusalStyle + `</style>
<main>{{if .SignIn}}<h1>{{.Words.T "signin.title"}}</h1><p>{{if .Tried}}{{.Words.T "signin.wrong"}} {{end}}{{.Words.T "signin.how"}}</p>
<form action="/login"><label for="token">{{.Words.T "signin.token"}}</label>
<input id="token" name="token" type="password" autocomplete="off" required><button>{{.Words.T "signin.button"}}</button></form>
{{else}}<h1>Not from here</h1><p>{{.Message}}</p>{{end}}</main></html>
`))

var catalogue = sync.OnceValues(func() (*locale.Catalogue, error) { return locale.Load(nil) })

// refuse answers a browser with a page, and anything else as the API would.
func refuse(w http.ResponseWriter, r *http.Request, status int, code app.Code, message string) {
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	if strings.HasPrefix(r.URL.Path, "/v1/") || !strings.Contains(r.Header.Get("Accept"), "text/html") {
		WriteError(w, status, &app.Error{Code: code, Message: message})
		return
	}
	hash := sha256.Sum256([]byte(refusalStyle))
	w.Header().Set("Content-Security-Policy", policy+"'sha256-"+base64.StdEncoding.EncodeToString(hash[:])+"'")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	words, _ := catalogue() // a faulty message is left out, and shown in English
	_ = refusalPage.Execute(w, map[string]any{
		"SignIn": status == http.StatusUnauthorized, "Tried": r.URL.Query().Has("token"), "Message": message,
		"Words": words.Choose("", r.Header.Get("Accept-Language")),
	})
}

// WriteError answers with err as JSON, in the form that a failed command prints.
func WriteError(w http.ResponseWriter, status int, err error) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = display.JSON(w, map[string]error{"error": app.Explain(err)})
}
