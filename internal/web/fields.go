package web

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/locale"
	"example.com/tally/ledger"
)

// field returns what was typed, without the space around it.
func (v *visit) field(name string) string { return strings.TrimSpace(v.Form.Get(name)) }

// count returns a field that is a position in a list; anything else is 0.
func (v *visit) count(name string) int {
	if n, err := strconv.ParseUint(v.Form.Get(name), 10, 30); err == nil {
		return int(n)
	}
	return 0
}

// limit reads an amount in the visitor's format, and returns it in that of the use cases.
func (v *visit) limit(name string) (string, error) {
	text := v.field(name)
	if v.Hours && text != "" {
		minutes, err := v.Parse(text)
		if err != nil {
			return "", refuse(name, "amount.hours", "text", text)
		}
		return v.Decimal(minutes), nil
	}
	plain, err := v.ReadAmount(text, v.Decimals)
	if key, ok := errors.AsType[locale.AmountError](err); ok {
		example := "12"
		if v.Decimals > 0 {
			example = "12.5"
		}
		return "", refuse(name, string(key), "text", text, "plain", strings.NewReplacer(",", "", ".", "").Replace(text),
			"example", v.Amount(example), "smallest", v.Money(v.smallest()))
	}
	return plain, err
}

// amount is limit for what must be above zero.
func (v *visit) amount(name string) (string, error) {
	plain, err := v.limit(name)
	if err == nil && app.IsZero(plain) {
		return "", refuse(name, "amount.zero")
	}
	return plain, err
}

// optional reads a field with read, unless it is empty.
func (v *visit) optional(name string, read func(string) (string, error)) (string, error) {
	if v.field(name) == "" {
		return "", nil
	}
	return read(name)
}

func (v *visit) smallest() string { return v.Decimal(ledger.NewAmount(1)) }

// id returns a field that names an account, and takes a payment link for its id.
func (v *visit) id(name string) string {
	if link, err := owner.ParsePaymentLink(v.field(name)); err == nil {
		return link.To.String()
	}
	return v.field(name)
}

func (v *visit) memo() (string, error) {
	if app.CheckNote(v.Form.Get("memo"), "") != nil {
		return "", refuse("memo", "problem.memo")
	}
	return v.Form.Get("memo"), nil
}

func (v *visit) name() (string, error) {
	if app.CheckName(v.field("name")) != nil {
		return "", refuse("name", "problem.name")
	}
	return v.field("name"), nil
}

func (v *visit) day(name string) (string, error) {
	if _, err := time.Parse(time.DateOnly, v.field(name)); err != nil {
		return "", refuse(name, "problem.date", "text", v.field(name))
	}
	return v.field(name), nil
}

// period reads the days "from" and "to". Either may be empty.
func (v *visit) period() (from, to string, err error) {
	if from, err = v.optional("from", v.day); err != nil {
		return "", "", err
	}
	if to, err = v.optional("to", v.day); err == nil && to != "" && to < from {
		err = refuse("to", "problem.period")
	}
	return from, to, err
}

// Field describes an input to the template "field", with what was typed in it and
// what is wrong with that. options are names and values:
//
//	type      text if absent; also amount, id, memo, date, number, password or file
//	hint      words below it
//	optional  true if it may be left empty, and is marked so
//	blank     true if it may be left empty, unmarked
//	value     what it holds at first
//	list      the id of a datalist
//	focus     true if the cursor starts in it
//	form      on a page with several forms, this one's hidden field "kind"
func (v *visit) Field(name string, label any, options ...any) map[string]any {
	f := map[string]any{"name": name, "label": label, "type": "text", "form": "", "value": "", "symbol": v.Symbol, "hours": v.Hours}
	for ; len(options) >= 2; options = options[2:] {
		key, _ := options[0].(string)
		f[key] = options[1]
	}
	if f["form"] != "" && f["form"] != v.Form.Get("kind") {
		return f
	}
	if v.Form.Has(name) && f["type"] != "password" {
		f["value"] = v.Form.Get(name)
	}
	if slices.Contains(v.faulty, name) {
		f["fault"] = v.Problem
	} else if v.Problem != "" {
		f["focus"] = false
	}
	return f
}

func itoa(n uint64) string { return strconv.FormatUint(n, 10) }
