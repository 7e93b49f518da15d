package sheet

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.com/tally/ledger"
)

// outcome returns what a file does to each balance, with "*" for what it issues, or else all that is against it.
func outcome(file string, currency Currency, opts Options) string {
	table, err := Read([]byte(strings.ReplaceAll(file, " / ", "\n")), currency, opts)
	if err != nil {
		return err.Error()
	}
	if table.Problems.Rows > 0 {
		return fmt.Sprint(table.Problems.List, table.Advice)
	}
	balances := map[string]ledger.Amount{}
	for _, row := range rowsOf(table) {
		balances[row.From], balances[row.To] = balances[row.From].Sub(row.Amount), balances[row.To].Add(row.Amount)
	}
	var all []string
	for _, name := range slices.Sorted(maps.Keys(balances)) {
		if name == "" {
			all = append(all, "* "+balances[name].Neg().Decimal(currency.Decimals))
		} else {
			all = append(all, name+" "+balances[name].Decimal(currency.Decimals))
		}
	}
	return strings.Join(all, ", ")
}

var mutual = Options{MutualCredit: true}

func TestUsualHeadings(t *testing.T) {
	for _, header := range []string{
		"Fecha;Origen;Destino;Cantidad;Anuncio", "Fecha;De;Para;Importe (€);Concepto", "Fecha;Cuenta de origen;Cuenta de destino;Horas;Descripción",
		"Date;De;À;Montant;Libellé", "Date;Expéditeur;Bénéficiaire;Montant en euros;Motif", "Datum;Von;An;Betrag;Verwendungszweck",
		"Datum;Absender;Empfänger;Stunden;Beschreibung", "Data;Remetente;Destinatário;Valor;Descrição", "Data;Da;A;Importo;Causale",
		"Datum;Van;Naar;Bedrag;Omschrijving", "Data;Origen;Destí;Quantitat;Anunci", "Date;Buyer;Seller;Amount EUR;Note", "Date;From member;To member;Time;Service",
		"Date;Client;Volunteer;Duration;Activity", "Date;Receiver;Provider;Hours;Service", "created;payer.code;payee.code;amount;description",
		"Fecha;Receptor;Oferente;Horas;Servicio", "createdAt;payerAccountCode;payeeAccountCode;amount;description",
	} {
		if got := render(mustRead(t, header+"\n2024-03-04;Nuria;Pau;2;bread", Options{})); !slices.Equal(got, []string{"|2024-03-04|Nuria|Pau|2|bread"}) {
			t.Errorf("%s: read %q", header, got)
		}
	}
}

func TestLayouts(t *testing.T) {
	const komunitin = "id,created,updated,state,amount,description,hash,authorization,payer.id,payer.code,payee.id,payee.code,user.id"
	for _, c := range []struct {
		file string
		opts Options
		want string
	}{
		{komunitin + " / k1,2024-05-01T09:00:00.000Z,2024-05-02T09:00:00.000Z,committed,9.00,jam,f0,,u1,VALL0001,u2,VALL0002,x" +
			" / k2,2024-05-03T09:00:00.000Z,2024-05-03T09:00:00.000Z,pending,4.00,,,,u2,VALL0002,u1,VALL0001,x", Options{}, "VALL0001 -9, VALL0002 9"},
		{"id,payer,payee,user,amount,description,createdAt,updatedAt / k1,VALL0001,VALL0002,n@example.org,8.00,jam,2024-05-01T09:00:00Z,2024-05-01T09:00:00Z", Options{}, "VALL0001 -8, VALL0002 8"},
		{"id,created,updated,code,status,balance,creditLimit,maximumBalance,key,user.id / a,2024-01-01,2024-01-01,VALL0001,active,-3.00,50.00,,GA,u / b,2024-01-01,2024-01-01,VALL0002,deleted,3.00,50.00,,GB,v",
			mutual, "VALL0001 -3, VALL0002 3"},
		{"Date,From,To,Post,Quantity / 2024-05-01 09:00:00 +0200,Vall,Nuria (4),,2:15", Options{}, "Nuria (4) 2.25, Vall -2.25"},
		{"N,Nombre,Correo,Teléfono,Otro,Alta,Último acceso,Idioma,Saldo / 4,Nuria,n@example.org,600,,2024-01-01,,es,5400 / 7,Nuria,m@example.org,,,2024-01-01,,ca,-1800",
			Options{MutualCredit: true, Against: "Vall"}, "Nuria (4) 1.5, Nuria (7) -0.5, Vall -1"},
		{"Date,Transaction type,Amount,From / to,From / to - Name,Description,Transaction number / 13/05/2024 10:00,Trade,-5.00,pau,Pau Roig,jam,T1 / 14/05/2024 10:00,Trade,2.00,quim,Quim Sala,tea,T2",
			Options{Against: "nuria"}, "nuria -3, pau 5, quim -2"},
		{"Date,Transaction type,Amount,???transfer.fromOwner???,???transfer.toOwner???,Description,Transaction number / 13/05/2024 10:00:00,Trade,5.00,nuria,pau,jam,T1", Options{}, "nuria -5, pau 5"},
		{"Name;Balance / Nuria;(12,50) / Pau;0 / Quim;12,50 / Total;0", mutual, "Nuria -12.5, Quim 12.5"},
		{"Nom;Prénom;Solde / Roig;Pau;3 / Sala;Pau;4", Options{}, "* 7, Pau Roig 3, Pau Sala 4"},
		{"Name,Earned,Spent,Balance / Nuria,5,1,10", Options{}, "* 10, Nuria 10"},
		{"Fecha;Socio;Debe;Haber;Saldo / 2024-01-01;Nuria;7;-;-7 / 2024-01-02;Nuria;;3;-4 / 2024-01-01;Pau;;7;7 / 2024-01-02;Quim;3;;-3 / ;Total;10;10;", mutual, "Nuria -4, Pau 7, Quim -3"},
		{"id,Member,Debit,Credit / 1,Nuria,-6, / 1,Pau,,4 / 1,Quim,,2", mutual, "Nuria -6, Pau 4, Quim 2"},
		{"Date,Member,Type,Amount / 2024-01-01,Nuria,Earned,10 / 2024-01-02,Nuria,Spent,4", Options{}, "* 6, Nuria 6"},
		{"Member,Type,Amount / Nuria,Credit,10 / Nuria,Debit,-4", Options{}, "* 6, Nuria 6"},
		{"Date,Description,Cost,Currency,Nuria,Pau,Quim / 2024-01-01,Rice,9,EUR,6,-3,-3 / 2024-01-02,Oil,2,EUR,,1,-1 / 2024-01-03,Total balance,,EUR,6,-2,-4", mutual, "Nuria 6, Pau -2, Quim -4"},
		{"Date,Name,Amount,Nuria,Pau / 2024-01-01,Rice,9,4.5,-4.5", mutual, "Nuria 4.5, Pau -4.5"},
		{"from,to,amount,tally_operation / ,Pau,5,create / Pau,Quim,1,promised / Pau,Quim,2,lapsed", Options{}, "* 5, Pau 5"},
		{"Name,Balance,Type / Nuria,4,Credit / Pau,4,Debit", mutual, "Nuria 4, Pau -4"},
		{"Name,Balance / Nuria,4 CR / Pau,4 DR", mutual, "Nuria 4, Pau -4"},
		{"Member,Counterparty,Amount / Nuria,Pau,-4 / Pau,Nuria,4", mutual, "Nuria -4, Pau 4"},
		{"from,to,amount,type / ,Pau,5,mint / Pau,Quim,2,transfer / ,Rut,1,mint / Quim,,1,burn", Options{}, "* 5, Pau 3, Quim 1, Rut 1"},
		{"Name,Minutes / Nuria,90", Options{}, "* 1.5, Nuria 1.5"},
		{"Name,Amount,Unit / Nuria,90,minutes / Nuria,1,hours", Options{}, "* 2.5, Nuria 2.5"},
		{"name amount / Nuria Roig 1,5 / Pau 2", Options{}, "* 3.5, Nuria Roig 1.5, Pau 2"},
		{"From    To          Amount / Pau     Nuria Roig  2", Options{}, "Nuria Roig 2, Pau -2"},
		{"Nuria Roig 1h30 / Pau 45 min", Options{NoHeader: true, Columns: "to=1,amount=2"}, "* 2.25, Nuria Roig 1.5, Pau 0.75"},
		{"Name,Email,City,Member no,Joined,Amount / Nuria,n@example.org,Vic,7,2020-01-01,5", Options{}, "* 5, Nuria 5"},
		{"from,to,amount,in/out / me,Pau,5,OUT / Quim,me,2,IN", Options{}, "Pau 5, Quim -2, me -3"},
		{"to,amount,data,state / Pau,5,0xabc,CA / Quim,1,0xdef,NY", Options{}, "* 6, Pau 5, Quim 1"},
		{"name,team,boss,hours,amount,status / Pau,North,Nuria,3,30,pending", Options{Payout: true}, "* 30, Pau 30"},
	} {
		if got := outcome(strings.ReplaceAll(c.file, "From / to", "From/to"), river, c.opts); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.file, got, c.want)
		}
	}
}

// Each file is refused with the flags that stand beside it, which then give what they promise.
func TestAColumnThatMayChangeTheMeaningStopsTheFile(t *testing.T) {
	for _, c := range []struct {
		file, flag string
		opts       Options
		want       string
	}{
		{"ower,receiver,amount / Nuria,Pau,2", "--columns from=1", Options{Columns: "from=1"}, "Nuria -2, Pau 2"},
		{"Kto,To,Amount / Nuria,Pau,2", "--columns from=1", Options{Columns: "from=1"}, "Nuria -2, Pau 2"},
		{"Kto,To,Amount / Nuria,Pau,2", "--columns from= ", Options{Columns: "from="}, "* 2, Pau 2"},
		{"Member,To,Amount / Nuria,Pau,2", "--columns from=1", Options{Columns: "from=1"}, "Nuria -2, Pau 2"},
		{"Kto,To,Amount / 11,12,2 / 12,11,1", "--columns from=1", Options{Columns: "from=1"}, "11 -1, 12 1"},
		{"From,Kto,To,Amount / ,Nuria,Pau,2", "--columns from=2", Options{Columns: "from=2"}, "Nuria -2, Pau 2"},
		{"Giver,Receiver,Hours / Nuria,Pau,2", "--columns from=2,to=1", Options{Columns: "from=2,to=1"}, "Nuria 2, Pau -2"},
		{"Name,Surname,Amount / Pau,Roig,2", "--columns surname=2", Options{Columns: "surname=2"}, "* 2, Pau Roig 2"},
		{"to,amount,outcome / Pau,2,ok / Pau,5,failed", "--only outcome=ok", Options{Only: []string{"outcome=ok"}}, "* 2, Pau 2"},
		{"to,amount,x / Pau,2, / Pau,5,Cancelled", "--only x=VALUE", Options{Only: []string{"x="}}, "* 2, Pau 2"},
		{"to,amount,status / Pau,2,1 / Pau,5,0", "--only status=VALUE", Options{Only: []string{"status=1"}}, "* 2, Pau 2"},
		{"to,amount,status / Pau,2,done / Pau,5,refunded", "--columns status=", Options{Columns: "status="}, "* 7, Pau 7"},
		{"to,amount,Approved? / Pau,2,yes / Pau,5,no", "--columns ignore=3", Options{Columns: "ignore=3"}, "* 7, Pau 7"},
		{"Name,Kind,Amount / Pau,Top-up,9 / Pau,Purchase,5", "--minus Kind=Purchase", Options{Minus: []string{"Kind=Purchase"}}, "* 4, Pau 4"},
		{"Name,Way,Hours / Pau,Given,9 / Pau,Received,5", "--minus Way=Received", Options{Minus: []string{"Way=Received"}}, "* 4, Pau 4"},
		{"Name,Description,Amount / Pau,Earned,9 / Pau,Spent,5", "--minus Description=Spent", Options{Minus: []string{"Description=Spent"}}, "* 4, Pau 4"},
		{"Name,D/C,Amount / Pau,C,9 / Pau,D,5", "--minus D/C=D", Options{Minus: []string{"D/C=D"}}, "* 4, Pau 4"},
		{"from,to,amount,type / Nuria,Pau,9,Payment / Nuria,Pau,5,Charge", "--minus type=Charge", Options{Minus: []string{"type=Charge"}}, "Nuria -4, Pau 4"},
		{"from,to,amount,way / Nuria,Pau,9,out / Nuria,Pau,5,in", "--minus way=in", Options{Minus: []string{"way=in"}}, "Nuria -4, Pau 4"},
		{"token_address,receiver,amount / 0xaa,Pau,1 / ,Pau,100", "--only token_address=0xaa", Options{Only: []string{"token_address=0xaa"}}, "* 1, Pau 1"},
		{"to,amount,what / Pau,1,EUR / Pau,100,USD", "--only what=EUR", Options{Only: []string{"what=EUR"}}, "* 1, Pau 1"},
		{"to,amount,moneda / Pau,1,Ecos / Pau,100,Pumas", "--only moneda=Ecos", Options{Only: []string{"moneda=Ecos"}}, "* 1, Pau 1"},
		{"to,amount,cancelled_at / Pau,2, / Pau,5,2024-01-01", "--only cancelled_at=VALUE", Options{Only: []string{"cancelled_at="}}, "* 2, Pau 2"},
		{"to,amount,type / Pau,5,mint / Pau,2,burn", "--minus type=burn", Options{Minus: []string{"type=burn"}}, "* 3, Pau 3"},
		{"to,amount,unit / Pau,5,eggs / Pau,2,apples", "--only unit=eggs", Options{Only: []string{"unit=eggs"}}, "* 5, Pau 5"},
		{"Name,Hours,Hours spent / Pau,5,1", "--columns credit=2,debit=3", Options{Columns: "credit=2,debit=3"}, "* 4, Pau 4"},
		{"Member,Partner,Debit,Credit / Nuria,Pau,9, / Nuria,Quim,,4", "--columns other=2", Options{Columns: "other=2"}, "Nuria -5, Pau 9, Quim -4"},
		{"Name,Hours,Minutes / Pau,1,30 / Quim,,45", "--columns plus=3", Options{Columns: "plus=3"}, "* 2.25, Pau 1.5, Quim 0.75"},
		{"to,amount,bonus / Pau,10,2 / Quim,5,", "--columns plus=3", Options{Columns: "plus=3"}, "* 17, Pau 12, Quim 5"},
		{"from,to,amount,fee / Nuria,Pau,10,1", "--columns ignore=4", Options{Columns: "ignore=4"}, "Nuria -10, Pau 10"},
		{"to,amount,zzz / Pau,10,0 / Quim,0,5", "--columns plus=3", Options{Columns: "plus=3"}, "* 15, Pau 10, Quim 5"},
		{"Name,Hours,Rate,Total / Pau,2,10,20", "--columns amount=4", Options{Columns: "amount=4"}, "* 20, Pau 20"},
		{"Date,Time,From,To,Kwota / 2024-01-01,10:00,Nuria,Pau,3", "--columns amount=5", Options{Columns: "amount=5"}, "Nuria -3, Pau 3"},
		{"to,amount, / Pau,12,50", "--columns ignore=3", Options{Columns: "ignore=3"}, "* 12, Pau 12"},
		{"Name,Balance / Nuria,-4 / Pau,4", "pass --mutual-credit:", mutual, "Nuria -4, Pau 4"},
		{"Name,Amount / Nuria,-4 / Pau,5", "--mutual-credit --against NAME", Options{MutualCredit: true, Against: "Pot"}, "Nuria -4, Pau 5, Pot -1"},
		{"Date,Nuria,Pau / 2024-01-01,-4,4", "pass --mutual-credit:", mutual, "Nuria -4, Pau 4"},
		{"Date,From/To,Amount / 2024-01-01,Pau,4", "--against NAME", Options{Against: "Nuria"}, "Nuria 4, Pau -4"},
	} {
		if got := outcome(c.file, river, Options{}); !strings.Contains(got, c.flag) {
			t.Errorf("%s: want %s in: %s", c.file, c.flag, got)
		}
		if got := outcome(c.file, river, c.opts); got != c.want {
			t.Errorf("%s with %s\n got %s\nwant %s", c.file, c.flag, got, c.want)
		}
	}
}

func TestRefusalsOfMeaning(t *testing.T) {
	unheaded, payout := Options{NoHeader: true, Columns: "to=1,amount=2"}, Options{Payout: true}
	for _, c := range []struct {
		file string
		opts Options
		want string
	}{
		{"Name,Balance / Nuria,-4 / Pau,5", mutual, "add up to 1"},
		{"Name,Balance / Nuria,-4 / Pau,four", mutual, `row 3, column "Balance"`},
		{"Member,Partner,Debit,Credit / Nuria,Pau,9, / Pau,Nuria,4,", mutual, "--columns other=2"},
		{"Name,Balance / Pau,4 / PAU,5", Options{}, "row 2 has a balance for the same name"},
		{"Date,Nuria,Pau / 2024-01-01,-4,4 / 2024-01-02,-4,5", mutual, "add up to 1, not to zero"},
		{"Date,Note,Nuria,Pau / 2024-01-01,,-4,4 / ,Total,-5,5", mutual, "looks like a totals row"},
		{"to,amount,x / Pau,1,a", Options{Only: []string{"x=b"}}, `no row has "b"`},
		{"to,amount / Pau,1", Options{Only: []string{"x=b"}}, "no column for --only x"},
		{"Nuria 1,5 / Pau 2,25", unheaded, "--separator space"},
		{"Nuria,5,Pau", unheaded, "--columns from=3"},
		{"to,amount,status / Pau,1,paid / Quim,1,pending", payout, "--only status=VALUE"},
		{"to,amount,status / Pau,1,paid", payout, "--columns ignore=3"},
		{"Member,Debit,Credit / Pau,1,", payout, "not a list to pay"},
		{"Member,Balance / Pau,1", payout, "no column for amount"},
		{"Member,Type,Amount / Pau,Earned,1 / Pau,Spent,1", payout, "--only Type=VALUE"},
	} {
		if got := outcome(c.file, river, c.opts); !strings.Contains(got, c.want) {
			t.Errorf("%s: want %s in: %s", c.file, c.want, got)
		}
	}
	if got := outcome("Nuria", river, unheaded); strings.Contains(got, "--no-header") {
		t.Errorf("the advice is what was given: %s", got)
	}
}

func TestALedgerInHoursCountsMinutes(t *testing.T) {
	hours := Currency{Symbol: "H", Hours: true}
	if got := outcome("to,amount / a,0:20 / b,1.5 / c,2 H / d,7 min", hours, Options{}); got != "* 237, a 20, b 90, c 120, d 7" {
		t.Error(got)
	}
	if got := outcome("to,amount / a,1.30 / b,2.00", hours, Options{}); !strings.Contains(got, "may be hours and minutes") {
		t.Error(got)
	}
	if got := outcome("to,amount / a,0.67", hours, Options{}); !strings.Contains(got, "whole number of minutes") {
		t.Error(got)
	}
	if got := outcome(saveWorkbook(t, [][]any{{"to", "hours"}, {"a", 1.0 / 3}}, nil), hours, Options{}); got != "* 20, a 20" {
		t.Error(got)
	}
	if got := outcome("to,amount / a,1:30 / b,5 MIN", Currency{Symbol: "MIN"}, Options{}); got != "* 95, a 90, b 5" {
		t.Error(got)
	}
}

func TestLegsInAnyOrderFindTheirPayments(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var legs, want []string
	for i := range 60 {
		date, from, to, amount := fmt.Sprintf("2024-01-%02d", 1+i/3), rng.IntN(5), 5+rng.IntN(5), 1+rng.IntN(20)
		legs = append(legs, fmt.Sprintf("%s,m%d,n%d,%d,", date, from, i, amount), fmt.Sprintf("%s,m%d,n%d,,%d", date, to, i, amount))
		want = append(want, fmt.Sprintf("|%s|m%d|m%d|%d|n%d", date, from, to, amount, i))
	}
	rng.Shuffle(len(legs), func(i, j int) { legs[i], legs[j] = legs[j], legs[i] })
	got := render(mustRead(t, "date,member,memo,debit,credit\n"+strings.Join(legs, "\n"), mutual))
	if !slices.IsSortedFunc(got, func(a, b string) int { return strings.Compare(a[:11], b[:11]) }) {
		t.Error("the payments are not in the order of their dates")
	}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Errorf("read %q", got)
	}
}

// A fuzzer seldom gets past the header, so these tables are made of words that mean something.
func TestAnyTableIsRefusedOrGivesSoundRows(t *testing.T) {
	headings := strings.Split("from,to,name,amount,balance,debit,credit,hours,minutes,date,time,id,status,type,unit,memo,from/to,limit,surname,fee,Nuria,Pau,", ",")
	values := strings.Split("Nuria,Pau,Total,1,-1,2,-2,0,1:30,-,,,ok,failed,spent,earned,2024-01-13,min,#N/A", ",")
	options := []Options{{}, mutual, mutual, {Against: "Pot"}, {Payout: true}, {Columns: "other=1"}, {Columns: "plus=2"}, {Minus: []string{"1=spent"}}, {NoHeader: true, Columns: "to=1,amount=2"}}
	rapid.Check(t, func(t *rapid.T) {
		lines := [][]string{rapid.SliceOfNDistinct(rapid.SampledFrom(headings), 2, 5, rapid.ID).Draw(t, "header")}
		width := len(lines[0])
		lines = append(lines, rapid.SliceOfN(rapid.SliceOfN(rapid.SampledFrom(values), width-1, width), 1, 4).Draw(t, "rows")...)
		separator, opts, file := rapid.SampledFrom([]string{",", " "}).Draw(t, "separator"), rapid.SampledFrom(options).Draw(t, "options"), ""
		for _, line := range lines {
			file += strings.Join(line, separator) + "\n"
		}
		table, err := Read([]byte(file), river, opts)
		if err != nil {
			return
		}
		pairs := opts.MutualCredit && table.Reading.Columns["from"] == ""
		for _, row := range rowsOf(table) {
			if row.Amount.Sign() <= 0 || row.From+row.To == "" || (pairs || opts.Against != "") && (row.From == "" || row.To == "") {
				t.Fatalf("%q gave %+v", file, row)
			}
		}
	})
}

func TestReadList(t *testing.T) {
	fields := []Field{{Name: "name", Required: true}, {Name: "id", Headings: []string{"Tally ID"}, Required: true}, {Name: "limit", Amount: true}}
	list, err := ReadList([]byte("Socios\nNombre;Tally-ID;Límite\nNuria;t1;1.200,50\nPau;t2;\nQuim;;-3\n"), river, Options{}, fields...)
	must(t, err)
	if got := fmt.Sprint(list.Rows); got != "[{3 map[id:t1 limit:1.200,50 name:Nuria] map[limit:120050]} {4 map[id:t2 name:Pau] map[]}]" {
		t.Error(got)
	}
	if list.Problems.Rows != 1 || len(list.Problems.List) != 2 {
		t.Error(list.Problems)
	}
	if _, err := ReadList([]byte("who,id\nPau,t1"), river, Options{}, fields...); err == nil || !strings.Contains(err.Error(), "--columns name=HEADING") {
		t.Error(err)
	}
	if _, err := ReadList([]byte("who,id\nPau,t1"), river, Options{Columns: "name=who"}, fields...); err != nil {
		t.Error(err)
	}
}
