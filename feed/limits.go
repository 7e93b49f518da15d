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

	MaxWitnesses = 32
	MaxRun       = 256 // entries in one run
	MaxVouched   = 48  // runs and seals in one vouch, which keeps it under 4 KB
	// MaxMended is how many entries a mend on a witnessed ledger may add to the
	// ancestors of its main parent. It bounds what checking a mend can cost.
	MaxMended = 16
)

const (
	maxAmountBytes = 16
	// maxEncodedBytes is above the largest charter and the largest entry.
	maxEncodedBytes = 16 << 10
	// maxRemembered is how many results of joins a forked feed's history keeps.
	maxRemembered = 1 << 16
	// maxStateBytes holds the state of several million accounts.
	maxStateBytes = 1 << 30
)

// joinStepsPerEntry bounds the memory for a forked feed's standings by its length. Tests lower it.
var joinStepsPerEntry = 32
