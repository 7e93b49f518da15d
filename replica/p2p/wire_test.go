package p2p

import (
	"bytes"
	"encoding/binary"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	ma "github.com/multiformats/go-multiaddr"
	"golang.org/x/crypto/cryptobyte"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

var sampleInvite = Invite{Ledger: feed.ID{1}, Inviter: ID{2}, Addresses: []string{"192.0.2.7:7420", "[2001:db8::1]:7420", "hub.example:1"}, secret: secret{3}}

func TestInviteText(t *testing.T) {
	text := sampleInvite.String()
	const frozen = "tlyinv1aeaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaeaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaadaaaaaaaaaaaaaaaaaaaaaaaaamhdcojsfyyc4mrog45donbsgajfwmrqgaytuzdcha5dumk5hi3timrqbvuhkyromv4gc3lqnrstumppme44k"
	if text != frozen {
		t.Fatalf("the format has changed: %s", text)
	}
	for _, variant := range []string{text, strings.ToUpper(text), " " + text[:70] + "\r\n" + text[70:] + "\n", text + strings.Repeat(" ", maxInviteBytes-len(text))} {
		if inv, err := ParseInvite(variant); err != nil || !reflect.DeepEqual(inv, sampleInvite) {
			t.Fatalf("ParseInvite(%q) = %v", variant, err)
		}
	}
	_, err := ParseInvite(text + strings.Repeat(" ", maxInviteBytes-len(text)+1))
	wantError(t, err, ErrInvite, "longer")
	_, err = ParseInvite("tlyinv3" + text[7:])
	wantError(t, err, ErrInvite, "upgrade")
	wantError(t, err, replica.ErrVersion, "upgrade")
}

func TestEveryTypoInAnInviteIsCaught(t *testing.T) {
	text := sampleInvite.String()
	for i := range text {
		typos := []string{text[:i], text[:i] + text[i+1:]}
		for _, letter := range "abcdefghijklmnopqrstuvwxyz0123456789" {
			typos = append(typos, text[:i]+string(letter)+text[i+1:])
		}
		for _, typo := range typos {
			if _, err := ParseInvite(typo); typo != text && !errors.Is(err, ErrInvite) {
				t.Fatalf("%q gave %v", typo, err)
			}
		}
	}
}

func longAddress(size int) string { return strings.Repeat("a", size-2) + ":1" }

func TestAddresses(t *testing.T) {
	for _, good := range []string{"192.0.2.7:1", "[::1]:65535", "hub.example.org:7420", "localhost:80", longAddress(transport.MaxAddressBytes)} {
		check(t, transport.CheckAddresses(good))
		if ways := transport.Multiaddrs([]string{good}); len(ways) == 0 || slices.ContainsFunc(ways, func(a ma.Multiaddr) bool { return a == nil }) {
			t.Errorf("%q cannot be dialled", good)
		}
	}
	for _, bad := range []string{"", "hub", ":1", "hub:0", "hub:65536", "hub:-1", "0.0.0.0:1", "[::]:1", "224.0.0.1:1", "a/p2p:1", "\x1b[2J:1", "[fe80::1%eth0]:1", longAddress(transport.MaxAddressBytes + 1)} {
		wantError(t, transport.CheckAddresses(bad), ErrAddress, "")
	}
	check(t, transport.CheckAddresses(slices.Repeat([]string{"a:1"}, transport.MaxAddresses)...))
	wantError(t, transport.CheckAddresses(slices.Repeat([]string{"a:1"}, transport.MaxAddresses+1)...), ErrAddress, "limit")
}

func TestMessageSizeLimit(t *testing.T) {
	accept := func(s cryptobyte.String) (int, error) { return len(s), nil }
	var buf bytes.Buffer
	check(t, writeMessage(&buf, make([]byte, maxMessageBytes)))
	if size, err := readMessage(&buf, accept); err != nil || size != maxMessageBytes {
		t.Fatal(size, err)
	}
	for _, claim := range []uint32{maxMessageBytes + 1, 1<<32 - 1} {
		_, err := readMessage(bytes.NewReader(binary.BigEndian.AppendUint32(nil, claim)), accept)
		wantError(t, err, replica.ErrBadPeer, "limit")
	}
}

func blankAdmissions(n int) []admission {
	return slices.Repeat([]admission{{Signature: make([]byte, 64)}}, n)
}

func TestHelloLimits(t *testing.T) {
	for _, c := range []struct {
		links, label int
		ok           bool
	}{{maxProofLinks, maxLabelBytes, true}, {maxProofLinks + 1, 0, false}, {0, maxLabelBytes + 1, false}} {
		h := hello{purpose: redeem, greeting: greeting{proof: blankAdmissions(c.links)}, label: strings.Repeat("x", c.label)}
		if _, err := decodeHello(h.encode()); (err == nil) != c.ok {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestLargestBookFits(t *testing.T) {
	largest := card{Addresses: slices.Repeat([]string{longAddress(transport.MaxAddressBytes)}, transport.MaxAddresses), Signature: make([]byte, 64)}
	for _, p := range []page{{admissions: blankAdmissions(pageAdmissions)}, {cards: slices.Repeat([]card{largest}, pageCards)}} {
		if size := len(p.encode()); size > maxMessageBytes {
			t.Errorf("a page of %d bytes", size)
		}
	}
	if pages := (maxAdmissions+maxPeers)/pageAdmissions + maxPeers/pageCards + 3; pages > maxPages {
		t.Errorf("a book of %d pages", pages)
	}
}

func FuzzInvite(f *testing.F) {
	f.Add(sampleInvite.String(), []byte("\x01\x03a:1"))
	withTerm := sampleInvite
	withTerm.Term = feed.ID{4}
	f.Add(withTerm.String(), append([]byte("\x01\x07[::1]:1"), withTerm.Term[:]...))
	f.Add(sampleInvite.Inviter.String(), []byte(nil))
	f.Fuzz(func(t *testing.T, text string, addresses []byte) {
		_, _ = ParseID(text)
		// The others have a good checksum, to reach the parser behind it.
		body := append(make([]byte, 80), addresses...)
		summed := func(head string) string {
			return head + inviteEncoding.EncodeToString(slices.Concat(body, inviteChecksum(head, body)))
		}
		for _, text := range []string{text, summed(inviteHead), summed(termInviteHead)} {
			inv, err := ParseInvite(text)
			if err != nil {
				continue
			}
			if inv.String() != strings.ToLower(strings.Join(strings.Fields(text), "")) {
				t.Fatalf("%q became %q", text, inv)
			}
			if slices.ContainsFunc(transport.Multiaddrs(inv.Addresses), func(a ma.Multiaddr) bool { return a == nil }) {
				t.Fatalf("%q cannot be dialled", inv.Addresses)
			}
		}
	})
}

func FuzzHandshake(f *testing.F) {
	a, b := testBook(1), testBook(2)
	a.admit(b.self)
	a.publish(sampleInvite.Addresses, time.UnixMilli(1))
	g := greeting{proof: a.Admissions}
	f.Add(hello{purpose: syncLive, greeting: g}.encode())
	f.Add(hello{purpose: redeem, label: "bob"}.encode())
	f.Add(reply{greeting: g, charter: []byte("charter")}.encode())
	f.Add(hello{purpose: redeem, terms: true}.encode())
	f.Add(claim{}.encode())
	f.Add(reply{verdict: inviteUsed}.encode())
	f.Add(page{last: true, admissions: a.Admissions, cards: a.cards(0)}.encode())
	f.Add(append([]byte{0, 0, 0, 1}, make([]byte, len(feed.ID{}))...)) // a list of terms
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = readMessage(bytes.NewReader(data), decodePage)
		if terms, err := readTerms(bytes.NewReader(data)); err == nil {
			var again bytes.Buffer
			if check(t, writeTerms(&again, terms)); !bytes.HasPrefix(data, again.Bytes()) {
				t.Fatalf("%x became %x", data, again.Bytes())
			}
		}
		reencodes(t, data, decodeHello)
		reencodes(t, data, decodeReply)
		reencodes(t, data, decodePage)
		reencodes(t, data, decodeClaim)
		if p, err := decodePage(data); err == nil {
			c := testBook(3)
			c.admit(a.self)
			_, _ = c.learn(a.self, p)
			for id := range c.Peers {
				if id != a.self && id != b.self {
					t.Fatalf("admitted %s, whom nobody signed for", id)
				}
			}
		}
	})
}

func reencodes[M interface{ encode() []byte }](t *testing.T, data []byte, decode func(cryptobyte.String) (M, error)) {
	if m, err := decode(data); err == nil && !bytes.Equal(m.encode(), data) {
		t.Fatalf("%x became %x", data, m.encode())
	}
}
