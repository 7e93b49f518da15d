package web

import "time"

const (
	// maxFormBytes bounds every form without a file.
	maxFormBytes = 32 << 10
	// maxUploadBytes bounds a file.
	maxUploadBytes = 8 << 20
	// maxStreams is how many pages may be updating live at once.
	maxStreams = 64
	// pageTimeout bounds the work behind one request.
	pageTimeout = 2 * time.Minute

	// pageRows is the length of a page of accounts, contacts, peers or bills.
	pageRows = 25
	// waitingRows is the length of a page of waiting payments, and how many promised or lapsed ones the wallet lists.
	waitingRows = 8
	// previewed is how many bills or applicants stand above the main thing of another page.
	previewed = 3
	// reportRows is the length of a page of a report.
	reportRows = 200
	// pageFindings is how many accounts' findings a page of the audit holds.
	pageFindings = 10
	// recentRows is how much history the wallet lists, and chartLines how much it draws.
	recentRows, chartLines = 8, 40
	// receivedRows is how many payments received are listed beside a request.
	receivedRows = 3
	// statementLines is the length of a page of a statement, and printLines that of one for printing.
	statementLines, printLines = 50, 20_000
	// previewRows is how many rows of a payout, and how many problems, its preview lists.
	previewRows = 100
	// importAccounts is how many balances the preview of an import lists.
	importAccounts = 500
	// quickNames is how many names the pay form shows, and listedNames how many a form completes.
	quickNames, listedNames = 4, 500
	// maxBranches and maxSteps bound the drawing of a fork.
	maxBranches, maxSteps = 6, 20

	// arrivalShownFor is how long a payment is announced beside the request code.
	arrivalShownFor = 5 * time.Minute
	// liveInterval is how often an open page's stream looks for a change.
	liveInterval = 250 * time.Millisecond
)
