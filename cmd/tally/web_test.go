package main

import (
	"bufio"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func init() {
	scriptCommands["browse"] = func(ts *testscript.TestScript, _ bool, args []string) {
		ts.Check(browse(ts.Stdout(), args[0], args[1], strings.Join(args[2:], "")))
	}
}

// browse opens a login link, then gets a path with the cookie, or posts a body
// to it. It writes the status line and the answer. Scripts call it as
// "browse LINK PATH [BODY]".
func browse(out io.Writer, link, path, body string) error {
	jar, _ := cookiejar.New(nil)
	client := &http.Client{Jar: jar}
	res, err := client.Get(link)
	if err != nil {
		return err
	}
	_ = res.Body.Close()
	if target := (&url.URL{Scheme: "http", Host: res.Request.URL.Host}).String() + path; body == "" {
		res, err = client.Get(target)
	} else {
		res, err = client.Post(target, "application/json", strings.NewReader(body))
	}
	if err != nil {
		return err
	}
	defer func() { _ = res.Body.Close() }()
	_, err = io.Copy(out, io.MultiReader(strings.NewReader(res.Status+"\n"), res.Body))
	return err
}

func TestDemoWeb(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot be interrupted there")
	}
	folder := t.TempDir()
	demo := exec.CommandContext(t.Context(), "tally", "demo", "--web")
	demo.Env = append(os.Environ(), "TMPDIR="+folder)
	out, err := demo.StdoutPipe()
	if err != nil || demo.Start() != nil {
		t.Fatal("cannot start the demo: ", err)
	}
	wallets, phones, link := 0, 0, regexp.MustCompile(`(\w+) +(http://\S+)`)
	for lines := bufio.NewScanner(out); lines.Scan() && !strings.HasPrefix(lines.Text(), "Ctrl-C"); {
		if m := link.FindStringSubmatch(lines.Text()); m != nil {
			var page strings.Builder
			address, _, phone := strings.Cut(m[2], "#")
			want, count := "<bdi>"+m[1]+"</bdi><svg", &wallets
			if phone {
				want, count = `rel="manifest"`, &phones
			}
			if err := browse(&page, address, "/", ""); err != nil || !strings.Contains(page.String(), want) {
				t.Errorf("the wallet of %s: %v\n%s", m[1], err, &page)
			}
			*count++
		}
	}
	_ = demo.Process.Signal(os.Interrupt)
	err = demo.Wait()
	if left, _ := os.ReadDir(folder); wallets != 3 || phones != 2 || err != nil || len(left) > 0 {
		t.Errorf("%d wallets and %d phones; it ended with %v and left %v", wallets, phones, err, left)
	}
}
