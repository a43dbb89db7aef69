package work

import (
	"os"
	"runtime"
)

// spare is how many of the runtime's processors get no worker.
var spare int

// Cores returns how many workers to run at once.
func Cores() int { return max(runtime.GOMAXPROCS(0)-spare, 1) }

// KeepSpare gives the runtime one more processor than there are workers, unless the user chose their number. With none
// idle, it takes a worker's processor away in each short call to C, thousands of times a second. It is for a program to
// call as it starts, and not for a library.
func KeepSpare() {
	if os.Getenv("GOMAXPROCS") == "" && spare == 0 {
		spare = 1
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + spare)
	}
}
