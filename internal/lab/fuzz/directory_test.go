package fuzz

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"os"
	"path/filepath"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/bills"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/phone/invites"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
)

const fixture = "../crashtest/testdata/v2/directory"

func second[T any](_ T, err error) error { return err }

// FuzzDirectory puts anything in the place of a directory's small files. Each reader must
// take it, or call it damaged or newer. The keys, the accounts and the store have targets of their own.
func FuzzDirectory(f *testing.F) {
	ctx, dir, scratch := f.Context(), f.TempDir(), f.TempDir()
	apptest.Must(0, os.CopyFS(dir, os.DirFS(fixture)))(f)
	a := apptest.Opened(f, dir)
	peers := func() error {
		node, err := p2p.Open(scratch, a.Replica())
		if err != nil {
			return err
		}
		node.Peers()
		node.Redemptions()
		return node.Close()
	}
	files := []struct {
		dir, name string
		summed    bool // it ends in a checksum, which the fuzzer would never find
		read      func() error
	}{
		{dir, "contacts", false, func() error { return second(app.ReadContacts(dir)) }},
		{dir, "approvals", false, func() error { return second(bills.List(ctx, a, bills.BillsRequest{As: "bob"})) }},
		{dir, "waiting", false, func() error { return second(roll.Waiting(ctx, a, roll.WaitingRequest{})) }},
		{dir, "phones", false, func() error { return second(invites.Redeemers(a)) }},
		{scratch, "peers", false, peers},
		{scratch, "peer.key", false, peers},
		{scratch, "guard", false, func() error { return second(keyring.ReadGuard(scratch)) }},
		{scratch, "anchor", true, func() error { return second(keyring.ReadAnchor(scratch)) }},
		{scratch, "witness.key", true, func() error { _, _, err := keyring.ReadWitness(scratch); return err }},
	}
	sound := make([][]byte, len(files))
	for i, file := range files {
		sound[i] = []byte(`{"version":1,"reason":"repair","entries":9,"heard":["a"],"taught":[]}`)
		if file.name != "guard" {
			sound[i] = apptest.Must(os.ReadFile(filepath.Join(fixture, file.name)))(f)
		}
		apptest.Must(0, os.WriteFile(filepath.Join(file.dir, file.name), sound[i], 0o600))(f)
		if file.summed {
			f.Add(uint8(i), sound[i][:len(sound[i])-crc32.Size])
		} else {
			f.Add(uint8(i), sound[i])
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		i := int(which) % len(files)
		file, path := files[i], filepath.Join(files[i].dir, files[i].name)
		if file.summed {
			data = binary.BigEndian.AppendUint32(data[:len(data):len(data)], crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)))
		}
		apptest.Must(0, os.WriteFile(path, data, 0o600))(t)
		err := file.read()
		apptest.Must(0, os.WriteFile(path, sound[i], 0o600))(t)
		if code := app.CodeOf(err); err != nil && code != app.CodeDamaged && code != app.CodeVersion && !errors.Is(err, replica.ErrWrongLedger) {
			t.Fatalf("%s: %s: %v", file.name, code, err)
		}
	})
}
