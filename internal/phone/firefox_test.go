package phone

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/net/websocket"
)

var firefox = flag.String("firefox", "", "also play the story in the Firefox at this `path`")

// With names disabled it can reach nothing but the addresses that it is given.
const firefoxPreferences = `
user_pref("network.dns.disabled", true);
user_pref("network.trr.mode", 5);
user_pref("network.proxy.type", 0);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("intl.accept_languages", "en-US");
`

// A firefoxTab is driven by WebDriver BiDi, one command at a time.
type firefoxTab struct {
	socket  *websocket.Conn
	context string
}

type object = map[string]any

func (f firefoxTab) command(method string, params object, result any) error {
	_ = f.socket.SetDeadline(time.Now().Add(browserPatience))
	if err := websocket.JSON.Send(f.socket, object{"id": 1, "method": method, "params": params}); err != nil {
		return err
	}
	var reply struct {
		Error, Message string
		Result         json.RawMessage
	}
	if err := websocket.JSON.Receive(f.socket, &reply); err != nil {
		return err
	} else if reply.Error != "" {
		return fmt.Errorf("%s: %s: %s", method, reply.Error, reply.Message)
	}
	return json.Unmarshal(reply.Result, result)
}

func startFirefox(t testing.TB) browser {
	if *firefox == "" {
		t.Skip("this needs -firefox PATH")
	}
	profile, address := t.TempDir(), freeAddress(t)
	check(t, os.WriteFile(filepath.Join(profile, "user.js"), []byte(firefoxPreferences), 0o600))
	const origin = "http://127.0.0.1"
	cmd := exec.Command(*firefox, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", fmt.Sprint(address.Port), "--remote-allow-origins", origin)
	check(t, cmd.Start())
	var f firefoxTab
	t.Cleanup(func() {
		if f.socket == nil || f.command("browser.close", object{}, new(any)) != nil {
			_ = cmd.Process.Kill()
		}
		_ = cmd.Wait()
	})
	eventually(t, "Firefox to start", func() bool {
		f.socket, _ = websocket.Dial(fmt.Sprintf("ws://%s/session", address), "", origin)
		return f.socket != nil
	})
	check(t, f.command("session.new", object{"capabilities": object{}}, new(any)))
	return func(t testing.TB) tab {
		var made struct{ Context string }
		check(t, f.command("browsingContext.create", object{"type": "window"}, &made))
		size := object{"context": made.Context, "viewport": object{"width": screenWidth, "height": screenHeight}, "devicePixelRatio": 2}
		check(t, f.command("browsingContext.setViewport", size, new(any)))
		return firefoxTab{f.socket, made.Context}
	}
}

func (f firefoxTab) open(url string) (err error) {
	for _, url := range []string{"about:blank", url} {
		if err == nil {
			err = f.command("browsingContext.navigate", object{"context": f.context, "url": url, "wait": "complete"}, new(any))
		}
	}
	return err
}

func (f firefoxTab) eval(expression string) (string, error) {
	var res struct {
		Result           struct{ Value string }
		ExceptionDetails *struct{ Text string }
	}
	err := f.command("script.evaluate", object{"expression": expression, "target": object{"context": f.context}, "awaitPromise": true}, &res)
	if err == nil && res.ExceptionDetails != nil {
		err = fmt.Errorf("%s", res.ExceptionDetails.Text)
	}
	return res.Result.Value, err
}

func (f firefoxTab) picture() ([]byte, error) {
	var res struct{ Data []byte }
	err := f.command("browsingContext.captureScreenshot", object{"context": f.context}, &res)
	return res.Data, err
}
