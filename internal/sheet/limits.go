package sheet

const (
	// MaxFileBytes bounds a file as it is given, compressed or not.
	MaxFileBytes = 128 << 20
	// MaxRows bounds the rows below the header that are not empty, and the payments that they make.
	MaxRows = 2_000_000

	// maxHeaderRow is the last row in which the header is looked for.
	maxHeaderRow = 100
	// maxValueBytes bounds an amount, and a word that is looked up.
	maxValueBytes = 128
	// maxExponent bounds the power of ten in an amount such as 1e18.
	maxExponent = 400
	// maxProblems is how many problems are listed; the rest are counted.
	maxProblems = 100_000
	// maxSpoolMemory is how much of a spool stays in memory; the rest goes to a temporary file.
	maxSpoolMemory = 4 << 20
	// maxSpoolBytes bounds a spool.
	maxSpoolBytes = 1 << 30

	// sampleRows is how many rows below a header help to tell what its columns are.
	sampleRows = 50
	// nameRows is how many rows tell whether an unused column holds names.
	nameRows = 2000
	// maxKinds is how many different values a column of statuses, directions or tokens may have.
	maxKinds = 12
	// maxOutlineValues is how many of a column's values an Outline shows.
	maxOutlineValues = 3
)
