package api

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
	"example.com/tally/internal/lab/limits"
)

func TestHowLongACallMayTake(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		endless := useCase(nil, http.MethodGet, "/", func(ctx context.Context, _ *app.App, _ struct{}) (int, error) {
			<-ctx.Done()
			return 0, ctx.Err()
		})
		limits.Takes(t, 10*time.Minute, func() {
			err := endless.serve(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil))
			if access.Status(err) != http.StatusInternalServerError || app.CodeOf(err) != app.CodeFailed {
				t.Errorf("%d %s", access.Status(err), app.CodeOf(err))
			}
		})
	})
}
