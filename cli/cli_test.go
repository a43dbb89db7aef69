package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"mosaic": Main}) }

// withFrames gives a script its own copy of the generated frames.
func withFrames(folder string) error {
	return os.CopyFS(filepath.Join(folder, "testdata"), os.DirFS("../testdata"))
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

// halve is the script command "halve FILE OUT", which copies the first half of a file.
func halve(ts *testscript.TestScript, _ bool, args []string) {
	all := ts.ReadFile(args[0])
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), []byte(all[:len(all)/2]), 0o600))
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/scripts",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "tidy": tidy, "halve": halve},
		Setup: func(env *testscript.Env) error {
			env.Setenv("F", "testdata/frames")
			return withFrames(env.WorkDir)
		},
	})
}

// The README's and the manual's lines that start with "$ " are run in order, and what follows each must be printed.
func TestTheCommandsInTheDocsWork(t *testing.T) {
	run := 0
	for page, text := range manual(t) {
		folder := t.TempDir()
		require.NoError(t, withFrames(folder))
		examples := regexp.MustCompile("(?m)^\\$ (?:bin/)?(.*)\n((?:[^$`\n].*\n)*)").FindAllStringSubmatch(text, -1)
		run += len(examples)
		for _, example := range examples {
			command := exec.CommandContext(t.Context(), "sh", "-c", example[1])
			command.Dir = folder
			out, err := command.Output()
			require.NoError(t, err, "%s: %s", page, example[1])
			// The last digits depend on the processor and on OpenCV's build.
			digits := regexp.MustCompile(`[ -]*[0-9.]+`)
			assert.Contains(t, digits.ReplaceAllString(string(out), "#"), digits.ReplaceAllString(example[2], "#"), example[1])
		}
	}
	assert.Greater(t, run, 8)
}

// manual returns the text of the README, the changelog and each page under docs.
func manual(t *testing.T) map[string]string {
	paths, err := filepath.Glob("../docs/*.md")
	require.NoError(t, err)
	pages := map[string]string{}
	for _, path := range append(paths, "../README.md", "../CHANGELOG.md") {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		pages[path] = string(text)
	}
	return pages
}

func TestEveryCommandHasAnExampleAndEveryOptionIsInTheManual(t *testing.T) {
	text := strings.Join(slices.Collect(maps.Values(manual(t))), "")
	for _, command := range newApp(nil, nil).Commands {
		assert.Contains(t, command.Description, "mosaic "+command.Name)
		for _, flag := range command.Flags {
			if option := "--" + flag.Names()[0]; !regexp.MustCompile(option + `[^a-z-]`).MatchString(text) {
				t.Errorf("no page has %s %s", command.Name, option)
			}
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
	code := run(ctx, []string{"mosaic", "track", "../testdata/frames", "--json", "--force", "-o", out, "--plot", out + ".svg"}, interruptOnWrite(cancel), &stderr)
	assert.Equal(t, exitInterrupted, code)
	assert.Equal(t, "mosaic: interrupted\n", stderr.String())
	kept, err := os.ReadFile(out)
	require.NoError(t, err)
	assert.Equal(t, "earlier", string(kept))
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, entries, 1)
}

// An example is compiled with the tests, so a snippet that quotes one compiles too.
func TestEveryGoSnippetInTheDocsQuotesAnExample(t *testing.T) {
	paths, err := filepath.Glob("../*/example*_test.go")
	require.NoError(t, err)
	words := func(text string) string { return " " + strings.Join(strings.Fields(text), " ") + " " }
	examples, snippets := "", 0
	for _, path := range append(paths, "../testdata/camera/main.go") {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		examples += words(string(text))
	}
	for page, text := range manual(t) {
		for _, snippet := range regexp.MustCompile("(?s)```go(?:lang)?\n(.*?)```").FindAllStringSubmatch(text, -1) {
			snippets++
			assert.True(t, strings.Contains(examples, words(snippet[1])), "%s: no example holds\n%s", page, snippet[1])
		}
	}
	assert.Positive(t, snippets)
}

func TestEveryLinkInTheDocsLeadsSomewhere(t *testing.T) {
	pages := manual(t)
	anchors := func(text string) (all []string) {
		for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(strings.ToLower(text), -1) {
			all = append(all, strings.ReplaceAll(regexp.MustCompile(`[^\w -]`).ReplaceAllString(heading[1], ""), " ", "-"))
		}
		return all
	}
	for page, text := range pages {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(text, -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page)))
			assert.FileExists(t, target, page)
			if link[2] != "" {
				assert.Contains(t, anchors(pages[target]), link[2], "%s: %s", page, link[0])
			}
		}
	}
}
