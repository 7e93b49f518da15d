package grid

const (
	// MaxColumns bounds the cells of one row.
	MaxColumns = 1024
	// MaxQuotedRunes bounds a value as a message repeats it.
	MaxQuotedRunes = 80

	// maxRowBytes bounds one row of a text file.
	maxRowBytes = 4 << 20
	// chunkBytes is how much text is read at a time.
	chunkBytes = 64 << 10
	// maxUnzippedBytes bounds all the parts of a workbook together.
	maxUnzippedBytes = 256 << 20
	// maxSheetCells bounds a workbook, counting the gaps within its rows.
	maxSheetCells = 16_000_000
	// farCells is past that bound. Counts stop there, so that their sums fit in 32 bits.
	farCells = 4 * maxSheetCells
	// maxSampleWords is how many words that are not ASCII an encoding is judged by.
	maxSampleWords = 200
)
