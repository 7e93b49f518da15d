//go:build unix

package crashtest

import (
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"strings"
	"testing"

	"example.com/tally/sign"
)

func TestSecretsStayInTheKeysFile(t *testing.T) {
	t.Parallel()
	const passphrase = "violet-otter-passphrase"
	d := newDir(t)
	places := map[string]string{}
	record := func(p *process) {
		p.wait()
		places[strings.Join(p.cmd.Args[3:], " ")] += p.stdout.String() + p.stderr.String()
	}
	record(d.exits(0, initArgs...))

	// Worked out as docs/reference/files.md describes, and proved right by the id.
	seed := readFile(t, d.file("keys"))[27:43]
	key, err := hkdf.Key(sha256.New, seed, []byte("tally seed v1"), "account\x00\x00\x00\x00", 32)
	check(t, err)
	if sign.NewKey([32]byte(key)).ID().String() != d.run("id").ID {
		t.Fatal("the first account's key is not derived as documented")
	}
	phrase := d.run("key", "backup").Phrase
	words := strings.Fields(phrase)
	secrets := []string{passphrase, strings.Join(words[:3], " "), strings.Join(words[13:], " ")}
	for _, raw := range [][]byte{seed, key, []byte(passphrase)} {
		secrets = append(secrets, string(raw), hex.EncodeToString(raw), base64.RawStdEncoding.EncodeToString(raw)[:20], base64.RawURLEncoding.EncodeToString(raw)[:20])
	}

	d.env = []string{"TALLY_PASSPHRASE=" + passphrase, "TALLY_NEW_PASSPHRASE=" + passphrase}
	record(d.exits(0, "key", "passphrase"))
	server := d.serve("--log-level", "debug")
	peer := d.invited()
	for _, line := range []string{
		"key passphrase", "account new bob", "create 5", "give bob 1", "ack --as bob", "account list", "balances",
		"log", "status", "state", "audit", "check", "peer list", "invite",
	} {
		record(d.exits(0, strings.Fields(line)...))
	}
	record(peer.exits(0, "sync"))
	places["the bundle"] = string(readFile(t, d.bundle()))
	server.stop()
	record(server)

	restored := newDir(t)
	record(restored.exits(1, "restore", writeFile(t, t.TempDir()+"/short", []byte(strings.Join(words[:15], " ")))))
	record(restored.exits(1, "restore", phrase))
	record(restored.exits(2, append([]string{"restore"}, words...)...))
	record(restored.exits(0, "restore", writeFile(t, t.TempDir()+"/phrase", []byte(phrase))))
	for _, root := range []string{d.path, peer.path} {
		eachFile(t, root, func(name string, data []byte) { places[root+"/"+name] = string(data) })
	}
	for place, text := range places {
		for i, secret := range secrets {
			if strings.Contains(text, secret) {
				t.Errorf("secret %d is in %s", i, place)
			}
		}
	}
}
