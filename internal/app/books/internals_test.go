package books

// What the tests outside the package need of its insides.

const JournalAccounts = journalAccounts
const MaxLogPageEntries = maxLogPageEntries
