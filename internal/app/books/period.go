package books

import (
	"time"

	"example.com/tally/internal/app"
)

// A period is a range of times, with its end left out. A zero end is open.
type period struct{ from, end time.Time }

func parsePeriod(from, to string) (p period, err error) {
	day := func(text string) time.Time {
		at, parseErr := time.Parse("2006-1-2", text)
		if text != "" && parseErr != nil {
			err = app.Errorf(app.CodeInvalid, `"%s" is not a date; write year, month and day, as 2024-01-31`, text)
		}
		return at
	}
	if p.from = day(from); to != "" {
		p.end = day(to).AddDate(0, 0, 1)
	}
	if err == nil && to != "" && !p.from.Before(p.end) {
		err = app.Errorf(app.CodeInvalid, "the period starts on %s, after it ends on %s", from, to)
	}
	return p, err
}

// before, after and holds say where an entry's time lies.
func (p period) before(unixMilli int64) bool { return app.EntryTime(unixMilli).Before(p.from) }
func (p period) after(unixMilli int64) bool {
	return !p.end.IsZero() && !app.EntryTime(unixMilli).Before(p.end)
}
func (p period) holds(unixMilli int64) bool { return !p.before(unixMilli) && !p.after(unixMilli) }
