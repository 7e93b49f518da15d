package phone

import (
	"cmp"
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/crypto/acme"
	"golang.org/x/crypto/acme/autocert"
	"golang.org/x/net/idna"
	"golang.org/x/time/rate"

	"example.com/tally/internal/app"
)

// letsEncrypt stands for that authority's directory in Options.ACME.
const letsEncrypt = "letsencrypt"

// Options say where phones are served. Browsers run the app only over HTTPS or on
// loopback, so any other Address needs a Domain, or the URL of a proxy.
type Options struct {
	// Address is the HOST:PORT to listen at.
	Address string
	// Domain is the name to get a certificate for, from the ACME directory at that URL.
	// There is no default, since naming an authority accepts its terms.
	Domain, ACME string
	// URL is where phones find the listener, if that does not follow from the above.
	URL string

	acmeClient *http.Client // tests trust an authority of their own
}

// Check refuses options under which no phone could run the app.
func (o Options) Check() error {
	usage := func(format string, args ...any) error { return app.Errorf(app.CodeUsage, format, args...) }
	host, _, err := net.SplitHostPort(o.Address)
	switch {
	case o.Address == "":
		return usage("--domain, --acme and --phones-url go with --phones HOST:PORT")
	case err != nil:
		return usage(`--phones takes HOST:PORT, such as :443, not "%s"`, o.Address)
	case o.Domain != "" && (!strings.Contains(asciiHost(o.Domain), ".") || net.ParseIP(o.Domain) != nil):
		return usage(`--domain takes one host name, such as pay.example.org, not "%s"`, o.Domain)
	case o.Domain != "" && o.ACME == "":
		return usage(`--domain needs an authority for its certificate, whose terms you thereby accept: add --acme %s, or the URL of an ACME directory`, letsEncrypt)
	case o.Domain == "" && o.ACME != "":
		return usage("--acme goes with --domain NAME")
	case o.ACME != "" && o.ACME != letsEncrypt && secureURL(o.ACME) == nil:
		return usage(`--acme takes %s or an https URL, not "%s"`, letsEncrypt, o.ACME)
	case o.URL != "" && originOf(o.URL) == "":
		return usage(`--phones-url takes an https URL with no path, such as https://pay.example.org, not "%s"`, o.URL)
	case o.URL == "" && o.Domain == "" && !isLoopback(host):
		return usage("phones run the wallet only over HTTPS: add --domain NAME --acme %s, or --phones-url with the address of your proxy", letsEncrypt)
	}
	return nil
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// asciiHost returns a host name as browsers write it, or "" if it is none.
func asciiHost(name string) string {
	ascii, err := idna.Lookup.ToASCII(strings.TrimSuffix(name, "."))
	if err != nil {
		return ""
	}
	return ascii
}

func secureURL(text string) *url.URL {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.Scheme != "https" && (u.Scheme != "http" || !isLoopback(u.Hostname())) {
		return nil
	}
	return u
}

// originOf returns a URL as a browser's location.origin does, or "" if it holds more than that.
func originOf(text string) string {
	u := secureURL(text)
	if u == nil || u.User != nil || strings.TrimSuffix(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return ""
	}
	usual := map[string]string{"http": "80", "https": "443"}[u.Scheme]
	host := net.JoinHostPort(cmp.Or(asciiHost(u.Hostname()), u.Hostname()), cmp.Or(u.Port(), usual))
	return u.Scheme + "://" + strings.TrimSuffix(host, ":"+usual)
}

func (o Options) origin(bound *net.TCPAddr) string {
	host, _, _ := net.SplitHostPort(o.Address)
	switch {
	case o.URL != "":
		return originOf(o.URL)
	case o.Domain != "": // an authority checks port 443, so that must lead here whatever is bound
		return "https://" + asciiHost(o.Domain)
	}
	return originOf("http://" + net.JoinHostPort(host, strconv.Itoa(bound.Port)))
}

// certified gets the domain's certificate at the first visit, by the TLS-ALPN challenge, and renews it in time.
func certified(dir string, opts Options, log *slog.Logger) *tls.Config {
	directory, domain := opts.ACME, asciiHost(opts.Domain)
	if directory == letsEncrypt {
		directory = acme.LetsEncryptURL
	}
	manager := &autocert.Manager{
		Prompt:     autocert.AcceptTOS,
		HostPolicy: autocert.HostWhitelist(domain),
		// A folder for each authority, so that a trial's certificate is not served afterwards.
		Cache:  autocert.DirCache(filepath.Join(dir, "certificates", fmt.Sprintf("%.4x", sha256.Sum256([]byte(directory))))),
		Client: &acme.Client{DirectoryURL: directory, HTTPClient: opts.acmeClient},
	}
	config, sometimes := manager.TLSConfig(), rate.Sometimes{Interval: time.Minute}
	config.GetCertificate = func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
		certificate, err := manager.GetCertificate(hello)
		if err != nil && hello.ServerName == domain {
			sometimes.Do(func() {
				log.Error("no certificate for phones; the domain's port 443 must lead here", "domain", domain, "reason", err)
			})
		}
		return certificate, err
	}
	return config
}
