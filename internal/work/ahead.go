package work

import (
	"iter"
	"runtime"
	"sync"
)

// Ahead yields do(item) for each item, in order, while it works on the next few in the background. When the
// loop over it ends, so has all that it started.
func Ahead[In, Out any](items iter.Seq[In], do func(In) Out) iter.Seq[Out] {
	return func(yield func(Out) bool) {
		var running sync.WaitGroup
		queue, stop := make(chan chan Out, min(2*runtime.GOMAXPROCS(0), 8)), make(chan struct{})
		defer running.Wait()
		defer close(stop)
		running.Go(func() {
			defer close(queue)
			for item := range items {
				result := make(chan Out, 1)
				select {
				case queue <- result:
					running.Go(func() { result <- do(item) })
				case <-stop:
					return
				}
			}
		})
		for result := range queue {
			if !yield(<-result) {
				return
			}
		}
	}
}
