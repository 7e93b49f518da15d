package books_test

import (
	"strings"
	"testing"
	"time"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/replica"
)

func TestSupplyOverTime(t *testing.T) {
	alice, second := apptest.WithSecondDevice(t, apptest.Founded(t))
	write := func(a *app.App, year int, amount string) {
		s := apptest.Must(a.Signer(t.Context(), ""))(t)
		apptest.Must(0, a.Write(t.Context(), func(tx *replica.Tx) (err error) {
			op := tx.Create
			if strings.HasPrefix(amount, "-") {
				op = tx.Burn
			}
			tx.SetTime(time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC))
			_, err = op(s.Key, apptest.Must(a.ParseAmount(strings.TrimPrefix(amount, "-")))(t), replica.Note{})
			return err
		}))(t)
	}
	write(alice, 2020, "100")
	write(alice, 1000, "-1") // before anything was created
	write(alice, 9000, "-2")
	write(second, 2020, "1")   // a branch: this or as much of the 100 is absorbed, whichever has the higher id
	write(second, 2022, "129") // only 30 of it is more
	apptest.CarryBundle(t, second, alice)

	var got []string
	points := apptest.Must(books.Supply(t.Context(), alice, books.SupplyRequest{}))(t).Points
	for _, p := range points {
		got = append(got, p.Supply)
	}
	if strings.Join(got, " ") != "99 129 127" || points[0].Time.Year() != 2020 || points[2].Time.After(time.Now()) {
		t.Errorf("the supply is %v", points)
	}
}

func TestBackdatedBurnWaitsForWhatItBurned(t *testing.T) {
	w := newTown(t, apptest.RiverRequest)
	w.on("2020-01-01").create("3")
	w.on("2021-01-01").create("10")
	w.on("1970-01-01").burn("alice", "9")
	var got []string
	for _, p := range apptest.Must(books.Supply(t.Context(), w.App, books.SupplyRequest{}))(t).Points {
		got = append(got, p.Time.Format("2006 ")+p.Supply)
	}
	wantLines(t, got, "2020 3", "2021 4")
}
