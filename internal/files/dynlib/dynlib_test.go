package dynlib

import (
	"runtime"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatIsMissingIsNamed(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the libraries are named as on Linux")
	}
	var table [2]uintptr
	require.NoError(t, Load("counting", "libm.so.6", "sin cos", unsafe.Pointer(&table)))
	assert.NotContains(t, table, uintptr(0))
	assert.ErrorContains(t, Load("counting", "libm.so.6 libabsent.so.59", "sin", unsafe.Pointer(&table)), "counting needs the library libabsent.so.59")
	assert.ErrorContains(t, Load("counting", "libm.so.6", "sin absent", unsafe.Pointer(&table)), "counting needs the function absent")
}
