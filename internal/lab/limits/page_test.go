package limits

import (
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

var (
	constantName = regexp.MustCompile("`(?:([a-z0-9]+)\\.)?([A-Za-z]+)`")
	figure       = regexp.MustCompile(`([0-9][0-9,]*)(?: (KiB|MiB|GiB|ms|s|min|h|days)\b)?`)
	units        = map[string]int64{
		"": 1, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30, "ms": int64(time.Millisecond),
		"s": int64(time.Second), "min": int64(time.Minute), "h": int64(time.Hour), "days": int64(24 * time.Hour),
	}
)

// A row's first cell names constants, each in the package last named. Its second has their figures in that order.
func TestThePageHasEachConstantsValue(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/limits.md")
	if err != nil {
		t.Fatal(err)
	}
	checked := 0
	for row := range strings.Lines(string(page)) {
		cells := strings.Split(row, "|")
		if len(cells) != 5 {
			continue
		}
		var figures []int64
		for _, m := range figure.FindAllStringSubmatch(cells[2], -1) {
			n, _ := strconv.ParseInt(strings.ReplaceAll(m[1], ",", ""), 10, 64)
			figures = append(figures, n*units[m[2]])
		}
		pkg := ""
		for _, m := range constantName.FindAllStringSubmatch(cells[1], -1) {
			if m[1] != "" {
				pkg = m[1]
			}
			got := value(pkg + "." + m[2])
			if strings.HasSuffix(m[2], "KiB") {
				got <<= 10
			}
			at := slices.Index(figures, got)
			if checked++; at < 0 {
				t.Errorf("%s.%s is %d, and the page says:%s", pkg, m[2], got, cells[2])
			}
			figures = figures[at+1:]
		}
	}
	if checked < 150 {
		t.Errorf("only %d constants were found on the page", checked)
	}
}
