package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/pb"
	"github.com/dgraph-io/badger/v4/table"
	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/proto"

	"example.com/tally/internal/durable"
)

// The endings of the numbered files.
const (
	tableExt    = ".sst"
	valueLogExt = ".vlog"
	memLogExt   = ".mem"
	replayedExt = ".replayed" // a memtable's log, from its recovery until Confirm
	draftExt    = ".draft"    // a table that the manifest does not list yet
)

// strayFolder takes the files that Badger would mistake for its own.
const strayFolder = "stray"

func fileName(number uint64, ext string) string {
	if ext == memLogExt || ext == replayedExt {
		return fmt.Sprintf("%05d%s", number, ext)
	}
	return fmt.Sprintf("%06d%s", number, ext)
}

// An inventory is what a closed store's folder holds. It is taken before Badger sees the
// files, since Badger ends the process on a bad index, refuses a name that it cannot
// parse, and deletes the tables that a damaged manifest fails to list.
type inventory struct {
	dir      string
	crashed  bool
	numbered map[string][]uint64 // ascending, by ending
	tables   []*tableFile        // those in the manifest, open, newest first
	version  uint64              // the highest in them and in logged
	logged   []record            // the commits that are in memtables' logs
	litter   []string            // what a crash left, and nothing needs
	strays   []string            // what another program put here
	damage   []Damage
}

func listFiles(dir string) (*inventory, error) {
	files, err := os.ReadDir(dir)
	inv := &inventory{dir: dir, crashed: Crashed(dir), numbered: map[string][]uint64{}}
	for _, f := range files {
		name, ext := f.Name(), filepath.Ext(f.Name())
		number, _ := strconv.ParseUint(strings.TrimSuffix(name, ext), 10, 32)
		switch {
		case ext == draftExt:
			inv.litter = append(inv.litter, name)
		case !slices.Contains([]string{tableExt, valueLogExt, memLogExt, replayedExt}, ext):
		case name != fileName(number, ext) || f.IsDir():
			inv.strays = append(inv.strays, name)
		case ext != tableExt && isEmpty(f): // a crash came between creating a log and sizing it
			inv.litter = append(inv.litter, name)
		default:
			inv.numbered[ext] = append(inv.numbered[ext], number)
		}
	}
	for _, numbers := range inv.numbered {
		slices.Sort(numbers)
	}
	return inv, err
}

func isEmpty(f fs.DirEntry) bool {
	info, err := f.Info()
	return err == nil && info.Size() == 0
}

// takeInventory changes no file. Unless it fails, the caller closes the tables.
func takeInventory(dir string) (*inventory, error) {
	inv, err := listFiles(dir)
	if err != nil {
		return nil, err
	}
	listed, end, err := inv.readManifest()
	if err == nil {
		err = inv.openTables(listed)
	}
	if err == nil && len(inv.damage) == 0 {
		err = inv.readMemLogs()
	}
	if err == nil && len(inv.damage) == 0 {
		err = inv.judgeUnlisted(listed, end)
	}
	if err := inv.note(err); err != nil {
		closeTables(inv.tables)
		return nil, err
	}
	return inv, nil
}

// note keeps an error that is damage, and returns any other.
func (inv *inventory) note(err error) error {
	if d, ok := errors.AsType[damageError](err); ok {
		inv.damage = append(inv.damage, d.Damage)
		return nil
	}
	return err
}

func (inv *inventory) path(number uint64, ext string) string {
	return filepath.Join(inv.dir, fileName(number, ext))
}

func badManifest(offset int64, detail string) error {
	return damageError{Damage{badger.ManifestFilename, offset, detail}}
}

func (inv *inventory) readManifest() (listed map[uint64]badger.TableManifest, end int64, err error) {
	f, err := os.Open(filepath.Join(inv.dir, badger.ManifestFilename))
	if errors.Is(err, fs.ErrNotExist) {
		if len(inv.numbered[tableExt])+len(inv.numbered[memLogExt]) > 0 {
			return nil, 0, badManifest(0, "the file is missing")
		}
		return nil, 0, nil
	} else if err != nil {
		return nil, 0, err
	}
	defer func() { _ = f.Close() }()
	manifest, end, err := badger.ReplayManifestFile(f, 0, badger.Options{})
	if err != nil {
		// Badger does not tell a failed read from wrong bytes.
		if _, err := os.ReadFile(f.Name()); err != nil {
			return nil, 0, err
		}
		return nil, 0, badManifest(0, "the list of tables is unreadable")
	}
	return manifest.Tables, end, nil
}

func (inv *inventory) openTables(listed map[uint64]badger.TableManifest) (err error) {
	ids := slices.Sorted(maps.Keys(listed))
	tables, errs := make([]*tableFile, len(ids)), make([]error, len(ids))
	onAllCores(len(ids), func(i int) { tables[i], errs[i] = openTable(inv.dir, ids[i], int(listed[ids[i]].Level)) })
	for i, t := range tables {
		if t != nil {
			inv.tables = append(inv.tables, t)
		} else if failure := inv.note(errs[i]); err == nil {
			err = failure
		}
	}
	slices.SortFunc(inv.tables, newestFirst)
	inv.version = newestVersion(inv.tables)
	return err
}

func onAllCores(n int, do func(i int)) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		group.Go(func() error { do(i); return nil })
	}
	_ = group.Wait()
}

// judgeUnlisted tells a table that the manifest has lost from one that it can do without.
func (inv *inventory) judgeUnlisted(listed map[uint64]badger.TableManifest, end int64) error {
	for _, id := range inv.numbered[tableExt] {
		if _, ok := listed[id]; ok {
			continue
		}
		if t, err := openTable(inv.dir, id, 0); err == nil {
			if t.close(); t.index.MaxVersion() > inv.version {
				return badManifest(end, "the list of tables lacks "+table.IDToFilename(id))
			}
		} else if !errors.Is(err, ErrDamaged) {
			return err
		}
		if inv.crashed {
			inv.litter = append(inv.litter, table.IDToFilename(id))
		} else {
			inv.strays = append(inv.strays, table.IDToFilename(id))
		}
	}
	return nil
}

// tidy removes the litter, and moves the strays out of Badger's sight.
func (inv *inventory) tidy() error {
	for _, name := range inv.litter {
		if err := os.RemoveAll(filepath.Join(inv.dir, name)); err != nil {
			return err
		}
	}
	for _, name := range inv.strays {
		to := filepath.Join(inv.dir, strayFolder, name)
		for exists(to) {
			to += "~"
		}
		if err := errors.Join(os.MkdirAll(filepath.Dir(to), 0o700), os.Rename(filepath.Join(inv.dir, name), to)); err != nil {
			return err
		}
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// manifestMagic is Badger's name, its user's version (none) and its own.
const manifestMagic = "Bdgr\x00\x00\x00\x08"

// install lists kept and the drafts in a closed store's manifest, in place of
// all else. The drafts take their names first, so a crash leaves only litter.
func install(dir string, kept []*tableFile, drafts []string, level int, after uint64) error {
	var set pb.ManifestChangeSet
	list := func(id uint64, level int) {
		set.Changes = append(set.Changes, &pb.ManifestChange{Id: id, Op: pb.ManifestChange_CREATE, Level: uint32(level)})
	}
	for _, t := range kept {
		list(t.id, t.level)
	}
	for i, draft := range drafts {
		id := after + 1 + uint64(i)
		if err := os.Rename(draft, table.NewFilename(id, dir)); err != nil {
			return err
		}
		list(id, level)
	}
	changes, err := proto.Marshal(&set)
	if err := errors.Join(err, durable.SyncDir(dir)); err != nil {
		return err
	}
	head := binary.BigEndian.AppendUint32([]byte(manifestMagic), uint32(len(changes)))
	head = binary.BigEndian.AppendUint32(head, crc32.Checksum(changes, castagnoli))
	return durable.WriteFile(filepath.Join(dir, badger.ManifestFilename), append(head, changes...))
}

func newestVersion(tables []*tableFile) (version uint64) {
	for _, t := range tables {
		version = max(version, t.index.MaxVersion())
	}
	return version
}

func lastID(tables []*tableFile) (id uint64) {
	for _, t := range tables {
		id = max(id, t.id)
	}
	return id
}
