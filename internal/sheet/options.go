package sheet

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/tally/internal/sheet/grid"
)

// Options settle what a file leaves open. The zero value detects everything.
// Messages call each option by its command-line flag.
type Options struct {
	// Columns is a list such as "to=Member,amount=3": a role, then a heading,
	// a column number, or nothing for "the file has no such column".
	Columns string `json:"columns,omitempty"`
	// Only has items such as "Status=done". A row is left out unless, in each
	// column named, it has one of the values.
	Only []string `json:"only,omitempty"`
	// Minus has items such as "Type=spent". A row with one of them goes the other way.
	Minus []string `json:"minus,omitempty"`
	// Against is the account on the other side of each row that names only one.
	Against string `json:"against,omitempty"`
	// MutualCredit reads what accounts gain and lose as payments between them, never as issues.
	MutualCredit bool `json:"mutual_credit,omitempty"`
	// Encoding names the character set of a text file with no byte-order mark.
	Encoding string `json:"encoding,omitempty"`
	// Separator is "comma", "semicolon", "tab", "bar" or "space".
	Separator string `json:"separator,omitempty"`
	// Sheet names the worksheet of a workbook.
	Sheet string `json:"sheet,omitempty"`
	// DecimalMark is "point" or "comma".
	DecimalMark string `json:"decimal_mark,omitempty"`
	// DateOrder is "dmy", "mdy" or "ymd".
	DateOrder string `json:"date_order,omitempty"`
	// Order is "file" to keep the rows as they stand or "date" to sort them.
	Order string `json:"order,omitempty"`
	// BaseUnits reads amounts as whole numbers of the smallest unit.
	BaseUnits bool `json:"base_units,omitempty"`
	// NoHeader says that the first row is data; Columns then gives numbers.
	NoHeader bool `json:"no_header,omitempty"`
	// NoTotals reads a row as a payment even if its name is a word for "total".
	NoTotals bool `json:"no_totals,omitempty"`
	// Payout says that the file lists what one known account is to pay, and is no history.
	Payout bool `json:"-"`
}

// Check reports an option that no file could satisfy.
func (o Options) Check() error {
	if err := o.checkChoices(); err != nil {
		return err
	}
	for _, item := range slices.Concat(o.Only, o.Minus) {
		if heading, _, ok := strings.Cut(item, "="); !ok || grid.Clean(heading) == "" {
			return fmt.Errorf("--only and --minus take HEADING=VALUE, not %s", quote(item))
		}
	}
	if o.Against != "" && PlainName(o.Against) == "" {
		return fmt.Errorf("--against takes an account's name, not %s", quote(o.Against))
	}
	_, err := parseColumns(o)
	return err
}

func (o Options) checkChoices() error {
	for _, c := range []struct {
		flag, value string
		allowed     []string
	}{
		{"--decimal-mark", o.DecimalMark, []string{"point", "comma"}},
		{"--date-order", o.DateOrder, []string{"dmy", "mdy", "ymd"}},
		{"--order", o.Order, []string{"file", "date"}},
		{"--separator", o.Separator, slices.Sorted(maps.Keys(grid.Separators))},
	} {
		if c.value != "" && !slices.Contains(c.allowed, c.value) {
			return fmt.Errorf("%s is %s, not %s", c.flag, strings.Join(c.allowed, " or "), quote(c.value))
		}
	}
	return nil
}

// A role is what a column is for.
type role int

const (
	roleFrom role = iota
	roleTo
	roleOther // the other party, who pays what the row's account gains and gets what it loses
	roleSurname
	roleDebit
	roleCredit
	roleAmount
	roleLimit
	roleCurrency
	roleMemo
	roleDate
	roleTime
	roleID
	roleTxHash
	roleStatus
	roleDirection
	roleOperation
	roleCount
)

// OperationColumn is the heading that marks a file as Tally's own export. Its
// values are "create", "burn", "give", "pending" and "credit", and for
// entries that moved nothing "promised" and "lapsed".
const OperationColumn = "tally_operation"

var roleNames = [roleCount]string{
	"from", "to", "other", "surname", "debit", "credit", "amount", "limit", "currency",
	"memo", "date", "time", "id", "txhash", "status", "direction", "operation",
}

// Any number of columns can be added to the amount, or ignored.
const plusRole, ignoreRole = "plus", "ignore"

// Roles lists what Options.Columns can say of a column.
var Roles = slices.Concat(roleNames[:roleOperation], []string{plusRole, ignoreRole})

// A choice is one item of --columns.
type choice struct{ role, heading string }

func parseChoices(columns string, roles []string) (choices []choice, err error) {
	for item := range strings.SplitSeq(columns, ",") {
		name, heading, isPair := strings.Cut(item, "=")
		name = grid.Fold(name)
		switch {
		case grid.Clean(item) == "":
		case !isPair && choices != nil: // a heading with a comma in it
			choices[len(choices)-1].heading += "," + item
		case !isPair || !slices.Contains(roles, name):
			return nil, fmt.Errorf("--columns takes ROLE=HEADING, where ROLE is one of %s, not %s", strings.Join(roles, ", "), quote(item))
		case name != plusRole && name != ignoreRole && slices.ContainsFunc(choices, func(c choice) bool { return c.role == name }):
			return nil, fmt.Errorf("--columns gives %s twice", name)
		default:
			choices = append(choices, choice{name, grid.Clean(heading)})
		}
	}
	return choices, nil
}

// A columnSpec is what the user has said of the columns.
type columnSpec struct {
	Options
	symbol       string
	given        map[role]string // "" for "there is none"
	plus, ignore []string
}

func parseColumns(opts Options) (columnSpec, error) {
	s := columnSpec{Options: opts, given: map[role]string{}}
	choices, err := parseChoices(opts.Columns, Roles)
	for _, c := range choices {
		switch r := role(slices.Index(roleNames[:], c.role)); {
		case c.heading == "" && (r == roleTo || r == roleAmount || r < 0):
			return s, fmt.Errorf("--columns must name a column for %s", c.role)
		case c.role == plusRole:
			s.plus = append(s.plus, c.heading)
		case c.role == ignoreRole:
			s.ignore = append(s.ignore, c.heading)
		default:
			s.given[r] = c.heading
		}
	}
	numbered := func(r role) bool { return allDigits(s.given[r]) }
	named, counted := numbered(roleTo) || numbered(roleOther), numbered(roleAmount) || numbered(roleDebit) && numbered(roleCredit)
	if err == nil && s.NoHeader && (!named || !counted) {
		err = errors.New("--no-header needs column numbers, as in --columns to=1,amount=2")
	}
	return s, err
}

func (s columnSpec) says(r role) bool {
	_, given := s.given[r]
	return given
}
