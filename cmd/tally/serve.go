package main

import (
	"log/slog"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"example.com/tally/internal/display"
	"example.com/tally/internal/phone"
	"example.com/tally/internal/serve"
	"example.com/tally/replica/p2p"
)

func init() {
	register(groupNetwork, serveCommand)
	// Otherwise the QUIC library advises kernel tuning on every join and sync.
	_ = os.Setenv("QUIC_GO_DISABLE_RECEIVE_BUFFER_WARNING", "true")
}

func serveCommand(c *cli) *cobra.Command {
	var opts serve.Options
	var level string
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Replicate live with peers, and serve the wallet",
		Long: `Stay connected to this ledger's peers, pass on every payment at once, and serve
the wallet page and the API. The link that it prints signs a browser in, so keep
it to yourself. Other commands keep working meanwhile. The log goes to stderr;
Ctrl-C or SIGTERM stops it.

Without --listen it listens where it did last time, so that invites stay good.
The first time, that is a free port on every interface.

--phones serves the wallet for phones, which holds its own key, on a listener that
offers nothing else. Phones need HTTPS: --domain and --acme get a certificate, for
which the domain's port 443 must lead here. Then run "tally invite --phone".`,
		Example: `  tally serve
  tally serve --lan
  tally serve --auto-ack
  tally serve --listen :7420 --advertise hub.example.org:7420
  tally serve --phones :443 --domain pay.example.org --acme letsencrypt`,
		Args: exactly(),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if opts.Network.Spares < 0 {
				return usagef("--spare-peers cannot be negative")
			}
			if opts.Logger, err = c.logger(level); err != nil {
				return err
			}
			for _, host := range opts.HTTPHosts {
				if host == "" || strings.ContainsAny(host, "/*, ") {
					return usagef(`--http-host takes one host name, such as wallet.example.org, not "%s"`, host)
				}
			}
			if opts.Phones != (phone.Options{}) {
				if err := opts.Phones.Check(); err != nil {
					return usagef("%v", err)
				}
			}
			opts.As, opts.Unlock = c.as, c.passphraseFile != "" || os.Getenv("TALLY_PASSPHRASE") != ""
			return serve.Run(c.context(cmd, nil), c.dir, opts, func(r serve.Ready) error {
				return c.show(r, func() {
					c.printf("Serving \"%s\" to peers at %s\n", r.Name, strings.Join(r.Addresses, ", "))
					if r.Phones != "" {
						c.printf("Serving phones at %s\n", r.Phones)
					}
					c.printf("Wallet: %s\n", r.Login)
				})
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Network.Address, "listen", "", "listen for peers, by TCP and QUIC, at `HOST:PORT` (port 0: as last time, or any)")
	flags.StringArrayVar(&opts.Network.Advertise, "advertise", nil, "tell peers to dial `HOST:PORT`, such as a forwarded port (may be repeated)")
	flags.BoolVar(&opts.Network.LAN, "lan", false, "find members on the local network, by mDNS")
	flags.IntVar(&opts.Network.Spares, "spare-peers", p2p.DefaultSpares, "how many members to dial besides your inviters and those you invited")
	flags.StringVar(&opts.HTTP, "http", "", "serve the wallet, API and metrics at `HOST:PORT` (default "+serve.DefaultHTTP+", or a free port)")
	flags.StringArrayVar(&opts.HTTPHosts, "http-host", nil, "also answer HTTP requests for this host `name`, such as a proxy's (may be repeated)")
	flags.StringVar(&opts.Phones.Address, "phones", "", "serve the wallet for phones at `HOST:PORT`")
	flags.StringVar(&opts.Phones.Domain, "domain", "", "serve phones by HTTPS under this host `name`, with a certificate from --acme")
	flags.StringVar(&opts.Phones.ACME, "acme", "", "the certificate `authority`, whose terms you accept: letsencrypt, or the URL of an ACME directory")
	flags.StringVar(&opts.Phones.URL, "phones-url", "", "the https `URL` at which a proxy passes phones on to --phones")
	flags.BoolVar(&opts.AutoAck, "auto-ack", false, "accept payments to every local account, or to --as alone, unless the sender is forked or overdrawn")
	flags.StringVar(&level, "log-level", "info", "log from this `level` up: debug, info, warn or error")
	return cmd
}

// logger writes to stderr, as JSON if the results are.
func (c *cli) logger(levelName string) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(levelName)) != nil {
		return nil, usagef(`--log-level must be debug, info, warn or error, not "%s"`, levelName)
	}
	opts := &slog.HandlerOptions{Level: level, ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		if err, ok := a.Value.Any().(error); ok { // it may quote a peer
			return slog.String(a.Key, display.Line(err.Error()))
		}
		return a
	}}
	if c.json {
		return slog.New(slog.NewJSONHandler(c.stderr, opts)), nil
	}
	return slog.New(slog.NewTextHandler(c.stderr, opts)), nil
}
