package store

import "time"

const (
	// InlineBytes is the size from which a value goes to the value log, where it is
	// written once and never compacted. Every run that writes there adds a file.
	InlineBytes = 4 << 10

	// MaxCommitBytes is what a commit should hold in keys and inline values. One past
	// maxTxnBytes overflows, since Badger allows 15% of the memtable, and so many keys
	// that each counts as minWriteBytes at least.
	MaxCommitBytes = 4 << 20
	maxTxnBytes    = MaxCommitBytes + 512<<10
	minWriteBytes  = 100

	memtableBytes    = 32 << 20
	valueLogBytes    = 32 << 20
	keyOverheadBytes = 32 // what Badger adds to a key and its value
	// remapBytes is a little less than the room that a value log's file has left at any commit.
	remapBytes = valueLogBytes - 1<<20

	// fewVersions of one key are quicker to step through than to seek past.
	fewVersions = 16

	// residentBytes is how much is read or written before the files' pages leave the memory.
	residentBytes = 8 << 20
	// mappedBlockBytes is what reading a block counts for, since the kernel maps its neighbours too.
	mappedBlockBytes = 2 * blockBytes

	// Close merges tables once looseTables of them overlap, and a run that goes on
	// writing does at flushedTables. A run of smallRunBytes is always worth taking in.
	looseTables   = 24
	flushedTables = 8
	smallRunBytes = 256 << 10
	tableBytes    = 8 << 20
	blockBytes    = 4 << 10
	lastLevel     = 6

	// minFreeBytes must stay free on the disk, besides room for the commit and a table.
	minFreeBytes    = 1 << 20
	minReserveBytes = 256 << 10
	// maxBytesOn32Bits bounds the tables and value logs together; see maxMappedBytes.
	maxBytesOn32Bits = 1 << 30
	// maxFileBytes is the size of a log while it is written.
	maxFileBytes = 2 * max(memtableBytes, valueLogBytes)

	// A commit, and each step of closing, is given up on after so long.
	commitPatience = 2 * time.Minute
	closePatience  = 30 * time.Second
	patienceSteps  = 10
	// quietPatience is how long new readers wait, once a flush, for a merge to be installed.
	quietPatience = 2 * time.Second
)
