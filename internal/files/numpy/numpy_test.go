package numpy

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// saved returns a file of version 1.0, as NumPy's format describes it.
func saved(kind, fortran, shape, values string) []byte {
	header := fmt.Sprintf("%-117s\n", fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }", kind, fortran, shape))
	return []byte("\x93NUMPY\x01\x00\x76\x00" + header + values)
}

func read(t *testing.T, data []byte) (Array, error) {
	t.Helper()
	file, err := Open(data)
	require.NoError(t, err)
	return file.Read("", 100)
}

func TestTypesAndOrders(t *testing.T) {
	for _, c := range []struct {
		file []byte
		want Array
	}{
		{saved(">i2", "False", "(2,)", "\x01\x00\xff\xfe"), Array{[]int{2}, []float64{256, -2}}},
		{saved("<f2", "False", "(1, 1, 2)", "\x00\x3e\x00\xc0"), Array{[]int{1, 2}, []float64{1.5, -2}}},
		{saved("|u1", "True", "(2, 3)", "\x01\x04\x02\x05\x03\x06"), Array{[]int{2, 3}, []float64{1, 2, 3, 4, 5, 6}}},
	} {
		got, err := read(t, c.file)
		require.NoError(t, err)
		assert.Equal(t, c.want, got)
	}
}

func TestWhatCannotBeReadIsRefusedWithItsCause(t *testing.T) {
	for cause, file := range map[string][]byte{
		"pickled":        saved("|O", "False", "(1,)", ""),
		"cut short":      saved("<f8", "False", "(2,)", "12345678"),
		"over the limit": saved("<f8", "False", "(11, 10)", ""),
		"header":         saved("<f8", "False", "(2,)", "")[:30],
	} {
		_, err := read(t, file)
		assert.ErrorContains(t, err, cause)
	}
}
