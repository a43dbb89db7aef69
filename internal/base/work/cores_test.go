package work

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestASpareProcessorAddsNoWorkerAndYieldsToTheUser(t *testing.T) {
	before := runtime.GOMAXPROCS(3)
	defer func() {
		runtime.GOMAXPROCS(before)
		spare = 0
	}()
	t.Setenv("GOMAXPROCS", "3")
	KeepSpare()
	assert.Equal(t, [2]int{3, 3}, [2]int{Cores(), runtime.GOMAXPROCS(0)})
	t.Setenv("GOMAXPROCS", "")
	KeepSpare()
	KeepSpare()
	assert.Equal(t, [2]int{3, 4}, [2]int{Cores(), runtime.GOMAXPROCS(0)})
}
