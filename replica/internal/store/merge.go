package store

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"
	"github.com/dgraph-io/ristretto/v2/z"

	"example.com/tally/internal/durable"
)

// Badger's own compaction is off. It copies a damaged block under a fresh checksum,
// drops the keys of a table that it fails to create, dies of a full disk, and on Windows
// deletes old tables before the new are on the disk. A merge does the same work from
// verified blocks, into drafts that are installed while Badger is closed.
type merge struct {
	inputs []*tableFile
	level  int
	drafts []string
	err    error
	done   chan struct{} // closed when the fields above are final
}

// loose counts the tables of level 0, which overlap, so that a read looks at each.
func loose(tables []*tableFile) (n int) {
	for n < len(tables) && tables[n].level == 0 {
		n++
	}
	return n
}

// startMerge merges the newest runs: all but keep of the loose tables, and then each run
// that is not much larger than those before it. A run is a loose table or a level. So
// sizes grow geometrically with age, and a short command seldom rewrites much.
func startMerge(dir string, tables []*tableFile, keep int) *merge {
	m := &merge{done: make(chan struct{})}
	var runs [][]*tableFile
	var total int64
	rest := tables
	for len(rest) > 0 {
		n, size := 1, rest[0].size
		for ; n < len(rest) && rest[0].level > 0 && rest[n].level == rest[0].level; n++ {
			size += rest[n].size
		}
		// There is no level above the first for more than one table.
		if loose(rest) <= keep && size > max(smallRunBytes, 2*total) && (rest[0].level != 1 || total < tableBytes) {
			break
		}
		runs, rest, total = append(runs, rest[:n]), rest[n:], total+size
	}
	m.inputs, m.level = slices.Concat(runs...), lastLevel
	if len(rest) > 0 {
		m.level = max(0, rest[0].level-1)
	}
	// A removal of the last commit stays, or the store's version would fall below that of its inputs.
	var forget uint64
	if len(rest) == 0 {
		forget = newestVersion(tables)
	}
	go func() {
		defer close(m.done)
		out := drafter{dir: dir, expected: total, whole: m.level == 0, memory: z.NewAllocatorPool(1)}
		defer out.memory.Release()
		if m.err = requireFree(dir, uint64(total)+mergeSpareBytes(total)); m.err == nil {
			m.err = mergeRuns(runs, &out, forget)
		}
		if m.drafts = out.drafts; m.err != nil {
			_ = out.discard() // the next start removes them otherwise
		}
	}()
	return m
}

// tendMerge follows a commit, under s.mu. After each flush it begins a merge if one is due.
// If the last is still not installed, readers overlap, and new ones wait for the others to leave.
func (s *Store) tendMerge() {
	if s.engine.synced <= s.merged {
		return
	}
	if tables := s.engine.knownTables(); s.merge == nil && loose(tables) >= flushedTables {
		s.merge, s.merged = startMerge(s.dir, tables, 0), s.engine.synced
	} else if s.merge != nil && s.merge.finished() {
		s.merged = s.engine.synced
		s.quiet, s.endQuiet = context.WithTimeout(context.Background(), quietPatience)
	}
}

func (s *Store) awaitQuiet() {
	s.mu.Lock()
	quiet := s.quiet
	s.mu.Unlock()
	if quiet != nil {
		<-quiet.Done()
	}
}

// mergeSpareBytes is what a merge leaves free for the commits that go on beside it.
func mergeSpareBytes(total int64) uint64 { return minFreeBytes + uint64(min(total, 2*memtableBytes)) }

func (m *merge) finished() bool {
	select {
	case <-m.done:
		return true
	default:
		return false
	}
}

// mergeRuns keeps the newest version of each key: no snapshot outlives the installing.
// It drops removals from before the version forget, which is 0 unless the runs are all there are.
func mergeRuns(runs [][]*tableFile, out *drafter, forget uint64) error {
	var cursors []*cursor
	for _, run := range runs {
		c := &cursor{tables: run}
		if err := c.next(); err != nil {
			return err
		}
		cursors = append(cursors, c)
	}
	var previous []byte
	for len(cursors) > 0 {
		c := slices.MinFunc(cursors, func(a, b *cursor) int { return y.CompareKeys(a.key, b.key) })
		if !y.SameKey(previous, c.key) {
			previous = append(previous[:0], c.key...)
			var value y.ValueStruct
			if value.Decode(c.value); value.Meta&removesKey == 0 || y.ParseTs(c.key) >= forget {
				if out.full() {
					if err := out.flush(); err != nil {
						return err
					}
				}
				out.add(c.key, value)
			}
		}
		if err := c.next(); err != nil {
			return err
		} else if c.key == nil {
			cursors = slices.DeleteFunc(cursors, func(other *cursor) bool { return other == c })
		}
	}
	return out.flush()
}

// A cursor walks through a run. Its key is nil at the end.
type cursor struct {
	tables                []*tableFile
	nextBlock, nextRecord int
	block, key, value     []byte
}

func (c *cursor) next() (err error) {
	if c.block == nil || c.nextRecord == recordsIn(c.block) {
		if c.nextBlock == c.tables[0].blocks() {
			c.tables, c.nextBlock = c.tables[1:], 0
		}
		if len(c.tables) == 0 {
			c.key = nil
			return nil
		}
		if c.block, err = c.tables[0].block(c.nextBlock, c.block); err != nil {
			return err
		}
		c.nextBlock, c.nextRecord = c.nextBlock+1, 0
	}
	c.key, c.value = recordIn(c.block, c.nextRecord, c.key)
	c.nextRecord++
	return nil
}

// install puts the drafts in the place of the inputs among a closed store's tables.
func (m *merge) install(dir string, tables []*tableFile) error {
	kept := slices.DeleteFunc(slices.Clone(tables), func(t *tableFile) bool { return slices.Contains(m.inputs, t) })
	if err := install(dir, kept, m.drafts, m.level, lastID(tables)); err != nil {
		return err
	}
	for _, t := range m.inputs {
		if err := os.Remove(t.path(dir)); err != nil {
			return err
		}
	}
	return durable.SyncDir(dir)
}

// A drafter writes ascending keys as synced tables that the store does not list yet.
type drafter struct {
	dir      string
	expected int64            // bytes, if known
	whole    bool             // one table, however large
	memory   *z.AllocatorPool // if set, each table is built in that of the last
	builder  *table.Builder
	drafts   []string
}

func (d *drafter) add(key []byte, value y.ValueStruct) {
	if d.builder == nil {
		d.builder = table.NewTableBuilder(table.Options{
			TableSize: uint64(min(tableBytes, d.expected+smallRunBytes)), BlockSize: blockBytes, BloomFalsePositive: 0.01, AllocPool: d.memory,
		})
	}
	d.builder.Add(key, value, 0)
}

func (d *drafter) full() bool { return !d.whole && d.builder != nil && d.builder.ReachedCapacity() }

func (d *drafter) flush() error {
	if d.builder == nil {
		return nil
	}
	data := d.builder.Finish()
	d.builder.Close()
	path := filepath.Join(d.dir, fileName(uint64(len(d.drafts)), draftExt))
	d.builder, d.drafts = nil, append(d.drafts, path)
	return durable.Create(path, data)
}

func (d *drafter) discard() (err error) {
	if d.builder != nil {
		d.builder.Close()
	}
	for _, path := range d.drafts {
		err = errors.Join(err, os.RemoveAll(path))
	}
	return err
}
