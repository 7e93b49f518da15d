package app_test

import (
	"strings"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/ledger"
)

func TestAmountsAsPeopleTypeThem(t *testing.T) {
	cents, thousandths, hours := app.Unit{Decimals: 2}, app.Unit{Decimals: 3}, app.Unit{Hours: true}
	for unit, cases := range map[app.Unit]map[string]string{
		cents: {
			"12,50": "12.5", " 12.50 ": "12.5", "1,5": "1.5", ",5": "0.5", "12.": "12", "0": "0", "1.000": "1",
			"1,000": "!write 1000 or 1", "12,500": "!write 12500 or 12.5", "0,125": "!too precise", "-1,5": "!negative", "--1": "!not an amount",
			"1,000.50": "!no separator", "1,2,3": "!not an amount", "1:30": "!not an amount", ".": "!not an amount", "": "!missing",
		},
		thousandths: {"0,125": "0.125", "1234,567": "1234.567", "1.234": "1.234", "1,234": "!two ways"},
		hours: {
			"1:30": "1:30", "1h30": "1:30", "1H 30min": "1:30", "90m": "1:30", "090 minutes": "1:30", "1.5": "1:30", "1,5 h": "1:30",
			"2": "2:00", "010": "10:00", "2h": "2:00", "2.00": "2:00", "0:08": "0:08", "1h5": "1:05", ".75": "0:45", "26:00": "26:00", "0": "0:00",
			"1.30": "!write 1:30 for the minutes, or 1:18", "1,50": "!doubtful", "0.33": "!doubtful", "1.66": "!whole minutes", "1.000": "!two ways",
			"1:5": "!not an amount", "1:75": "!not an amount", "1h90": "!not an amount", "h": "!not an amount", "1.5m": "!not an amount",
			"-1:30": "!negative", strings.Repeat("9", 38) + ":00": "!too large",
		},
	} {
		for typed, want := range cases {
			amount, err := unit.Parse(typed)
			if cause, refused := strings.CutPrefix(want, "!"); refused {
				if err == nil || !strings.Contains(err.Error(), cause) {
					t.Errorf("%+v reads %q as %v, %v; want a refusal with %q", unit, typed, amount, err, cause)
				}
			} else if got := unit.Decimal(amount); err != nil || got != want {
				t.Errorf("%+v reads %q as %s, %v; want %s", unit, typed, got, err, want)
			}
		}
	}
}

func TestResultsInHoursKeepTheirValue(t *testing.T) {
	for minutes, want := range map[int64]string{-30: "-1/2", -90: "-3/2", 0: "0/1", 8: "2/15", 600: "10/1"} {
		text := app.Unit{Hours: true}.Decimal(ledger.NewAmount(minutes))
		if got := app.Value(text).String(); got != want || app.IsZero(text) != (minutes == 0) {
			t.Errorf("%s has the value %s, want %s; zero: %t", text, got, want, app.IsZero(text))
		}
	}
}
