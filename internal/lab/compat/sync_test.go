package compat

import (
	"fmt"
	"testing"
)

// syncBreaks has host found a ledger and guest join it. They pay each other over
// the network and then by bundle. It returns the first step that goes wrong.
func syncBreaks(t *testing.T, host, guest *version) (breaks []string) {
	homes := map[*version]string{host: t.TempDir(), guest: t.TempDir()}
	fail := func(format string, args ...any) {
		if breaks == nil {
			breaks = []string{fmt.Sprintf("with %s as host: ", host.name) + fmt.Sprintf(format, args...)}
		}
	}
	do := func(v *version, args ...string) (a answer) {
		if breaks == nil {
			if a = v.run(t, homes[v], args...); a.exit != 0 {
				fail("%s cannot %s: %v", v.name, args[0], a.value)
			}
		}
		return a
	}
	agree := func(alice, bob string) {
		if a, b := do(host, "audit").text("digest"), do(guest, "audit").text("digest"); a != b {
			fail("the digests differ: %s and %s", a, b)
		}
		if a, b := do(host, "balance").text("balance"), do(guest, "balance").text("balance"); a != alice || b != bob {
			fail("the balances are %s and %s, not %s and %s", a, b, alice, bob)
		}
	}

	do(host, "init", "--name", "River", "--symbol", "RVR", "--as", "alice")
	do(host, "create", "100")
	_, stop := host.serve(t, homes[host])
	do(guest, "join", do(host, "invite").text("invite"), "--as", "bob")
	alice, bob := do(host, "id").text("id"), do(guest, "id").text("id")
	do(host, "credit", bob, "5")
	do(host, "give", bob, "10", "--memo", "eggs", "--ref", "first")
	do(guest, "sync")
	do(guest, "ack")
	do(guest, "give", alice, "12")
	do(guest, "burn", "1")
	do(guest, "sync")
	do(host, "ack")
	do(guest, "sync")
	agree("102", "-3")
	stop()

	carry := func(from, to *version) {
		file := t.TempDir() + "/bundle"
		do(from, "bundle", "create", file, "--since", do(to, "status").text("token"))
		do(to, "bundle", "apply", file)
	}
	do(host, "give", bob, "7")
	carry(host, guest)
	do(guest, "ack")
	carry(guest, host)
	agree("95", "4")
	return breaks
}
