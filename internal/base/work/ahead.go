package work

import (
	"iter"
	"sync"
)

// Lead returns the most results of Ahead that exist at once: those that wait, the one in use and the next.
func Lead() int { return min(2*Cores(), 8) + 2 }

// Ahead yields do(item) for each item, in order, while it works on the next few in the background. When the
// loop over it ends, so has all that it started.
//
// With each result comes a function that returns the next one. That gives the zero value if the next item has not
// arrived, so it never waits on a slow source.
func Ahead[In, Out any](items iter.Seq[In], do func(In) Out) iter.Seq2[Out, func() Out] {
	return func(yield func(Out, func() Out) bool) {
		var running sync.WaitGroup
		queue, stop := make(chan func() Out, Lead()-2), make(chan struct{})
		defer running.Wait()
		defer close(stop)
		running.Go(func() {
			defer close(queue)
			for item := range items {
				result := sync.OnceValue(func() Out { return do(item) })
				select {
				case queue <- result:
					running.Go(func() { result() })
				case <-stop:
					return
				}
			}
		})
		var next func() Out
		peek := func() (out Out) {
			if next == nil {
				select {
				case next = <-queue:
				default:
				}
			}
			if next != nil {
				out = next()
			}
			return out
		}
		for result := <-queue; result != nil; {
			if next = nil; !yield(result(), peek) {
				return
			}
			if result = next; result == nil {
				result = <-queue
			}
		}
	}
}
