package rowref

import "time"

const (
	// maxChanceRows is how many rows of a file may be like earlier ones before it is
	// suspect whatever its size. A spreadsheet that saves a long list again may cut
	// the digits of most amounts, and leave only a few rows as they were.
	maxChanceRows = 10
	// maxCandidates is how many of the latest payments between its parties a row is compared with.
	maxCandidates = 64
	// maxDateSlip is how far a date is taken to be corrected. Further off, it is the next week's.
	maxDateSlip = 6 * 24 * time.Hour
	// maxListAge is how long an undated list is taken to be corrected. Later, "June" is another June.
	maxListAge = 200 * 24 * time.Hour
	// maxMemoWords is how many words of two memos are compared.
	maxMemoWords = 32
)
