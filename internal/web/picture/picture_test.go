package picture

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/skip2/go-qrcode"

	"example.com/tally/internal/app/books"
)

func must[T any](res T, err error) T {
	if err != nil {
		panic(err)
	}
	return res
}

func TestSteps(t *testing.T) {
	for _, c := range []struct{ values, line string }{
		{"0 30 -10", "M0 750H250V0H500V1000H1000"},
		{"0 0 0", "M0 1000H250V1000H500V1000H1000"},
		{"0 340282366920938463463.374607431768211454 170141183460469231731.687303715884105727", "M0 1000H250V0H500V500H1000"},
	} {
		if got := drawSteps([]int64{0, 250, 500}, strings.Fields(c.values)).Line; got != c.line {
			t.Errorf("%s: drew %s, want %s", c.values, got, c.line)
		}
	}
}

func TestIdentityBarsMatch(t *testing.T) {
	id := Bars(books.AuditResult{Created: "90", OnCredit: "6", BeyondCredit: "4", Held: "60", InFlight: "15", Burned: "25"})
	var got string
	for _, s := range slices.Concat(id.Sources, id.Uses) {
		got += fmt.Sprintf("%d+%d ", s.X, s.Width)
	}
	if want := "0+900 900+60 960+40 0+600 600+150 750+250 "; got != want {
		t.Errorf("drew %s, want %s", got, want)
	}
}

func TestQRPathIsTheCode(t *testing.T) {
	const text = "tally:x?amount=12.5"
	want := must(qrcode.New(text, qrcode.Medium)).Bitmap()
	code := must(Code(text))
	got := make([][]bool, code.Size)
	for y := range got {
		got[y] = make([]bool, code.Size)
	}
	for run := range strings.SplitSeq(strings.TrimSuffix(code.Path, "z"), "z") {
		var x, y, end int
		for must(fmt.Sscanf(run, "M%d %dH%dv", &x, &y, &end)); x < end; x++ {
			got[y][x] = true
		}
	}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Error("the path does not draw the code")
	}
}
