package app

import (
	"strings"
	"testing"
	"time"

	"example.com/tally/replica"
)

func TestSupplyOverTime(t *testing.T) {
	alice, second := withSecondDevice(t, foundedApp(t))
	write := func(a *App, year int, amount string) {
		s := noError(a.signer(t.Context(), ""))(t)
		noError(0, a.write(t.Context(), func(tx *replica.Tx) (err error) {
			op := tx.Create
			if strings.HasPrefix(amount, "-") {
				op = tx.Burn
			}
			tx.SetTime(time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC))
			_, err = op(s.key, noError(a.parseAmount(strings.TrimPrefix(amount, "-")))(t), replica.Note{})
			return err
		}))(t)
	}
	write(alice, 2020, "100")
	write(alice, 1000, "-1") // before anything was created
	write(alice, 9000, "-2")
	write(second, 2022, "130") // a branch: only 30 of it is more
	carryBundle(t, second, alice)

	var got []string
	points := noError(alice.Supply(t.Context(), SupplyRequest{}))(t).Points
	for _, p := range points {
		got = append(got, p.Supply)
	}
	if strings.Join(got, " ") != "99 129 127" || points[0].Time.Year() != 2020 || points[2].Time.After(time.Now()) {
		t.Errorf("the supply is %v", points)
	}
}
