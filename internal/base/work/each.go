// Package work spreads loops over the cores, with results that do not depend on their number.
package work

import (
	"context"
	"sync"
	"sync/atomic"
)

// Each calls do for 0 ≤ i < n on all cores, starting them in order. It stops at the first failure and returns
// the error of the lowest index, or that of ctx.
func Each(ctx context.Context, n int, do func(i int) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var (
		next    atomic.Int64
		failed  atomic.Bool
		workers sync.WaitGroup
	)
	errs := make([]error, n)
	run := func() {
		for !failed.Load() && ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			if errs[i] = do(i); errs[i] != nil {
				failed.Store(true)
			}
		}
	}
	for range min(n, Cores()) - 1 {
		workers.Go(run)
	}
	run()
	workers.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Map returns of(item) for each item. It is for work that is short and cannot fail.
func Map[T, U any](items []T, of func(T) U) []U {
	out := make([]U, len(items))
	_ = Each(context.Background(), len(items), func(i int) error {
		out[i] = of(items[i])
		return nil
	})
	return out
}
