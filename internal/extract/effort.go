package extract

import "context"

// Effort changes how hard the requests made under a context are tried. The zero value is as hard as the settings allow.
type Effort struct {
	// Tries, if set, bounds the tries of each request. A try that runs into a time limit counts as two.
	Tries int
	// Repeat counts every request as a retry, so that looking into a failure uses up no budget.
	Repeat bool
}

type effortKey struct{}

// WithEffort returns a context whose requests are tried with this effort.
func WithEffort(ctx context.Context, effort Effort) context.Context {
	return context.WithValue(ctx, effortKey{}, effort)
}

func effortOf(ctx context.Context) Effort {
	effort, _ := ctx.Value(effortKey{}).(Effort)
	return effort
}
