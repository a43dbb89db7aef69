package outfile

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPublishingNeverReplacesUnasked(t *testing.T) {
	first, second := filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "b")
	require.NoError(t, os.WriteFile(first, []byte("first"), 0o600))
	require.NoError(t, os.WriteFile(second, []byte("second"), 0o600))
	require.ErrorIs(t, rename(second, first, false), errExists)
	kept, err := os.ReadFile(first)
	require.NoError(t, err)
	assert.Equal(t, "first", string(kept))
}

func TestOnlyWhatAKilledRunLeftIsSwept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.png")
	living, err := Create(path, false, nil)
	require.NoError(t, err)
	defer living.Discard()
	killed, elsewhere := temporaryName(path), filepath.Join(filepath.Dir(path), ".mosaic-OTHERMACHINE.part")
	require.NoError(t, os.Mkdir(killed, 0o700))
	require.NoError(t, os.WriteFile(elsewhere, nil, 0o600))
	swept.Clear()
	require.NoError(t, NewPlan(false, nil).Reserve(path))
	assert.NoDirExists(t, killed)
	assert.FileExists(t, elsewhere)
	assert.NoError(t, living.Commit())
}
