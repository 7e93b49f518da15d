package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"math/big"
	"net"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	p2ptls "github.com/libp2p/go-libp2p/p2p/security/tls"
)

// A peer is its key, and a certificate only carries that key, so its dates protect
// nothing. libp2p's own begin an hour ago, which parts peers whose clocks differ.

func undate(c *x509.Certificate) *x509.Certificate {
	c.NotBefore = time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)
	c.NotAfter = time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)
	return c
}

func undatedCertificate() p2ptls.IdentityOption {
	return p2ptls.WithCertTemplate(undate(&x509.Certificate{SerialNumber: big.NewInt(1), Subject: pkix.Name{SerialNumber: "1"}}))
}

// undatedTLS is libp2p's TLS for TCP and circuits, whose constructor takes no
// certificate. It also overlooks the dates of an older peer's.
type undatedTLS struct {
	identity *p2ptls.Identity
	self     peer.ID
}

func (undatedTLS) ID() protocol.ID { return p2ptls.ID }

func (u undatedTLS) SecureInbound(ctx context.Context, raw net.Conn, want peer.ID) (sec.SecureConn, error) {
	return u.secure(ctx, raw, want, tls.Server)
}

func (u undatedTLS) SecureOutbound(ctx context.Context, raw net.Conn, want peer.ID) (sec.SecureConn, error) {
	return u.secure(ctx, raw, want, tls.Client)
}

// secure accepts any key if want is empty.
func (u undatedTLS) secure(ctx context.Context, raw net.Conn, want peer.ID, side func(net.Conn, *tls.Config) *tls.Conn) (sec.SecureConn, error) {
	c := &secureConn{self: u.self}
	config, _ := u.identity.ConfigForPeer(want)
	config.NextProtos = append([]string{yamux.ID}, config.NextProtos...) // it saves a round trip
	config.VerifyPeerCertificate = nil
	config.VerifyConnection = func(state tls.ConnectionState) (err error) {
		var chain []*x509.Certificate
		for _, shared := range state.PeerCertificates { // crypto/tls caches these
			own, err := x509.ParseCertificate(shared.Raw)
			if err != nil {
				return err
			}
			chain = append(chain, undate(own))
		}
		if c.key, err = p2ptls.PubKeyFromCertChain(chain); err != nil {
			return err
		}
		if c.peer, err = peer.IDFromPublicKey(c.key); err == nil && want != "" && c.peer != want {
			return sec.ErrPeerIDMismatch{Expected: want, Actual: c.peer}
		}
		return err
	}
	c.Conn = side(raw, config)
	if err := c.HandshakeContext(ctx); err != nil {
		_ = raw.Close()
		return nil, err
	}
	return c, nil
}

type secureConn struct {
	*tls.Conn
	self, peer peer.ID
	key        crypto.PubKey
}

func (c *secureConn) LocalPeer() peer.ID             { return c.self }
func (c *secureConn) RemotePeer() peer.ID            { return c.peer }
func (c *secureConn) RemotePublicKey() crypto.PubKey { return c.key }

func (c *secureConn) ConnState() network.ConnectionState {
	if c.ConnectionState().NegotiatedProtocol != yamux.ID {
		return network.ConnectionState{}
	}
	return network.ConnectionState{StreamMultiplexer: yamux.ID, UsedEarlyMuxerNegotiation: true}
}
