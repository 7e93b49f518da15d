package treasurer

import (
	"fmt"
	"strings"
	"testing"

	"example.com/tally/internal/lab/apptest"
)

func TestAmongHowManyNamesLikenessesAreSought(t *testing.T) {
	a := apptest.Founded(t)
	for over := range 2 {
		text := []byte("to,amount\nzoe,1\nz\u043ee,1\n")
		for i := range maxComparedNames + over - 3 { // with those two and alice
			text = fmt.Appendf(text, "m%d,1\n", i)
		}
		req := ImportRequest{FileRequest: fileOf(string(text))}
		req.DryRun = true
		notes := fmt.Sprint(apptest.Must(Import(t.Context(), a, req))(t).Reading.Notes)
		if strings.Contains(notes, "look alike") != (over == 0) {
			t.Errorf("%d over the limit: %s", over, notes)
		}
	}
}
