// Package picture draws charts and QR codes for the wallet, as SVG paths.
package picture

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/skip2/go-qrcode"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
)

// Pictures are SVG with attributes only, since the page's policy allows no inline
// style. They are drawn this many units wide and high, and stretched to fit.
const canvas = 1000

// A Chart is a line of steps. Its labels are amounts and times, exact.
type Chart struct {
	Line, Area string // SVG paths
	Zero       int64  // the height of 0
	High, Low  string
	Last       string
	From, To   time.Time
}

// scale returns part's share of the canvas.
func scale(part, whole *big.Rat) int64 {
	if whole.Sign() == 0 {
		return 0
	}
	share := new(big.Rat).Quo(part, whole)
	return new(big.Int).Quo(new(big.Int).Mul(share.Num(), big.NewInt(canvas)), share.Denom()).Int64()
}

// drawSteps draws a line that is at values[i] from xs[i] on. Zero is always in view.
func drawSteps(xs []int64, values []string) *Chart {
	byValue := func(a, b string) int { return app.Value(a).Cmp(app.Value(b)) }
	withZero := append([]string{"0"}, values...)
	c := &Chart{High: slices.MaxFunc(withZero, byValue), Low: slices.MinFunc(withZero, byValue), Last: values[len(values)-1]}
	low := app.Value(c.Low)
	span := new(big.Rat).Sub(app.Value(c.High), low)
	y := func(value string) int64 { return canvas - scale(new(big.Rat).Sub(app.Value(value), low), span) }
	var line strings.Builder
	fmt.Fprintf(&line, "M0 %d", y(values[0]))
	for i := 1; i < len(values); i++ {
		fmt.Fprintf(&line, "H%dV%d", xs[i], y(values[i]))
	}
	fmt.Fprintf(&line, "H%d", canvas)
	c.Line, c.Zero = line.String(), y("0")
	c.Area = fmt.Sprintf("%sV%dH0Z", c.Line, c.Zero)
	return c
}

// Balance gives each movement the same width, so that a busy hour is as
// legible as a quiet month. One movement makes no chart.
func Balance(s books.StatementResult) *Chart {
	n := len(s.Movements)
	if n < 2 {
		return nil
	}
	xs, values := []int64{0}, []string{s.Opening}
	for i, m := range s.Movements {
		xs, values = append(xs, int64((i+1)*canvas/(n+1))), append(values, m.Balance)
	}
	c := drawSteps(xs, values)
	c.From, c.To = s.Movements[0].Time, s.Movements[n-1].Time
	return c
}

// Supply draws the supply up to now.
func Supply(s books.SupplyResult, now time.Time) *Chart {
	if len(s.Points) == 0 {
		return nil
	}
	const margin = canvas / 40 // room for the first rise and the last
	first := s.Points[0].Time
	span := max(1, now.UnixMilli()-first.UnixMilli())
	xs, values := []int64{0}, []string{"0"}
	for _, p := range s.Points {
		since := min(span, p.Time.UnixMilli()-first.UnixMilli())
		xs, values = append(xs, margin+since*(canvas-2*margin)/span), append(values, p.Supply)
	}
	c := drawSteps(xs, values)
	c.From, c.To = first, now
	return c
}

// An Identity is the audit's equation with the burned on the other side, so
// that it makes two bars of one length.
type Identity struct{ Sources, Uses []Segment }

type Segment struct {
	Class, Amount string
	X, Width      int64
}

// Bars draws an audit's totals.
func Bars(a books.AuditResult) Identity {
	id := Identity{
		Sources: []Segment{{Class: "created", Amount: a.Created}, {Class: "credit", Amount: a.OnCredit}, {Class: "overspent", Amount: a.BeyondCredit}},
		Uses: []Segment{
			{Class: "held", Amount: a.Held}, {Class: "flight", Amount: a.InFlight},
			{Class: "burned", Amount: a.Burned},
		},
	}
	longest := new(big.Rat)
	for _, bar := range [][]Segment{id.Sources, id.Uses} {
		sum := new(big.Rat)
		for _, s := range bar {
			sum.Add(sum, app.Value(s.Amount))
		}
		if sum.Cmp(longest) > 0 {
			longest = sum
		}
	}
	for _, bar := range [][]Segment{id.Sources, id.Uses} {
		sum := new(big.Rat)
		for i := range bar {
			bar[i].X = scale(sum, longest)
			bar[i].Width = max(0, scale(sum.Add(sum, app.Value(bar[i].Amount)), longest)-bar[i].X)
		}
	}
	return id
}

// A QR is a QR code with its quiet border, as an SVG path in a square of Size.
type QR struct {
	Size int
	Path string
}

// Code draws text.
func Code(text string) (QR, error) {
	code, err := qrcode.New(text, qrcode.Medium)
	if err != nil {
		return QR{}, err
	}
	rows := code.Bitmap()
	var path strings.Builder
	for y, row := range rows {
		for x := 0; x < len(row); x++ {
			start := x
			for x < len(row) && row[x] {
				x++
			}
			if x > start {
				fmt.Fprintf(&path, "M%d %dH%dv1H%dz", start, y, x, start)
			}
		}
	}
	return QR{len(rows), path.String()}, nil
}
