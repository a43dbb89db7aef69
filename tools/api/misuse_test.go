package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// listOf returns the source file that gives testdata/misuse every exported function, variable and type.
func listOf(m module) string {
	var imports, values strings.Builder
	for _, p := range m.public {
		fmt.Fprintf(&imports, "import %q\n", p.Path())
	}
	for _, object := range m.exported() {
		name := object.Pkg().Name() + "." + object.Name()
		switch t := object.Type().(type) {
		case *types.Signature:
			if t.TypeParams() != nil {
				continue
			}
		case *types.Named:
			if t.TypeParams().Len() > t.TypeArgs().Len() {
				name += "[error]"
			}
		}
		if _, isType := object.(*types.TypeName); isType {
			name = "new(" + name + ")"
		}
		if _, isConst := object.(*types.Const); !isConst {
			fmt.Fprintf(&values, "{%q, %[1]s},\n", name)
		}
	}
	return fmt.Sprintf("package main\n%s\nvar exports = []export{\n%s}\n", &imports, &values)
}

func TestNothingExportedPanicsOnANilZeroOrNegativeArgument(t *testing.T) {
	m, err := workingTree()
	require.NoError(t, err)
	folder := t.TempDir()
	list, overlay, program := filepath.Join(folder, "list.go"), filepath.Join(folder, "overlay.json"), filepath.Join(folder, "misuse")
	source, errPath := filepath.Abs("testdata/misuse")
	replace, errJSON := json.Marshal(map[string]map[string]string{"Replace": {filepath.Join(source, "list.go"): list}})
	require.NoError(t, errors.Join(errPath, errJSON, os.WriteFile(list, []byte(listOf(m)), 0o600), os.WriteFile(overlay, replace, 0o600)))
	out, err := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-w", "-overlay", overlay, "-o", program, "./testdata/misuse").CombinedOutput()
	require.NoError(t, err, string(out))

	command := exec.CommandContext(t.Context(), program)
	var trace strings.Builder
	command.Dir, command.Stderr = folder, &trace
	command.Env = append(os.Environ(), "GOMAXPROCS=1") // so that work stays on the goroutine that can recover
	out, err = command.Output()
	calls := strings.Split(string(out), "\n")
	reportPanics(t, calls)
	require.NoError(t, err, "a goroutine panicked during or just before %s\n%s", calls[len(calls)-1], &trace)
	assert.Greater(t, len(calls), 1000)
}

// reportPanics gives the first call for each function and place.
func reportPanics(t *testing.T, calls []string) {
	seen := map[string]bool{}
	for _, call := range calls {
		function, _, _ := strings.Cut(call, ",")
		if _, cause, panicked := strings.Cut(call, " panicked: "); panicked && !seen[function+cause] {
			seen[function+cause] = true
			t.Error(call)
		}
	}
}
