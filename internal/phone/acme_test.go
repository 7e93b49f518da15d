package phone

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/letsencrypt/pebble/v2/ca"
	"github.com/letsencrypt/pebble/v2/db"
	"github.com/letsencrypt/pebble/v2/va"
	"github.com/letsencrypt/pebble/v2/wfe"
	"github.com/miekg/dns"
)

const testDomain = "pay.tally.test"

// An authority is Pebble on loopback. It really checks its challenge, at a port that a hub is to listen on.
type authority struct {
	opts   Options
	roots  *x509.CertPool
	server *httptest.Server
}

func freeAddress(t testing.TB) *net.TCPAddr {
	l := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	check(t, l.Close())
	return l.Addr().(*net.TCPAddr)
}

func startAuthority(t testing.TB, life time.Duration) *authority {
	t.Setenv("PEBBLE_VA_NOSLEEP", "1")
	t.Setenv("PEBBLE_WFE_NONCEREJECT", "0")
	resolver := &dns.Server{Listener: must(net.Listen("tcp", "127.0.0.1:0"))(t), Handler: dns.HandlerFunc(func(w dns.ResponseWriter, query *dns.Msg) {
		reply := new(dns.Msg).SetReply(query)
		if q := query.Question[0]; q.Qtype == dns.TypeA {
			reply.Answer = []dns.RR{&dns.A{Hdr: dns.RR_Header{Name: q.Name, Rrtype: dns.TypeA, Class: dns.ClassINET}, A: net.IPv4(127, 0, 0, 1)}}
		}
		_ = w.WriteMsg(reply)
	})}
	go func() { _ = resolver.ActivateAndServe() }()
	t.Cleanup(func() { _ = resolver.Shutdown() })

	hub, silent, store := freeAddress(t), log.New(io.Discard, "", 0), db.NewMemoryStore()
	issuer := ca.New(silent, store, "", "ecdsa", 0, 1, map[string]ca.Profile{"default": {ValidityPeriod: uint64(life.Seconds())}})
	checker := va.New(silent, hub.Port, hub.Port, false, resolver.Listener.Addr().String(), store)
	front := wfe.New(silent, store, checker, issuer, []string{"tally.test"}, false, false, 1, 1)
	a := &authority{roots: x509.NewCertPool(), server: httptest.NewTLSServer(front.Handler())}
	t.Cleanup(a.server.Close)
	a.roots.AddCert(issuer.GetRootCert(0).Cert)
	a.opts = Options{Address: hub.String(), Domain: testDomain, ACME: a.server.URL + wfe.DirectoryPath, acmeClient: a.server.Client()}
	return a
}

// client reaches the hub under any name, on a connection of its own.
func (a *authority) client() *http.Client {
	return &http.Client{Transport: &http.Transport{
		TLSClientConfig: &tls.Config{RootCAs: a.roots}, ForceAttemptHTTP2: true,
		DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, a.opts.Address)
		},
	}}
}

func (a *authority) serial(host string) (string, error) {
	client := a.client()
	defer client.CloseIdleConnections()
	res, err := client.Get("https://" + host)
	if err != nil {
		return "", err
	}
	return res.TLS.PeerCertificates[0].SerialNumber.String(), res.Body.Close()
}

func TestACertificateIsGotAndKept(t *testing.T) {
	authority, a := startAuthority(t, 90*24*time.Hour), found(t, witnessed)
	l := listen(t, a, authority.opts)
	first := must(authority.serial(testDomain))(t)
	if _, err := authority.serial("other.tally.test"); err == nil {
		t.Error("it got a certificate for another name")
	}
	ana := newCaller(t, a)
	ana.client = authority.client()
	check(t, ana.join(invite(t, a, "Ana", "")))
	ana.client.CloseIdleConnections()

	l.Close()
	authority.server.Close()
	listen(t, a, authority.opts)
	if again := must(authority.serial(testDomain))(t); again != first {
		t.Errorf("after a restart the certificate is %s, and was %s", again, first)
	}
}

func TestACertificateIsRenewed(t *testing.T) {
	authority := startAuthority(t, 6*time.Second)
	listen(t, found(t, witnessed), authority.opts)
	// On a slow machine one may run out in between, which is an error and no serial.
	seen := map[string]bool{}
	eventually(t, "a second certificate", func() bool {
		if serial, err := authority.serial(testDomain); err == nil {
			seen[serial] = true
		}
		return len(seen) > 1
	})
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
