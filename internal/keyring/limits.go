package keyring

const (
	// MaxNameBytes bounds an account's name. It equals the bound on published
	// names, so that every local name can be published.
	MaxNameBytes = 128

	// MaxAccounts bounds the accounts of one directory.
	MaxAccounts = 10_000_000

	// GapAccounts is how many accounts in a row may be unknown to the ledger
	// before Discover concludes that there are no more.
	GapAccounts = 10_000

	// MaxPhraseBytes bounds the text of a recovery phrase, numbering included.
	MaxPhraseBytes = 4096

	// MaxPassphraseBytes bounds a passphrase.
	MaxPassphraseBytes = 1024

	// A key file names its own argon2id costs. These bound what it may ask for.
	maxArgonPasses    = 16
	maxArgonMemoryKiB = 1 << 20
	maxArgonLanes     = 16

	// cachedKeys is how many derived keys are kept, or an import would keep all of them twice.
	cachedKeys = 1 << 14

	// maxKeysFileBytes and maxGuardFileBytes bound what is read of those files.
	maxKeysFileBytes  = 4096
	maxGuardFileBytes = 1 << 20
)
