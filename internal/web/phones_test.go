package web

import (
	"strings"
	"testing"

	"example.com/tally/internal/phone/invites"
)

func TestASheetOfInvitesForPhones(t *testing.T) {
	tess := club(t, false)
	tess.get("/phones").says(200, "serves no phones")
	invites.Open(tess.App, "https://pay.tally.test")
	sheet := tess.post("/phones", "names", "Ana\r\n\r\nBen Müller\r\n", "limit", "12,50", "expires", "1d").says(200, "Ana", "Ben Müller", "to join River Exchange")
	if links := strings.Count(sheet.text(), "https://pay.tally.test/#"); links != 2 {
		t.Errorf("the sheet has %d links", links)
	}
	tess.post("/phones", "names", "Ana\nTESS").says(409, "TESS")
}
