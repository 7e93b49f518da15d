package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/tally/internal/sheet/grid"
)

// fill gives the columns their roles, and lists the roles that it needs and lacks.
func (s columnSpec) fill(h *header) (missing []string) {
	h.says = s.says
	missing = s.fillGiven(h) // what the user names is taken first
	if !s.NoHeader {
		s.fillUsual(h)
	}
	for _, c := range slices.Concat(h.only, h.minus) {
		h.taken[c.column] = true
	}
	if h.has(roleOther) && h.has(roleTo) && !h.has(roleFrom) {
		h.column[roleFrom], h.column[roleOther], h.eitherWay = h.column[roleOther], -1, true
	}
	if h.members == nil && !h.has(roleTo) && !h.has(roleOther) && s.given[roleTo] == "" {
		missing = append(missing, "to")
	}
	if h.amountColumns() == nil && s.given[roleAmount] == "" {
		missing = append(missing, "amount")
	}
	if missing == nil && h.doubt == nil {
		h.doubt = s.doubt(h)
	}
	return missing
}

func (s columnSpec) fillGiven(h *header) (missing []string) {
	find := func(what, heading string) []int {
		found := h.named(heading)
		if found == nil {
			missing = append(missing, what+grid.Shorten(heading))
		}
		return found
	}
	for r := range roleCount {
		if heading := s.given[r]; heading != "" {
			h.assign(r, find(roleNames[r]+"=", heading))
		}
	}
	for _, heading := range s.plus {
		h.plus = append(h.plus, find(plusRole+"=", heading)...)
	}
	taken := slices.Clone(h.plus)
	for _, heading := range s.ignore {
		taken = append(taken, find(ignoreRole+"=", heading)...)
	}
	for _, i := range taken {
		if h.taken[i] {
			h.doubt = fmt.Errorf("--columns gives column %s two roles", quote(h.names[i]))
		}
		h.taken[i] = true
	}
	h.only = conditions(s.Only, func(heading string) []int { return find("--only ", heading) })
	h.minus = conditions(s.Minus, func(heading string) []int { return find("--minus ", heading) })
	return missing
}

func (s columnSpec) fillUsual(h *header) {
	fill := func(roles ...role) {
		for _, r := range roles {
			if !s.says(r) && !h.has(r) {
				h.assign(r, h.usual(r, s.symbol))
			}
		}
	}
	if !s.says(roleFrom) && !s.says(roleTo) && h.usual(roleFrom, s.symbol) == nil {
		if h.members = h.memberColumns(s.symbol); h.members == nil {
			h.fillService()
		}
	}
	for _, i := range h.members {
		h.taken[i] = true
	}
	if h.members == nil {
		if !h.has(roleOther) {
			fill(roleFrom)
		}
		fill(roleTo)
		if !h.has(roleTo) && !h.has(roleFrom) {
			fill(roleOther)
		}
		s.fillAmount(h, fill)
	}
	if to := h.key(roleTo); firstNames[to] || otherVague[to] && !slices.Contains(h.keys, "name") {
		fill(roleSurname)
	}
	fill(roleCurrency, roleMemo, roleDate, roleTime, roleID, roleTxHash, roleOperation)
	switch {
	case h.balances():
		fill(roleLimit)
		if strings.HasPrefix(h.key(roleDate), "created") && !s.says(roleDate) { // the account's date, not its balance's
			h.column[roleDate] = -1
		}
	case !s.Payout && s.Only == nil: // in a list to pay, "paid" and "pending" mean the opposite
		fill(roleStatus)
	}
	if !s.Payout && s.Only == nil && s.Minus == nil && !h.has(roleFrom) && h.has(roleAmount) {
		fill(roleDirection)
	}
	if !s.says(roleDate) && !h.has(roleDate) && h.key(roleTime) == "time" { // a lone "time" holds dates
		h.column[roleDate], h.column[roleTime] = h.column[roleTime], -1
	}
}

// fillAmount takes an amount, else debit and credit, else a balance.
func (s columnSpec) fillAmount(h *header, fill func(...role)) {
	amount := h.usual(roleAmount, s.symbol)
	vague := amount == nil || balanceHeadings[h.keys[amount[0]]] || vagueAmounts[h.keys[amount[0]]] || h.keys[amount[0]] == "credits"
	pair := !h.has(roleFrom) && h.usual(roleDebit, s.symbol) != nil && h.usual(roleCredit, s.symbol) != nil
	switch {
	case s.says(roleAmount):
	case amount != nil && balanceHeadings[h.keys[amount[0]]] && !h.has(roleDebit) && !h.has(roleCredit) && (!pair || h.usual(roleDate, s.symbol) == nil):
		// With no dates, each row sums up a member, and the balance includes what they began with.
		if !s.Payout && !h.has(roleFrom) && h.has(roleTo) {
			fill(roleAmount)
		}
	case h.has(roleDebit) || h.has(roleCredit) || vague && pair:
		fill(roleDebit, roleCredit)
	default:
		fill(roleAmount)
	}
}

// fillService reads a record of services, in which the receiver is the one who pays.
func (h *header) fillService() {
	among := func(words string) []int {
		set := setOf(words)
		return h.where(func(i int) bool { return !h.taken[i] && set[h.keys[i]] })
	}
	if provider, client := among(providers), among(receivers+" "+clients); len(provider) == 1 && len(client) == 1 && !slices.Contains(h.keys, "to") {
		h.assign(roleFrom, client)
		h.assign(roleTo, provider)
		h.notes = append(h.notes, fmt.Sprintf("%s gives a service and earns, and %s pays for it (--columns from=%d,to=%d turns that round)",
			quote(h.names[provider[0]]), quote(h.names[client[0]]), provider[0]+1, client[0]+1))
	}
}

// scaleWords in the heading of the amounts say that they are not whole tokens.
var scaleWords = setOf("cent cents ct pence minor base raw wei gwei sat sats satoshi satoshis k thousand thousands 000 1000 million millions mio centimos centimes centavos centesimi centims")

// doubt looks for signs that a header which fits is still misunderstood.
func (s columnSpec) doubt(h *header) error {
	amount, to := h.amountColumns()[0], h.column[roleTo]
	switch {
	case h.has(roleAmount) && (h.has(roleDebit) || h.has(roleCredit)), h.has(roleOther) && h.has(roleFrom):
		return errors.New("--columns gives too much: a file has amount or else debit and credit, and from or else other")
	case s.Payout && (!h.has(roleAmount) || !h.has(roleTo) || h.eitherWay):
		return fmt.Errorf(`row %d: this is a history, not a list to pay; "tally import" reads it, or name the columns to pay with --columns to=HEADING,amount=HEADING`, h.row)
	case s.NoHeader:
	case s.given[roleAmount] == strconv.Itoa(amount+1) && isAmount(h.names[amount], ""):
		return fmt.Errorf("row %d looks like a payment, not a header; if it is one, pass --no-header", h.row)
	case h.members == nil && !s.says(roleAmount) && !s.BaseUnits && hasWord(h.names[amount], scaleWords):
		return fmt.Errorf("row %d: column %s may not be in whole tokens; pass --base-units if it counts the ledger's smallest unit, or --columns amount=%d to read it as it stands",
			h.row, quote(h.names[amount]), amount+1)
	case !s.says(roleTo) && isVague(h.key(roleTo)) && h.has(roleFrom) && !h.eitherWay:
		return fmt.Errorf("row %d: it is not clear that column %s holds the recipients; if it does, pass --columns to=%d", h.row, quote(h.names[to]), to+1)
	}
	return nil
}
