package app_test

import (
	"encoding/json"
	"math"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/lab/apptest"
)

func TestAnyTimeCanBeShown(t *testing.T) {
	for _, milli := range []int64{math.MinInt64, 0, math.MaxInt64} {
		apptest.Must(json.Marshal(app.EntryTime(milli)))(t)
	}
}
