package keyring

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/tally/internal/durable"
	"example.com/tally/sign"
)

// The accounts file, with big-endian integers:
//
//	header: "tallyacc" version:2 fingerprint:16 recovered:1 crc32c:4
//	block:  size:4 firstIndex:4 crc32c:4 record... crc32c:4
//	record: id:32 nameHash:4 nameLength:1 name
//
// One Add is one block, so it happens wholly or not at all. The size has a
// checksum of its own, or a damaged one would pass for a torn last block. The
// hash is of the folded name; it lets a look-up scan without folding.
const (
	accountsMagic = "tallyacc"

	recoveredAt    = versionEnd + fingerprintBytes
	headerBytes    = recoveredAt + 1 + crcBytes
	blockHeadBytes = 8 + crcBytes

	hashAt   = len(sign.ID{})
	lengthAt = hashAt + 4
	nameAt   = lengthAt + 1

	// scansBeforeIndex is about how many scans cost as much as building a map.
	scansBeforeIndex = 16
)

// A list is the accounts file in memory. Most commands look up one or two
// accounts, so it is searched in place until that stops paying.
type list struct {
	data    []byte   // the header and all whole blocks
	records []uint32 // where each account's record starts in data

	nameScans, idScans int
	byName             map[string]int
	byID               map[sign.ID]int
}

func newList(mark fingerprint, recovered bool) *list {
	header := append(binary.BigEndian.AppendUint16([]byte(accountsMagic), formatVersion), mark[:]...)
	header = append(header, 0)
	if recovered {
		header[recoveredAt] = 1
	}
	return &list{data: withChecksum(header)}
}

func readList(dir string) (*list, error) {
	data, err := os.ReadFile(filepath.Join(dir, AccountsFile))
	if errors.Is(err, fs.ErrNotExist) {
		return &list{}, &DamageError{AccountsFile, 0, "it is missing"}
	} else if err != nil {
		return &list{}, err
	}
	return parseList(data)
}

// parseList returns, even with an error, the accounts before the damage.
func parseList(data []byte) (*list, error) {
	l := &list{}
	header, ok := checked(data[:min(len(data), headerBytes)])
	if !ok || len(data) < headerBytes || !bytes.HasPrefix(header, []byte(accountsMagic)) {
		return l, &DamageError{AccountsFile, 0, "its header fails its checksum"}
	}
	if version := int(binary.BigEndian.Uint16(header[len(accountsMagic):])); version > formatVersion {
		return l, newerFile(AccountsFile, version)
	}
	l.data = data[:headerBytes]
	l.records = make([]uint32, 0, len(data)/(nameAt+8))
	for len(l.data) < len(data) {
		rest := data[len(l.data):]
		damaged := func(detail string) (*list, error) {
			return l, &DamageError{AccountsFile, int64(len(l.data)), detail}
		}
		if len(rest) < blockHeadBytes {
			break
		}
		head, ok := checked(rest[:blockHeadBytes])
		if !ok {
			// After a power cut, a file may have grown by bytes never written.
			if len(bytes.TrimLeft(rest, "\x00")) == 0 {
				break
			}
			return damaged("a block's size fails its checksum")
		}
		size := int64(binary.BigEndian.Uint32(head)) + int64(blockHeadBytes+crcBytes)
		if size > int64(len(rest)) {
			break
		}
		if _, ok := checked(rest[blockHeadBytes:size]); !ok {
			return damaged("a block of accounts fails its checksum")
		}
		if int64(binary.BigEndian.Uint32(head[4:])) != int64(l.len()) || !l.extend(data[:len(l.data)+int(size)]) {
			return damaged("a block of accounts is out of place or malformed")
		}
	}
	return l, nil
}

// extend takes in data, which is l.data and one more block.
func (l *list) extend(data []byte) bool {
	records, at, end := l.records, len(l.data)+blockHeadBytes, len(data)-crcBytes
	for at+nameAt <= end {
		records = append(records, uint32(at))
		at += nameAt + int(data[at+lengthAt])
	}
	if at != end {
		return false
	}
	l.data, l.records = data, records
	return true
}

func encodeBlock(accounts []Account) []byte {
	var records []byte
	for _, a := range accounts {
		records = append(records, a.ID[:]...)
		records = binary.BigEndian.AppendUint32(records, checksum([]byte(Fold(a.Name))))
		records = append(append(records, byte(len(a.Name))), a.Name...)
	}
	head := binary.BigEndian.AppendUint32(nil, uint32(len(records)))
	head = binary.BigEndian.AppendUint32(head, uint32(accounts[0].Index))
	return slices.Concat(withChecksum(head), withChecksum(records))
}

// append adds the accounts that come next, on disk and then here.
func (l *list) append(dir string, accounts []Account) error {
	block := encodeBlock(accounts)
	if err := appendAt(filepath.Join(dir, AccountsFile), int64(len(l.data)), block); err != nil {
		return err
	}
	l.extend(append(l.data, block...))
	for _, a := range accounts {
		if l.byName != nil {
			l.byName[Fold(a.Name)] = a.Index
		}
		if l.byID != nil {
			l.byID[a.ID] = a.Index
		}
	}
	return nil
}

// writeList atomically replaces the accounts file.
func writeList(dir string, mark fingerprint, recovered bool, accounts []Account) (*list, error) {
	l := newList(mark, recovered)
	if len(accounts) > 0 {
		l.extend(append(l.data, encodeBlock(accounts)...))
	}
	return l, durable.WriteFile(filepath.Join(dir, AccountsFile), l.data)
}

func (l *list) len() int { return len(l.records) }

func (l *list) fingerprint() fingerprint { return fingerprint(l.data[versionEnd:recoveredAt]) }

func (l *list) recovered() bool { return l.data[recoveredAt] != 0 }

func (l *list) id(i int) sign.ID { return sign.ID(l.data[l.records[i]:]) }

func (l *list) at(i int) Account {
	record := l.data[l.records[i]:]
	return Account{Index: i, ID: l.id(i), Name: string(record[nameAt : nameAt+int(record[lengthAt])])}
}

func (l *list) all() []Account {
	accounts := make([]Account, l.len())
	for i := range accounts {
		accounts[i] = l.at(i)
	}
	return accounts
}

func (l *list) findName(folded string) (int, bool) {
	if l.nameScans++; l.nameScans <= scansBeforeIndex {
		hash := checksum([]byte(folded))
		for i, at := range l.records {
			if binary.BigEndian.Uint32(l.data[int(at)+hashAt:]) == hash && Fold(l.at(i).Name) == folded {
				return i, true
			}
		}
		return 0, false
	}
	if l.byName == nil {
		l.byName = make(map[string]int, l.len())
		for i := range l.records {
			l.byName[Fold(l.at(i).Name)] = i
		}
	}
	i, ok := l.byName[folded]
	return i, ok
}

func (l *list) findID(id sign.ID) (int, bool) {
	if l.idScans++; l.idScans <= scansBeforeIndex {
		for i, at := range l.records {
			if l.data[at] == id[0] && l.id(i) == id {
				return i, true
			}
		}
		return 0, false
	}
	if l.byID == nil {
		l.byID = make(map[sign.ID]int, l.len())
		for i := range l.records {
			l.byID[l.id(i)] = i
		}
	}
	i, ok := l.byID[id]
	return i, ok
}
