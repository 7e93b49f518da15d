package sheet

import (
	"fmt"
	"slices"
	"strings"

	"example.com/tally/internal/sheet/dates"
	"example.com/tally/internal/sheet/grid"
)

// Words in the heading of a column that is not used.
var (
	senderWords = union(setOf(payers), setOf(buyers), setOf(clients), giverWords,
		setOf("from source payor origin debit debtor ower owes borrower donor von origen origem origine deudor debiteur schuldner devedor debitore deutor"))
	// giverWords head those who may give tokens, or a service for which they get tokens.
	giverWords = union(setOf(providers), setOf("giver given dador donante donneur geber doador donatore gever donant"))
	emailWords = setOf("email mail correo courriel correu")
	// otherHeadings head words that are not the names of senders, and numbers that are not amounts.
	otherHeadings = union(emailWords, setOf(`phone telephone mobile tel telefono telefon telefone telefoon street city town village region state country zip postcode
		direccion ciudad adresse ville ort stadt cidade citta plaats ciutat office branch department team group role title job language locale gender
		remark remarks info observations category tag tags type kind method label project event skill item product task subject categoria categorie kategorie tipo typ soort tipus
		month year week period mes mois monat mese maand date updated created no nr n num number numero row ref reference id hash key uuid iban bic url ens data index block blockno`))
	tokenWords = setOf("token tokenaddress tokenname tokencontract contract contractaddress symbol ticker coin currencycode assetcode mint denom")
	// flagWords head a yes or no on which a payment depends.
	flagWords = setOf(`paid approved confirmed refund valid iserror success done completed pending pay include exclude skip
		pagado confirmado paye valide bezahlt pago pagato betaald pagat`)
	// voidWords head a column in which any mark may mean that a payment was not made.
	voidWords     = setOf("cancelled canceled rejected void voided deleted failed reversed refunded error errcode result outcome anulado annule storniert")
	lossWords     = union(losses, setOf("owes owed debt tax deduction deductions discount impuesto descuento remise steuer rabatt abzug imposto desconto sconto korting descompte"))
	fractionWords = union(minuteWords, setOf("cents centimos centimes centavos centesimi pence decimals"))
	partWords     = setOf(`fee fees charge charges vat tip bonus commission extra overtime surcharge adjustment refund expenses allowance net multiplier opening credit earned
		comision cuota iva propina plus complemento frais tva prime supplement gebuhr gebuhren mwst zuschlag zuschuss zulage taxa commissione btw toeslag comissio`)
	priceWords = setOf("rate price total pay wage cost tarifa precio tarif prix taux preis satz stundensatz preco prezzo tariffa prijs tarief preu")
	netWords   = setOf("net total neto netto totale totaal")
	yesOrNo    = setOf("yes no y n x true false si oui non ja nein nee sim nao")
	tickers    = setOf("btc eth weth usdc usdt dai sol xlm matic")
)

func (u *unusedColumns) doubt() error {
	if u.unknown != nil {
		return u.unknown
	}
	for _, check := range []func(*profile) string{u.status, u.direction, u.token, u.sender, u.part} {
		for _, p := range u.profiles {
			if doubt := check(p); doubt != "" {
				return fmt.Errorf("column %s %s", quote(u.heading(p.column)), doubt)
			}
		}
	}
	return nil
}

func (u *unusedColumns) isMemo(p *profile) bool { return p.column == u.column[roleMemo] }

// ignoring is the flag that says that a column changes nothing.
func (u *unusedColumns) ignoring(p *profile) string {
	if u.isMemo(p) {
		return fmt.Sprintf("--columns memo=%d", p.column+1)
	}
	return fmt.Sprintf("--columns ignore=%d", p.column+1)
}

func (u *unusedColumns) status(p *profile) string {
	key, values := u.keys[p.column], p.all()
	good := p.having(func(v string) bool { return statusOf(v) == done })
	bad := p.having(func(v string) bool { return statusOf(v) > done && (valueKey(v) != "new" || statusHeadings[key]) })
	varied := len(p.kinds) > 1 && len(p.kinds) <= maxKinds
	switch {
	case u.table.Balances: // it is the member's status, and their balance counts all the same
		return ""
	case statusHeadings[key] && u.says(roleStatus):
		return ""
	case u.opts.Payout && !varied: // "pending" or "approved" is then why the list is paid
		if len(p.among(setOf("paid pagado paye bezahlt pago pagato betaald pagat rejected cancelled canceled void"))) == 0 || u.isMemo(p) {
			return ""
		}
	case u.isMemo(p) && len(good)+len(bad) < len(values):
		return ""
	case bad != nil:
	case hasWord(u.names[p.column], voidWords) && (varied || p.gaps && p.filled > 0) && len(good) < len(p.kinds):
	case varied && len(good) < len(p.kinds) && statusHeadings[key] && (good != nil || u.senders || p.numbers > 0 || key != "state" && key != "estado"):
	case varied && hasWord(u.names[p.column], flagWords) && !hasWord(u.names[p.column], otherHeadings) && len(p.among(yesOrNo, setOf("0 1"), statuses[done])) == len(values):
	default:
		return ""
	}
	only := u.flag("--only", p.column, "VALUE") + " for each value whose rows count"
	if good != nil && !u.opts.Payout {
		only = u.flag("--only", p.column, good...) + " to take only those rows"
	}
	return fmt.Sprintf("may say which payments count (%s); pass %s, or %s if all do", p.shown(), only, u.ignoring(p))
}

func (u *unusedColumns) direction(p *profile) string {
	key, values := u.keys[p.column], p.all()
	in, out := p.among(gains, inwards), p.among(losses, outwards)
	if in != nil {
		out = p.among(losses, outwards, perhapsOutwards)
	}
	whole := len(in)+len(out) == len(values)
	switch {
	case !u.has(roleAmount) || u.negative || u.says(roleDirection) || u.isMemo(p) && !whole:
		return ""
	case u.has(roleFrom) && len(values) > 1 && p.among(requests) != nil && !u.isMemo(p):
		out = p.among(requests)
	case u.has(roleFrom) && (!p.owner[1].Seen() || in == nil || p.among(losses, outwards) == nil): // it says again what from and to say
		return ""
	case out != nil && in != nil && (whole || len(out[0]) > 1), out != nil && len(out[0]) > 2 && (whole || !u.opts.Payout) && !u.isMemo(p):
	case directionHeadings[key] && len(values) > 1:
		out = []string{"VALUE"}
	default:
		return ""
	}
	settle := u.flag("--minus", p.column, out...) + " if those rows take from the account that they name"
	switch {
	case u.opts.Payout:
		settle = u.flag("--only", p.column, "VALUE") + " to pay only some rows"
	case u.has(roleFrom):
		settle = u.flag("--minus", p.column, out...) + " if in those rows the recipient pays the sender"
	}
	if in != nil && !u.opts.Payout && (u.has(roleFrom) || signOf(in[0]) == 0) {
		settle += ", " + u.flag("--minus", p.column, in...) + " if that is true of these rows"
	}
	return fmt.Sprintf("may say which way each row goes (%s); pass %s, or %s if every row is paid to its recipient", p.shown(), settle, u.ignoring(p))
}

func (u *unusedColumns) token(p *profile) string {
	key := u.keys[p.column]
	units := p.having(func(v string) bool {
		return len(v) > 1 && timeUnit(grid.Fold(v)) != 0 || tickers[grid.Fold(v)] || v == strings.ToUpper(v) && isUnit(v, u.amounts.Symbol)
	})
	words := p.having(func(v string) bool { return !strings.ContainsAny(v, "0123456789") }) // a "unit" may be a flat
	codes := p.having(func(v string) bool { return len(v) <= 5 && v == strings.ToUpper(v) || slices.Contains(units, v) })
	headed := tokenWords[key] || isHeadingOf(roleCurrency, key) && (!doubtfulHeadings[key] || len(words) > 1) && !u.says(roleCurrency)
	if headed && len(p.kinds) > 1 && p.numbers < p.filled || len(codes) > 1 && 2*len(units) >= len(codes) && len(codes) == len(p.all()) && !u.says(roleCurrency) {
		return fmt.Sprintf("may name more than one token (%s), and a ledger has one; pass %s to take the rows of one, or %s to add them all up",
			p.shown(), u.flag("--only", p.column, p.first.Value), u.ignoring(p))
	}
	return ""
}

func (u *unusedColumns) sender(p *profile) string {
	name, key := u.names[p.column], u.keys[p.column]
	if u.senders || p.filled == 0 || u.isMemo(p) || !u.has(roleTo) || u.opts.MutualCredit && u.table.Balances || u.says(roleFrom) {
		return ""
	}
	shown := p.first
	isRecipient := func(s sighting) bool { return u.recipients[grid.Fold(s.Value)] }
	overlap := slices.IndexFunc(p.others, isRecipient)
	words := plainWords(name)
	switch {
	case u.opts.Payout && (len(words) == 0 || !senderWords[words[0]] || giverWords[words[0]] && words[0] != "giver" || setOf(clients)[words[0]]) && key != "account":
		return "" // its payer is known
	case hasWord(name, senderWords) && (p.numbers == 0 || !hasWord(name, partWords) && !hasWord(name, lossWords)) || key == "account":
	case overlap >= 0 && (p.numbers == 0 || !hasWord(name, otherHeadings)):
		shown = p.others[overlap]
	case 2*p.names <= p.filled, len(p.others) == 0, otherHeadings[key], hasWord(name, otherHeadings) && !hasWord(name, vagueRecipients), tokenWords[key], statusHeadings[key]:
		return ""
	case isHeadingOf(roleSurname, key) && !isVague(key):
		return fmt.Sprintf("may be part of each name (%v); pass --columns surname=%d if it is, or %s", shown, p.column+1, u.ignoring(p))
	case isHeadingOf(roleMemo, key), isHeadingOf(roleCurrency, key), isHeadingOf(roleTo, key) && (!isVague(key) || !isHeadingOf(roleTo, u.key(roleTo)) || isVague(u.key(roleTo))):
		return "" // another note, or another way to name the recipient
	}
	if !u.opts.Payout && !u.table.Balances && (u.negative || !u.has(roleAmount) || u.has(roleDirection) || u.minus != nil) {
		doubt := fmt.Sprintf("may hold the other party of each row (%v); pass --columns other=%d if each payment has one row, --mutual-credit if it has a row for each side, or %s",
			shown, p.column+1, u.ignoring(p))
		if u.pairs() && !slices.ContainsFunc(p.others, func(s sighting) bool { return !isRecipient(s) }) { // they all have rows of their own
			u.partners = fmt.Errorf("the amounts do not add up to zero, and column %s %s", quote(u.heading(p.column)), doubt)
			return ""
		}
		return doubt
	}
	settle := fmt.Sprintf("--columns from=%d if they pay", p.column+1)
	if hasWord(name, giverWords) && !u.opts.Payout {
		settle += fmt.Sprintf(", --columns from=%d,to=%d if they give a service and are paid for it", u.column[roleTo]+1, p.column+1)
	}
	if u.opts.Payout {
		return fmt.Sprintf("may hold the senders (%v); pass %s, or --columns from= if the file has none", shown, settle)
	}
	return fmt.Sprintf("may hold the senders (%v); pass %s, or --columns from= if the file has none and every row is newly issued", shown, settle)
}

func (u *unusedColumns) part(p *profile) string {
	name, key := u.names[p.column], u.keys[p.column]
	amount := u.numeric[0]
	if !p.nonZero.Seen() || 2*p.numbers <= p.filled || u.members != nil || u.isMemo(p) || hasWord(name, setOf("limit")) || hasWord(name, balanceHeadings) && !hasWord(name, partWords) {
		return ""
	}
	flag, does := plusRole, "add it to the amount"
	chosen := u.says(roleAmount)
	switch unheaded := name == "" || u.opts.NoHeader; {
	case unheaded && p.column == amount+1 && (u.Separator == "," || u.Separator == " "):
		return fmt.Sprintf("may be the end of each amount (%v), cut off by the separator; put such amounts in quotation marks, or pass %s if it is something else", p.nonZero, u.ignoring(p))
	case hasWord(name, fractionWords) && (timeUnit(key) == 0 || u.units[amount] == hour):
		if timeUnit(key) == 0 {
			return fmt.Sprintf("may be part of each amount (%v); join the two columns in the file, or pass %s if it is not", p.nonZero, u.ignoring(p))
		}
	case hasWord(name, lossWords) && !hasWord(u.names[amount], netWords) && !u.has(roleTxHash) && (!u.table.Balances || p.instead && !p.beside):
		settle := "subtract it in the file"
		if !u.opts.Payout && !u.has(roleFrom) && u.has(roleAmount) {
			settle = fmt.Sprintf("pass --columns credit=%d,debit=%d to subtract it", amount+1, p.column+1)
		}
		return fmt.Sprintf("may be taken off what is paid (%v); %s, or pass %s to pay %s as it stands", p.nonZero, settle, u.ignoring(p), quote(u.heading(amount)))
	case u.table.Balances, u.has(roleTxHash): // a balance has all in it, and a blockchain's fees are in another token
		return ""
	case hasWord(name, otherHeadings) && !hasWord(name, partWords), dates.IsDate(p.first.Value) && isHeadingOf(roleDate, key):
		return ""
	case p.instead && !p.beside && u.has(roleAmount):
	case hasWord(name, partWords) && !hasWord(u.names[amount], netWords):
	case !chosen && hasWord(name, usualHeadings[roleAmount][0]):
	case !chosen && vagueAmounts[u.keys[amount]] && !hasWord(u.names[amount], netWords), !chosen && countHeadings[u.keys[amount]] && hasWord(name, priceWords):
		flag, does = "amount", "pay it instead"
		if hasWord(name, priceWords) && !hasWord(name, netWords) {
			if slices.ContainsFunc(u.profiles, func(p *profile) bool { return netWords[u.keys[p.column]] && p.nonZero.Seen() }) {
				return "" // that column has the product
			}
			return fmt.Sprintf("may be what each of %s is worth (%v); add a column with the product and name it with --columns amount=HEADING, or pass %s to pay %[1]s as it stands",
				quote(u.heading(amount)), p.nonZero, u.ignoring(p))
		}
	default:
		return ""
	}
	return fmt.Sprintf("may be part of what is paid (%v); pass --columns %s=%d to %s, or %s to pay %s as it stands",
		p.nonZero, flag, p.column+1, does, u.ignoring(p), quote(u.heading(amount)))
}
