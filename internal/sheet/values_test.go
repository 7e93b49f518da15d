package sheet

import (
	"strings"
	"testing"
	"time"
)

func TestAmounts(t *testing.T) {
	for _, c := range []struct {
		mark  byte
		texts map[string]string // an amount, or part of the refusal
	}{
		{'.', map[string]string{
			"12": "12", "12.": "12", ".5": "0.5", "+3": "3", "007": "7", "12.500": "12.5",
			"1,234,567.8": "1234567.8", "12,34,567": "1234567", "1'234.5": "1234.5", "1’234": "1234", "1 234": "1234",
			"1e3": "1000", "1.2345E+2": "123.45", "25e-2": "0.25", "１２．５": "12.5",
			"$5": "5", "$ .50": "0.5", "US$5": "5", "5 €": "5", "EUR 5": "5", "5 EUR": "5", "5rvr": "5", "Fr. 12.-": "12", "Rs.5": "5", "'5": "5",
			"": "missing", "-5": "-5", "(5)": "-5", "5-": "-5", "−5": "-5", "$-5": "-5", "-€ 5": "-5", "-5-": "not a number", "(5": "not a currency",
			"0.001": "never rounded", "1e-3": "never rounded", "1e40": "too large", "1e999999999": "not a number",
			"5k": "not a currency", "$5k": "not a number", "$5 M": "not a number", "about 5": "not a currency", "5%": "not a currency", "50¢": "not a currency", "5 DR": "-5", "5 Cr": "5",
			"1,23": "decimal mark", "1,2345": "decimal mark", "1 2": "not a number", "1.2.3": "not a number", "1/2": "not a number",
			"1:30": "1.5", "26:15:00": "26.25", "-0:45": "-0.75", "1h30": "1.5", "1h 30m": "1.5", "2 Std.": "2", "1.5 h": "1.5", "45 min": "0.75", "1 hora y 15 minutos": "1.25", "1u30": "1.5",
			"0:20": "never rounded", "1:75": "not a number", "1:30 pm": "not a", "5m": "not a currency", "1h90": "not a number", "2 days": "not a currency",
			"NaN": "not a number", "Inf": "not a number", "0x10": "not a number", "5²": "not a currency", "1e": "not a currency", "2024-01-05": "not a number",
		}},
		{',', map[string]string{"12,5": "12.5", "1.234,5": "1234.5", "1\u00a0234,5": "1234.5", "12,- €": "12", "1,5E3": "1500", "12.5": "decimal mark"}},
	} {
		column := amountColumn{Currency: river}
		for text, want := range c.texts {
			amount, err := column.read(cell{Text: text}, c.mark, 0)
			if err == nil && amount.Decimal(2) != want || err != nil && (isDigit(want[0]) || !strings.Contains(err.Error(), want)) {
				t.Errorf("%q: got %s, %v; want %s", text, amount.Decimal(2), err, want)
			}
		}
	}
}

func TestBaseUnits(t *testing.T) {
	rows := rowsOf(mustRead(t, "to,amount\na,1250\nb,1e3\nc,340282366920938463463374607431768211455", Options{BaseUnits: true}))
	if a, b := rows[0].Amount.Decimal(2), rows[1].Amount.Decimal(2); a != "12.5" || b != "10" {
		t.Errorf("read %s and %s", a, b)
	}
	got := complaint("to,amount\na,12.5\nb,340282366920938463463374607431768211456", Options{BaseUnits: true})
	if !strings.Contains(got, "whole number") || !strings.Contains(got, "too large") {
		t.Error(got)
	}
}

func TestDates(t *testing.T) {
	for want, texts := range map[string][]string{
		"2024-01-31T00:00:00Z": {
			"2024-01-31", "2024/1/31", "2024.01.31", "20240131", "31/01/2024", "1/31/2024", "31.1.24", "31 Jan 2024", "31-Jan-24",
			"Wed, January 31st, 2024", "31. Januar 2024", "31 de enero de 2024", "2024年1月31日", "45322", "1706659200", "1706659200000",
			"1/31/2024 12:00 AM",
		},
		"2024-02-01T00:00:00Z":    {"01.02.2024"},
		"2024-03-03T00:00:00Z":    {"03/03/2024"},
		"2024-01-31T18:00:00Z":    {"2024-01-31 18:00", "2024-01-31T19:00:00+01:00", "Jan-31-2024 06:00:00 PM +UTC", "45322.75", "31 Jan 2024 13:00 -0500", "2024-01-31 19:00 CET"},
		"2024-01-31T18:00:00.25Z": {"2024-01-31T18:00:00.250000Z"},
		"":                        {"soon", "2024", "2024-02-30", "31/13/2024", "Jan 2024", "2024-01-31 25:00", "2024-01-31 10:00 IST", "12:30", "1/2/3", "0001-01-01"},
	} {
		for _, text := range texts {
			table, err := Read([]byte("to;amount;date\na;1;"+text), river, Options{})
			if err != nil {
				t.Errorf("%q: %v", text, err)
				continue
			}
			got := ""
			if table.Len() > 0 {
				got = rowsOf(table)[0].Time.Format(time.RFC3339Nano)
			}
			if got != want {
				t.Errorf("%q: got %q, want %q", text, got, want)
			}
		}
	}
}
