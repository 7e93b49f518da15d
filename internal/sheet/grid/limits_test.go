package grid

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

// A row counts as a cell too. An ods file can repeat rows, which keeps this one small.
func TestCellsOfAWorkbook(t *testing.T) {
	const width = 1000
	rows := func(repeats, cells int) string {
		return fmt.Sprintf(`<table-row number-rows-repeated="%d"><table-cell number-columns-repeated="%d"/>`+
			`<table-cell value-type="string"><p>x</p></table-cell></table-row>`, repeats, cells-2)
	}
	for over := range 2 {
		var file bytes.Buffer
		w := zip.NewWriter(&file)
		for name, content := range map[string]string{
			"mimetype":    "application/vnd.oasis.opendocument.spreadsheet",
			"content.xml": `<document-content><table name="May">` + rows(maxSheetCells/width-1, width) + rows(1, width+over) + `</table></document-content>`,
		} {
			part, err := w.Create(name)
			if err == nil {
				_, err = io.WriteString(part, content)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		closing := w.Close()
		_, err := Open(io.NewSectionReader(bytes.NewReader(file.Bytes()), 0, int64(file.Len())), Options{})
		if err = errors.Join(closing, err); (err != nil) != (over == 1) || err != nil && !strings.Contains(err.Error(), "more than 16000000 cells") {
			t.Errorf("%d over the limit: %v", over, err)
		}
	}
}
