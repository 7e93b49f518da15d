package main

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base32"
	"slices"
	"strings"
)

type account struct {
	Name string `json:"name"`
	Seed bin    `json:"seed"`
	Key  bin    `json:"public_key"`
	ID   string `json:"id"`
}

var (
	alice = newAccount("alice")
	bob   = newAccount("bob")
	carol = newAccount("carol")
	dave  = newAccount("dave")

	everyone = []*account{alice, bob, carol, dave}
)

func hash(parts ...bin) bin {
	sum := sha256.Sum256(slices.Concat(parts...))
	return sum[:]
}

func newAccount(name string) *account {
	seed := hash(bin("tally test vector " + name))
	key := bin(ed25519.NewKeyFromSeed(seed).Public().(ed25519.PublicKey))
	return &account{name, seed, key, idText(key, hash(key)[:4])}
}

func idText(key, checksum bin) string {
	return "tly1" + strings.ToLower(base32.StdEncoding.WithPadding(base32.NoPadding).EncodeToString(slices.Concat(key, checksum)))
}

func entryMessage(id bin) bin { return slices.Concat(bin("tally entry v1\x00"), id) }

func (a *account) sign(message bin) bin { return ed25519.Sign(ed25519.NewKeyFromSeed(a.Seed), message) }

func keyVectors() any {
	type badID struct {
		Name string `json:"name"`
		ID   string `json:"id"`
	}
	const alphabet = "abcdefghijklmnopqrstuvwxyz234567"
	id := alice.ID
	withK := everyone[slices.IndexFunc(everyone, func(a *account) bool { return strings.Contains(a.ID, "k") })].ID
	flip := func(i int) string { return id[:i] + string(alphabet[strings.IndexByte(alphabet, id[i])^1]) + id[i+1:] }
	return struct {
		Keys    []*account `json:"keys"`
		Invalid []badID    `json:"invalid_ids"`
	}{everyone, []badID{
		{"empty", ""},
		{"no prefix", id[4:]},
		{"another prefix", "tly2" + id[4:]},
		{"a character short", id[:61]},
		{"a character more", id + "a"},
		{"a typo in the key", flip(20)},
		{"a typo in the checksum", flip(58)},
		{"a spare bit set in the last character", flip(61)},
		{"a digit outside the alphabet", id[:20] + "0" + id[21:]},
		{"another key's checksum", idText(alice.Key, hash(bob.Key)[:4])},
		{"the Kelvin sign for a k", strings.Replace(strings.ToUpper(withK), "K", "\u212a", 1)},
		{"padding", id + "======"},
		{"a space in front", " " + id},
	}}
}
