package rowref

// maxChanceRows is how many rows of a file may be like earlier ones before it is
// suspect whatever its size. A spreadsheet that saves a long list again may cut
// the digits of most amounts, and leave only a few rows as they were.
const maxChanceRows = 10
