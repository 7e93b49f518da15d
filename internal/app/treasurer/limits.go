package treasurer

const (
	// maxPreviewRows is how many rows a dry run returns.
	maxPreviewRows = 1000
	// maxProblemsInError is how many of a file's problems one refusal spells out.
	maxProblemsInError = 20
	// maxNameHints is how many unknown names of a payout get a search for what was meant.
	maxNameHints = 5
	// maxUnpublishedAccounts is how far an import's new keys may run ahead of their
	// published names. It stays below keyring.GapAccounts, or a restore could miss some.
	maxUnpublishedAccounts = 4000
	// importWindowRows is how many rows have their keys made ready for one write.
	importWindowRows = 4000
)
