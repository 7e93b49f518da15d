package web

import (
	"slices"
	"testing"
)

func (m *user) importFile(file string, pairs ...string) reply {
	return m.uploadTo(importPath, file, pairs...)
}

func TestImport(t *testing.T) {
	alice := founder(t)
	alice.importFile("").says(400, "Choose a file")
	page := alice.importFile("Kto,To,Amount,Note\nNuria,Pau,8,jam\nPau,Quim,20,bike\n").
		says(400, "may hold the senders", "set column 1 to “Pays”", "1. Kto", "Nuria · Pau", "Detected: Is paid", "!--")
	page = alice.importFile("", append(page.hidden(), "column1", "from")...).
		says(200, "Nuria, Pau would go below zero", "set “Mutual credit”: nothing is created", "!Skip rows", "!Import now", "!--")
	options := []string{"column1", "from", "mutual_credit", "on", "limit", "5"}
	alice.importFile("", append(page.hidden(), options...)...).says(200, "Pau needs 12.00", "!Import now")

	options[5] = "50"
	confirm := slices.Concat(options, []string{"pay", "yes"})
	page = alice.importFile("", append(page.hidden(), confirm...)...).says(200, "changed the options", "0.00 RVR is newly created", "3 new accounts", "12.0050.00", "Import now")
	alice.get("/members").says(200, "!Nuria")
	alice.importFile("", append(page.hidden(), confirm...)...).says(200, "The file is imported", "2 payments made")
	alice.importFile("", append(page.hidden(), confirm...)...).says(200, "0 payments made", "2 rows were paid before")
	alice.get("/members").says(200, "Nuria")

	page = alice.importFile("Rut;3\n").says(400, "no column for to", "1. Rut")
	alice.importFile("", append(page.hidden(), "column1", "to", "column2", "to")...).says(400, "twice", "1. Rut")
	alice.importFile("", append(page.hidden(), "column1", "to", "column2", "amount", "no_header", "on")...).says(200, "3.00 RVR is newly created")
}

func TestAListAsksBeforeItPaysAnyoneAgain(t *testing.T) {
	alice := founder(t)
	alice.befriend("Bob", alice.newcomer("bob"))
	page := alice.upload("to,amount,memo,date\nBob,12,May,2025-05-31\n").says(200, "!paid by an earlier list")
	alice.upload("", append(page.hidden(), "pay", "yes")...).says(200, "One payment made")
	page = alice.upload("to,amount,memo\nBob,12,June\n").says(200, "paid by an earlier list", "Bob was paid 12.00 RVR on", "2025")
	alice.upload("", append(page.hidden(), "pay", "yes")...).says(200, "Nothing has been paid")
	alice.wantBalance("88")
	alice.upload("", append(page.hidden(), "pay", "yes", "again", "on")...).says(200, "One payment made")
	alice.wantBalance("76")
}
