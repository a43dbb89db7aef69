package work

import "runtime"

// Cores returns how many workers to run at once.
func Cores() int { return runtime.GOMAXPROCS(0) }
