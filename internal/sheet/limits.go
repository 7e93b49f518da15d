package sheet

const (
	// MaxFileBytes bounds a file as it is given, compressed or not.
	MaxFileBytes = 128 << 20
	// MaxRows bounds the rows below the header that are not empty.
	MaxRows = 2_000_000

	// maxColumns bounds the cells of one row.
	maxColumns = 1024
	// maxHeaderRow is the last row in which the header is looked for.
	maxHeaderRow = 100
	// maxUnzippedBytes bounds all the parts of a workbook together.
	maxUnzippedBytes = 256 << 20
	// maxSheetCells bounds a worksheet, counting the gaps within its rows.
	maxSheetCells = 16_000_000
	// maxValueBytes bounds an amount or a date.
	maxValueBytes = 128
	// maxExponent bounds the power of ten in an amount such as 1e18.
	maxExponent = 400
	// maxQuotedRunes bounds a value as a message repeats it.
	maxQuotedRunes = 80
)
