package owner

import (
	"context"
	"log/slog"

	"example.com/tally/internal/app"
)

// What the tests outside the package need of its insides.

const MaxLinkBytes = maxLinkBytes

// AutoAckRounds starts an auto-ack. Each call of round accepts what is due, waits for
// news, and returns how many routes that has made due.
func AutoAckRounds(a *app.App) (round func(context.Context) (int, error), err error) {
	k := newAutoAcker(a, "", slog.New(slog.DiscardHandler))
	return func(ctx context.Context) (int, error) {
		err := k.acceptDue(context.WithoutCancel(ctx))
		if err == nil {
			err = k.readNews(ctx)
		}
		return len(k.due), err
	}, k.start()
}
