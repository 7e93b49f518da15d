package pack

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"os"
	"reflect"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// everyForm returns the test vectors' witnessed history, which has each form at its limits.
func everyForm(t testing.TB) (c feed.Charter, entries []*feed.Entry) {
	var file struct {
		Charter string
		Entries []struct{ Bytes string }
	}
	if err := json.Unmarshal(must(os.ReadFile("../../../testvectors/witnessed-entries.json")), &file); err != nil {
		t.Fatal(err)
	}
	for _, v := range file.Entries {
		entries = append(entries, must(feed.DecodeEntry(must(hex.DecodeString(v.Bytes)))))
	}
	return must(feed.DecodeCharter(must(hex.DecodeString(file.Charter)))), entries
}

func TestWitnessedFormsUnpackOnlyWhole(t *testing.T) {
	c, entries := everyForm(t)
	for _, e := range entries {
		packed := NewRun(c).Append(nil, e)
		if got, err := NewRun(c).Unpack(packed, 1); err != nil || !reflect.DeepEqual(got[0], e) {
			t.Errorf("%s does not come back: %v", e.Link(), err)
		}
		if len(packed) > MaxBytes(e) {
			t.Errorf("%s takes %d bytes, and MaxBytes says %d", e.Link(), len(packed), MaxBytes(e))
		}
		for n := 1; n < len(packed); n += 1 + len(packed)/200 {
			if _, err := NewRun(c).Unpack(packed[:n], 1); err == nil {
				t.Errorf("%s unpacks from %d of its %d bytes", e.Link(), n, len(packed))
			}
		}
		open := NewRun(c)
		open.witnessed = false
		if _, err := open.Unpack(packed, 1); (err != nil) != e.Op.NeedsWitnesses() {
			t.Errorf("a %s on an open ledger: %v", e.Op.Kind, err)
		}
	}
}

// A run forgets between entries, so a vouch may name accounts beyond the limit.
func TestVouchAcrossTheLimitOfAccounts(t *testing.T) {
	c, _ := everyForm(t)
	account := func(n int) (id sign.ID) {
		binary.BigEndian.PutUint32(id[:], uint32(n))
		return id
	}
	writer, reader := NewRun(c), NewRun(c)
	for n := range MaxAccounts - 1 {
		writer.appendAccount(nil, account(n))
		reader.appendAccount(nil, account(n))
	}
	run := feed.Run{Link: feed.Link{Author: account(MaxAccounts + 1), Seq: 1}, Length: 1}
	vouch := feed.Op{Kind: feed.Vouch, Approvals: &feed.Approvals{Runs: []feed.Run{run, run}}}
	for _, step := range []struct {
		op    feed.Op
		named int
	}{{vouch, MaxAccounts + 1}, {feed.Op{Kind: feed.Seal}, 1}, {vouch, 2}} {
		e := &feed.Entry{Body: feed.Body{Ledger: c.ID(), Author: account(MaxAccounts), Seq: 1, Op: step.op}}
		got, err := reader.Unpack(writer.Append(nil, e), 1)
		if err != nil || got[0].ID != must(e.Hash()) || len(reader.last) != step.named {
			t.Fatalf("after a %s, %d accounts are named, not %d: %v", step.op.Kind, len(reader.last), step.named, err)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	c, entries := everyForm(f)
	packAll := func(entries []*feed.Entry) (packed []byte) {
		run := NewRun(c)
		for _, e := range entries {
			packed = run.Append(packed, e)
		}
		return packed
	}
	f.Add(packAll(entries))
	for i := range entries {
		f.Add(packAll(entries[max(0, i-2) : i+1]))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		got, err := NewRun(c).Unpack(input, 256)
		if err == nil && !bytes.Equal(packAll(got), input) {
			t.Fatalf("accepted %x, which packs as %x", input, packAll(got))
		}
		for _, e := range got {
			if again, err := feed.DecodeEntry(e.Encode()); err != nil || again.ID != e.ID {
				t.Fatalf("unpacked an entry that does not decode: %v", err)
			}
		}
	})
}
