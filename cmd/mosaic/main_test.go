package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"mosaic": main}) }

// withFrames gives a script its own copy of the generated frames.
func withFrames(folder string) error {
	return os.CopyFS(filepath.Join(folder, "testdata", "frames"), os.DirFS("../../testdata/frames"))
}

// exits is the script command "exits CODE ARGUMENT...", which runs mosaic and expects that code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	var exit *exec.ExitError
	if err := ts.Exec("mosaic", args[1:]...); errors.As(err, &exit) {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit %d, not %s", code, args[0])
	}
}

// tidy is the script command that expects no temporary file to be left.
func tidy(ts *testscript.TestScript, _ bool, _ []string) {
	entries, err := os.ReadDir(ts.MkAbs("."))
	ts.Check(err)
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), ".") && e.Name() != ".tmp" {
			ts.Fatalf("%s is left", e.Name())
		}
	}
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/scripts",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "tidy": tidy},
		Setup: func(env *testscript.Env) error {
			env.Setenv("F", "testdata/frames")
			return withFrames(env.WorkDir)
		},
	})
}

// The README's and the manual's lines that start with "$ " are run in order, and what follows each must be printed.
func TestTheCommandsInTheDocsWork(t *testing.T) {
	for _, page := range []string{"README.md", "docs/commands.md"} {
		text, err := os.ReadFile(filepath.Join("..", "..", page))
		require.NoError(t, err)
		folder := t.TempDir()
		require.NoError(t, withFrames(folder))
		examples := regexp.MustCompile("(?m)^\\$ (?:bin/)?(.*)\n((?:[^$`\n].*\n)*)").FindAllStringSubmatch(string(text), -1)
		require.GreaterOrEqual(t, len(examples), 2, page)
		for _, example := range examples {
			command := exec.CommandContext(t.Context(), "sh", "-c", example[1])
			command.Dir = folder
			out, err := command.Output()
			require.NoError(t, err, example[1])
			// The last digits depend on the processor and on OpenCV's build.
			digits := regexp.MustCompile(`[ -]*[0-9.]+`)
			assert.Contains(t, digits.ReplaceAllString(string(out), "#"), digits.ReplaceAllString(example[2], "#"), example[1])
		}
	}
}

func TestEveryCommandHasAnExampleAndEveryOptionIsInTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../docs/commands.md")
	require.NoError(t, err)
	for _, command := range newApp(nil, nil).Commands {
		assert.Contains(t, command.Description, "mosaic "+command.Name)
		for _, flag := range command.Flags {
			assert.Contains(t, string(manual), "--"+flag.Names()[0], command.Name)
		}
	}
}

// interruptOnWrite ends a context when the program first prints.
type interruptOnWrite context.CancelFunc

func (i interruptOnWrite) Write(p []byte) (int, error) {
	i()
	return len(p), nil
}

func TestAnInterruptKeepsTheEarlierFileAndLeavesNothing(t *testing.T) {
	folder := t.TempDir()
	out := filepath.Join(folder, "angles.csv")
	require.NoError(t, os.WriteFile(out, []byte("earlier"), 0o600))
	ctx, cancel := context.WithCancel(t.Context())
	var stderr bytes.Buffer
	code := run(ctx, []string{"mosaic", "track", "../../testdata/frames", "--json", "--force", "-o", out, "--plot", out + ".svg"}, interruptOnWrite(cancel), &stderr)
	assert.Equal(t, exitInterrupted, code)
	assert.Equal(t, "mosaic: interrupted\n", stderr.String())
	kept, err := os.ReadFile(out)
	require.NoError(t, err)
	assert.Equal(t, "earlier", string(kept))
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, entries, 1)
}
