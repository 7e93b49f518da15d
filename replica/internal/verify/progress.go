package verify

import "context"

type progressKey struct{}

// WithProgress returns a context in which long passes call report.
func WithProgress(ctx context.Context, report func(done, total uint64)) context.Context {
	return context.WithValue(ctx, progressKey{}, report)
}

// Reporting returns src, which now tells the context how many of total entries it has emitted.
func Reporting(ctx context.Context, total uint64, src Source) Source {
	report, ok := ctx.Value(progressKey{}).(func(done, total uint64))
	if !ok {
		return src
	}
	return func(emit func(Parcel) error) error {
		var done uint64
		return src(func(p Parcel) error {
			done += uint64(len(p.Entries))
			report(min(done, total), total)
			return emit(p)
		})
	}
}
