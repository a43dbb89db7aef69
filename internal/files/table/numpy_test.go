package table

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnArrayOverTheLimitIsRefusedBeforeItIsRead(t *testing.T) {
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': (30000000, 4), }\n"
	path := filepath.Join(t.TempDir(), "a.npy")
	require.NoError(t, os.WriteFile(path, append([]byte{0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, byte(len(header)), 0}, header...), 0o600))
	_, err := readBytes(path)
	require.ErrorContains(t, err, "its shape [30000000 4] is over the limit")
}
