package fail

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAMarkKeepsTheMessageAndTheCause(t *testing.T) {
	err := fmt.Errorf("a.jpg: %w", NoAnswer(io.EOF))
	assert.EqualError(t, err, "a.jpg: EOF")
	assert.ErrorIs(t, err, ErrNoAnswer)
	assert.ErrorIs(t, err, io.EOF)
	assert.NotErrorIs(t, err, ErrUsage)
	assert.ErrorIs(t, Usage(io.EOF), ErrUsage)
}

func TestAFileIsNamedOnce(t *testing.T) {
	_, err := os.Open(filepath.Join(t.TempDir(), ".temporary"))
	err = InFile("out.png", err)
	assert.EqualError(t, err, "out.png: no such file or directory")
	assert.ErrorIs(t, err, fs.ErrNotExist)
}
