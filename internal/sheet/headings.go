package sheet

import (
	"maps"
	"slices"
	"strings"
)

// The vocabulary of headings: English, Spanish, French, German, Portuguese,
// Italian, Dutch and Catalan, without accents, spaces or punctuation.

const (
	payers = `sender payer paidby remitente pagador emisor ordenante expediteur payeur emetteur absender zahler auftraggeber
		remetente mittente pagatore pagante ordinante afzender betaler remitent emissor`
	// Those who receive a payment or, beside a provider, a service.
	receivers = `recipient receiver beneficiary destinatario beneficiario receptor destinataire beneficiaire receveur empfanger empfaenger
		recebedor ricevente ontvanger begunstigde destinatari beneficiari`
	payees    = "payee paidto cobrador zahlungsempfanger begunstigter favorecido"
	buyers    = "buyer comprador acheteur kaufer acquirente compratore koper"
	sellers   = "seller vendedor vendeur verkaufer venditore verkoper venedor"
	providers = `provider serviceprovider providedby helper volunteer oferente ofertante proveedor prestador voluntario prestataire offreur benevole
		anbieter helfer leistungsgeber leistungserbringer fornecedor offerente prestatore fornitore aanbieder vrijwilliger oferent proveidor voluntari`
	clients = `client customer requester servicereceiver servicerecipient receivedby demandante cliente solicitante demandeur kunde nachfrager leistungsnehmer leistungsempfanger
		richiedente fruitore klant vrager afnemer demandant`
)

var (
	// vagueRecipients head the recipients of a list that has no senders.
	vagueRecipients = setOf("name member account address wallet contact")
	otherVague      = setOf(`fullname membername person participant employee nombre nombrecompleto socio socia miembro persona nom nomcomplet membre adherent
		mitglied nome nomecompleto membro nominativo naam lid deelnemer soci nombresocio nommembre nomadherent mitgliedsname nomesocio nomsoci nombreyapellidos nombreapellidos nomicognoms`)
	vagueAccounts = setOf("username user login accountname usuario cuenta utilisateur compte benutzer benutzername konto utilizador conta utente conto gebruiker rekening usuari nombreusuario nomusuari")
	vagueCodes    = setOf("code accountcode accountnumber membercode membernumber codigo codi")
	firstNames    = setOf("firstname givenname forename prenom vorname voornaam")

	balanceHeadings = setOf(`balance openingbalance closingbalance currentbalance accountbalance saldo saldoinicial saldoactual saldofinal saldoatual
		saldoiniziale solde soldeinitial kontostand guthaben anfangssaldo beginsaldo balanc balanco`)
	// vagueAmounts head the amounts only if no other column has numbers.
	vagueAmounts = setOf("time tiempo temps zeit tempo tijd total totale totaal sum somme cost price coste precio prix preis kosten preco prezzo prijs preu")
	// countHeadings count something that may have a price.
	countHeadings = union(hourWords, setOf("quantity qty cantidad quantite menge anzahl quantidade quantita aantal quantitat"))

	// doubtfulHeadings often mean something else, so the values must bear them out.
	doubtfulHeadings = setOf("data created day dia jour tag dag giorno when unit units unidad unite einheit unidade unita eenheid unitat")

	statusHeadings    = setOf("status state transactionstatus paymentstatus transferstatus estado statut etat zustand situacao stato toestand estat")
	directionHeadings = setOf("direction sign drcr crdr dc debitcredit creditdebit inout sentido signo sens richtung sollhaben sh segno richting afbij sentit")
)

// usualHeadings lists each role's headings, the surest first. Two columns of one
// rank are a doubt that only the user settles.
var usualHeadings = [roleCount][]map[string]bool{
	roleFrom: slices.Concat(
		[]map[string]bool{setOf("from"), setOf(payers)},
		qualified("from "+payers, "origen origem origine source"),
		[]map[string]bool{setOf("de desde von da van des desde transferfromowner"), setOf("source origen origem origine herkunft quelle bron " + buyers)}),
	roleTo: slices.Concat(
		[]map[string]bool{setOf("to"), setOf(receivers + " " + payees)},
		qualified("to "+receivers+" "+payees, "destino desti destination target"),
		[]map[string]bool{
			setOf("target destination destino desti destinazione bestemming ziel " + sellers), setOf("a an para pour vers naar aan pera transfertoowner"),
			setOf("paidfor creditor creditaccount recibe acreedor crediteur glaubiger credor creditore"),
			setOf(providers), firstNames, vagueRecipients, otherVague, vagueAccounts, vagueCodes,
		}),
	roleOther:   {setOf("fromto tofrom counterparty origendestino origendesti depara dea vonan daa vannaar vanaan contraparte contrepartie controparte tegenpartij")},
	roleSurname: {setOf("surname lastname familyname apellido apellidos nomfamille nachname familienname sobrenome apelido cognome achternaam cognom cognoms"), setOf("name nom naam")},
	roleDebit: {setOf(`debit debits debitamount spent hoursspent paid sent expense expenses withdrawal withdrawals out moneyout paidout debe debito cargo gastado salida sortie depense
		soll ausgabe ausgaben ausgang belastung saida dare uscita uscite debet af uitgaven deure sortida`)},
	roleCredit: {setOf(`credit credits creditamount earned hoursearned received income deposit deposits in moneyin paidin haber credito abono ganado entrada entree recette
		haben einnahme einnahmen eingang gutschrift avere entrata entrate bij inkomsten haver`)},
	roleAmount: {
		setOf("amount"), setOf("value quantity qty tokenvalue tokenamount"), setOf("tokens hours"),
		setOf("importe monto montant betrag montante quantia importo ammontare bedrag import"),
		union(countHeadings, setOf("valor valeur wert valore waarde summe points credits puntos punkte hoursworked duration duracion duree dauer duracao durata duur durada")),
		minuteWords, balanceHeadings, vagueAmounts,
	},
	roleLimit:    {setOf("creditlimit limit limitecredito limite limitecredit kreditlimit kredietlimiet limiet limitcredit fido")},
	roleCurrency: {setOf("currency tokensymbol asset"), setOf("moneda divisa devise monnaie wahrung waehrung moeda valuta munt"), setOf("unit units unidad unite einheit unidade unita eenheid unitat")},
	roleMemo: {
		setOf("memo"), setOf("description note notes comment comments message purpose reason"), setOf("reference details"),
		setOf(`concepto descripcion motivo razon libelle motif objet verwendungszweck beschreibung betreff descricao causale descrizione
			omschrijving beschrijving mededeling concepte descripcio motiu rao`),
		setOf(`nota notas comentario observaciones commentaire remarque notiz bemerkung kommentar observacoes commento opmerking comentari observacions`),
		setOf("post service activity anuncio servicio actividad annonce activite leistung servico annuncio servizio dienst anunci servei"),
	},
	roleDate: {
		setOf("date"), setOf("datetime transactiondate paymentdate"), setOf("timestamp createdat"), setOf("unixtimestamp"),
		setOf("fecha datum data fechahora fechayhora datahora dateheure dateoperation fechaoperacion buchungsdatum buchungstag dataoperazione"),
		setOf("created day dia jour tag dag giorno when"),
	},
	roleTime:      {setOf("time"), setOf("hora heure uhrzeit zeit ora tijd")},
	roleID:        {setOf("id"), setOf("transactionid paymentid transferid rowid"), setOf("transactionnumber sourcekey numerotransaccion numerotransaction transaktionsnummer numerotransacao numerotransazione transactienummer")},
	roleTxHash:    {setOf("txhash transactionhash txnhash txid")},
	roleStatus:    {statusHeadings},
	roleDirection: {directionHeadings, setOf("type kind movement tipo movimiento art typ soort tipus")},
	roleOperation: {setOf("tallyoperation")},
}

// qualified returns the ranks of headings such as "payer.code" and "cuenta de origen".
// An account's code is surer than its name, and its name than a database's id.
func qualified(sides ...string) (ranks []map[string]bool) {
	for _, qualifiers := range []string{"code accountcode login username", "user member owner usuario socio", "name address nombre nom nome", "account cuenta compte conta conto konto", "id"} {
		rank := map[string]bool{}
		for side := range strings.FieldsSeq(strings.Join(sides, " ")) {
			for q := range strings.FieldsSeq(qualifiers) {
				rank[side+q], rank[q+side] = true, true
			}
		}
		ranks = append(ranks, rank)
	}
	return ranks
}

func isHeadingOf(r role, key string) bool {
	return slices.ContainsFunc(usualHeadings[r], func(rank map[string]bool) bool { return rank[key] })
}

func isVague(key string) bool {
	return vagueRecipients[key] || otherVague[key] || vagueAccounts[key] || vagueCodes[key] || firstNames[key]
}

var connectors = setOf("de del du do da di des d la l of")

// headingKey reduces "Amount (EUR)" to "amount" and "Número de transacción" to "numerotransaccion".
func headingKey(heading string) string {
	if i := strings.IndexAny(heading, "(["); i > 0 {
		heading = heading[:i]
	}
	all := plainWords(heading)
	var key strings.Builder
	for i, word := range all {
		if i == 0 || i == len(all)-1 || !connectors[word] {
			key.WriteString(word)
		}
	}
	return key.String()
}

// keyWithoutUnit reduces "Amount in EUR" to "amount".
func keyWithoutUnit(heading, symbol string) string {
	w := plainWords(heading)
	if n := len(w) - 1; n > 0 && (isUnit(w[n], symbol) || timeUnit(w[n]) != 0) {
		w = w[:n]
	}
	if n := len(w) - 1; n > 0 && (w[n] == "in" || w[n] == "en" || w[n] == "em") {
		w = w[:n]
	}
	return strings.Join(w, "")
}

func union(sets ...map[string]bool) map[string]bool {
	all := map[string]bool{}
	for _, set := range sets {
		maps.Copy(all, set)
	}
	return all
}
