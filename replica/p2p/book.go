package p2p

import (
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/durable"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p/internal/transport"
)

// A book is everything that a node remembers: the contents of its peers file.
// It does no I/O once loaded. Node.mu guards it.
type book struct {
	Version   int      `json:"version"`
	Ledger    feed.ID  `json:"ledger"`
	Listen    string   `json:"listen,omitempty"`
	Advertise []string `json:"advertise,omitempty"`
	Card      card     `json:"card,omitzero"`

	// Peers are the subjects of Admissions, this node aside. Each issuer is
	// this node or the subject of an earlier admission.
	Peers      map[ID]*storedPeer `json:"members"`
	Admissions []admission        `json:"admissions"`

	Invites []storedInvite `json:"invites"`
	Issued  uint64         `json:"invites_issued"`
	Removed map[ID]uint64  `json:"removed"` // to the value of Issued at the time

	Redemptions []Redemption `json:"redemptions,omitempty"` // not yet dismissed
	Time        time.Time    `json:"time,omitzero"`         // see now

	// The replica's length and last entry. Each peer's Holds is a position in
	// that log, and means nothing once a repair or a restore has changed it.
	LogLength uint64  `json:"log_length"`
	LogEnd    feed.ID `json:"log_end"`

	key       ed25519.PrivateKey
	self      ID
	links     map[[2]ID]bool // issuer and subject of each admission
	clock     uint64         // counts changes to the admissions and cards
	summed    uint64         // the clock when sum was computed
	sum       digest
	outbidden bool
	timeRead  time.Time // when Time was, by the monotonic clock
	changed   bool      // since the last save
}

// A storedPeer is what a book holds on a peer that it admits.
type storedPeer struct {
	Label     string    `json:"label,omitempty"`
	Card      card      `json:"card,omitzero"`
	Hints     []string  `json:"hints,omitempty"` // addresses from an invite or from the user
	Seen      []byte    `json:"seen,omitempty"`  // the digest of its book
	Holds     uint64    `json:"holds,omitempty"`
	LastMet   time.Time `json:"last_contact,omitzero"`
	LastError string    `json:"last_error,omitempty"`
}

func newBook(ledger feed.ID, key ed25519.PrivateKey) *book {
	return &book{
		Version: fileVersion, Ledger: ledger, Peers: map[ID]*storedPeer{}, Removed: map[ID]uint64{},
		key: key, self: ID(key.Public().(ed25519.PublicKey)), links: map[[2]ID]bool{}, clock: 1,
		Time: earliestTime, timeRead: time.Now(),
	}
}

func loadBook(dir string, ledger feed.ID, key ed25519.PrivateKey) (*book, error) {
	path := filepath.Join(dir, bookFile)
	b := newBook(ledger, key)
	if err := readFile(path, b); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if b.Ledger != ledger {
		return nil, fmt.Errorf("%w: %s lists the peers of ledger %s, not %s; use another directory, or delete that file",
			replica.ErrWrongLedger, path, b.Ledger.Short(), ledger.Short())
	}
	if !b.wellFormed() {
		return nil, damaged(path)
	}
	if b.Card.Peer != b.self {
		b.Card = card{}
	}
	b.prune() // builds the index, and drops what a lost key admitted
	return b, nil
}

func (b *book) wellFormed() bool {
	sound := func(c card) bool {
		return c.Serial == 0 || len(c.Signature) == ed25519.SignatureSize && transport.CheckAddresses(c.Addresses...) == nil
	}
	for _, m := range b.Peers {
		if m == nil || !sound(m.Card) {
			return false
		}
	}
	for _, a := range b.Admissions {
		if len(a.Signature) != ed25519.SignatureSize {
			return false
		}
	}
	return b.Peers != nil && b.Removed != nil && sound(b.Card) && transport.CheckAddresses(b.Advertise...) == nil
}

// update changes what is known of a peer, if it is still admitted.
func (b *book) update(id ID, change func(*storedPeer)) {
	if m := b.Peers[id]; m != nil {
		change(m)
		b.changed = true
	}
}

const (
	keyFile     = "peer.key"
	bookFile    = "peers"
	fileVersion = 1
)

type storedKey struct {
	Version int    `json:"version"`
	Seed    []byte `json:"seed"`
}

// loadKey reads the peer key, or makes one that is not yet stored.
func loadKey(dir string) (key ed25519.PrivateKey, stored bool, err error) {
	path := filepath.Join(dir, keyFile)
	var k storedKey
	switch err := readFile(path, &k); {
	case errors.Is(err, fs.ErrNotExist):
		_, key, err := ed25519.GenerateKey(nil)
		return key, false, err
	case err != nil:
		return nil, false, err
	case len(k.Seed) != ed25519.SeedSize:
		return nil, false, damaged(path)
	}
	return ed25519.NewKeyFromSeed(k.Seed), true, nil
}

func storeKey(dir string, key ed25519.PrivateKey) error {
	data, err := json.Marshal(storedKey{fileVersion, key.Seed()})
	if err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, keyFile), data)
}

// damaged gives no detail, since a parser's error may quote the key.
func damaged(path string) error {
	return fmt.Errorf("%w: cannot read %s; restore it from a backup, or delete it and join again with a new invite", replica.ErrDamaged, path)
}

func readFile(path string, v any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var head struct{ Version int }
	if json.Unmarshal(data, &head) != nil || head.Version < 1 {
		return damaged(path)
	}
	if head.Version > fileVersion {
		return fmt.Errorf("%w: %s has format %d, and this program reads format %d; upgrade it", replica.ErrVersion, path, head.Version, fileVersion)
	}
	if json.Unmarshal(data, v) != nil {
		return damaged(path)
	}
	return nil
}

// writeFile also makes the folder.
func writeFile(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return durable.WriteFile(path, append(data, '\n'))
}
