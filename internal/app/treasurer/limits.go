package treasurer

const (
	// maxPreviewRows is how many rows, balances and earlier payments a result lists.
	maxPreviewRows = 1000
	// maxProblemsInError is how many of a file's problems or repeats one refusal spells out.
	maxProblemsInError = 20
	// maxNameHints is how many unknown names of a payout get a search for what was meant.
	maxNameHints = 5
	// maxNamedDebtors is how many accounts the advice on debts names, or offers as issuers.
	maxNamedDebtors = 5
	// maxComparedNames is how many accounts an import may have for it to look for names that look alike.
	maxComparedNames = 5000
	// maxUnpublishedAccounts is how far an import's new keys may run ahead of their
	// published names. It stays below keyring.GapAccounts, or a restore could miss some.
	maxUnpublishedAccounts = 4000
	// windowRows is how many rows are at hand, with their keys, for one write.
	windowRows = 4000
)
