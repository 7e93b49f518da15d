package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A role is what a column is for.
type role int

const (
	roleFrom role = iota
	roleTo
	roleAmount
	roleCurrency
	roleMemo
	roleDate
	roleTime
	roleID
	roleTxHash
	roleOperation
	roleCount
)

// OperationColumn is the heading that marks a file as Tally's own export. Its
// values are "create", "burn", "give", "pending" and "credit".
const OperationColumn = "tally_operation"

var roleNames = [roleCount]string{"from", "to", "amount", "currency", "memo", "date", "time", "id", "txhash", "operation"}

// usualHeadings lists each role's headings without spaces or punctuation, the
// surest first. Two columns of one rank are a doubt that only the user settles.
var usualHeadings = [roleCount][]map[string]bool{
	roleFrom: {setOf("from"), setOf("sender payer fromaddress fromaccount fromname senderaddress sendername paidby"), setOf("source sourceaccount")},
	roleTo: {
		setOf("to"),
		setOf("recipient receiver payee beneficiary toaddress toaccount toname recipientaddress recipientname paidto"),
		setOf("target destination targetaccount"),
		vagueRecipients,
	},
	roleAmount:    {setOf("amount"), setOf("value quantity qty tokenvalue tokenamount"), setOf("tokens hours")},
	roleCurrency:  {setOf("currency tokensymbol asset")},
	roleMemo:      {setOf("memo"), setOf("description note notes comment comments message purpose reason"), setOf("reference details")},
	roleDate:      {setOf("date"), setOf("datetime transactiondate paymentdate"), setOf("timestamp createdat"), setOf("unixtimestamp")},
	roleTime:      {setOf("time")},
	roleID:        {setOf("id"), setOf("transactionid paymentid transferid rowid")},
	roleTxHash:    {setOf("txhash transactionhash txnhash txid")},
	roleOperation: {setOf("tallyoperation")},
}

// vagueRecipients head the recipients of a list that has no senders.
var vagueRecipients = setOf("name member account address wallet contact")

// senderWords in a heading suggest senders, whose rows must not become issues.
var senderWords = setOf("from sender source payer payor giver origin debit debtor buyer von absender de expéditeur remitente mittente van afzender")

// scaleWords in the heading of the amounts say that they are not whole tokens.
var scaleWords = setOf("cent cents ct pence minor base raw wei gwei sat sats satoshi satoshis k thousand thousands 000 1000 million millions mio")

// A columnSpec is the parsed --columns.
type columnSpec struct {
	given               map[role]string // "" for "there is none"
	noHeader, baseUnits bool
}

func parseColumns(opts Options) (columnSpec, error) {
	spec := columnSpec{given: map[role]string{}, noHeader: opts.NoHeader, baseUnits: opts.BaseUnits}
	last := role(-1)
	for item := range strings.SplitSeq(opts.Columns, ",") {
		name, heading, isPair := strings.Cut(item, "=")
		r := role(slices.Index(roleNames[:roleOperation], fold(name)))
		_, twice := spec.given[r]
		switch {
		case clean(item) == "":
		case !isPair && last >= 0: // a heading with a comma in it
			spec.given[last] += "," + item
		case !isPair || r < 0:
			return spec, fmt.Errorf("--columns takes ROLE=HEADING, where ROLE is one of %s, not %s", strings.Join(roleNames[:roleOperation], ", "), quote(item))
		case twice:
			return spec, fmt.Errorf("--columns gives %s twice", roleNames[r])
		case clean(heading) == "" && (r == roleTo || r == roleAmount):
			return spec, fmt.Errorf("--columns must name a column for %s", roleNames[r])
		default:
			spec.given[r], last = clean(heading), r
		}
	}
	if spec.noHeader && (!allDigits(spec.given[roleTo]) || !allDigits(spec.given[roleAmount])) {
		return spec, errors.New("--no-header needs column numbers, as in --columns to=1,amount=2")
	}
	return spec, nil
}

// match returns the columns that fit a role best, leaving out those taken.
func (s columnSpec) match(r role, names, keys []string, taken []bool) []int {
	where := func(fits func(i int) bool) (found []int) {
		for i := range names {
			if fits(i) {
				found = append(found, i)
			}
		}
		return found
	}
	if heading, ok := s.given[r]; ok {
		if heading == "" {
			return nil
		}
		heading = fold(heading)
		if n, err := strconv.Atoi(heading); err == nil && n >= 1 && n <= len(names) {
			return []int{n - 1}
		}
		return where(func(i int) bool { return !s.noHeader && fold(names[i]) == heading })
	}
	for _, rank := range usualHeadings[r] {
		if found := where(func(i int) bool { return !s.noHeader && !taken[i] && rank[keys[i]] }); found != nil {
			return found
		}
	}
	return nil
}

// headingKey reduces "Amount (EUR)" to "amount" and "From_Address" to "fromaddress".
func headingKey(heading string) string {
	if i := strings.IndexAny(heading, "(["); i > 0 {
		heading = heading[:i]
	}
	return strings.Join(words(heading), "")
}
