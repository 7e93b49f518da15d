package replica

import (
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// The numbers of the formats and the limits, which the tests aim at from outside.
const (
	storeVersion = 2
	bulkEntries  = 1024
	pageItems    = 32
	inlinePairs  = 24
	fullEntries  = 4096
	maxTxEntries = 8192

	maxEvidence          = 1024
	maxEvidencePerAuthor = 4
	maxReported          = 16
	maxInvalidFindings   = 1000

	frameHeaderBytes = 4
	bundleVersion    = 1
	partialFlag      = 1
	tokenHeads       = 16

	syncVersion    = 1
	rangeHashBytes = 16
	hintBytes      = 4
	maxRefused     = 4096
	maxListedHeads = 1 << 24
	maxChatter     = 1000
	maxReasonBytes = 512
)

type counter = ledger.Counter[sign.ID]
