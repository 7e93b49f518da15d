package feed

// Limits of the format. They are part of the validity rules, so they can change
// only with the charter's version.
const (
	MaxMemoBytes   = 512
	MaxRefBytes    = 128
	MaxNameBytes   = 128 // of an account or a ledger
	MaxSymbolBytes = 16
	MaxCreators    = 256
	MaxParents     = 256 // of one mend; more heads take several mends
)

const (
	maxAmountBytes = 16
	// maxEncodedBytes is above the largest charter and the largest entry.
	maxEncodedBytes = 16 << 10
	// maxStateBytes holds the state of several million accounts.
	maxStateBytes = 1 << 30
)
