package store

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

	// residentLogBytes is how much of the value logs stays mapped in memory.
	residentLogBytes = 8 << 20

	// looseTables is how many unmerged tables make Close merge them.
	looseTables = 24

	// openCheckBytes is how much of the tables, newest first, has its checksums
	// verified at each start.
	openCheckBytes = 16 << 20

	// minFreeBytes must stay free on the disk, besides room for the commit and for
	// a compaction, which takes at most maxCompactionBytes.
	minFreeBytes       = 1 << 20
	maxCompactionBytes = 512 << 20
	minReserveBytes    = 256 << 10
)
