package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/exp/apidiff"
)

var workingTree = sync.OnceValues(func() (module, error) { return load("../..") })

// breaks returns apidiff's incompatible changes from a description to a module.
func breaks(t *testing.T, before string, now module) (messages []string) {
	var packages []*types.Package
	for _, source := range []string{before, describe(now)} {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "api.go", source, 0)
		require.NoError(t, err)
		p, err := (&types.Config{Importer: now.importer, IgnoreFuncBodies: true}).Check("api", files, []*ast.File{file}, nil)
		require.NoError(t, err, source)
		packages = append(packages, p)
	}
	for _, change := range apidiff.Changes(packages[0], packages[1]).Changes {
		if !change.Compatible {
			messages = append(messages, change.Message)
		}
	}
	return messages
}

func TestAProgramForTheLastReleaseStillCompiles(t *testing.T) {
	release, err := os.ReadFile("testdata/release.txt")
	require.NoError(t, err)
	m, err := workingTree()
	require.NoError(t, err)
	assert.Empty(t, breaks(t, string(release), m))
}

// sample is a module whose public package shows an internal type, as ours do.
const sample = `-- go.mod --
module example.com/m
go 1.26
-- internal/old/geom.go --
package geom
type Arc struct{ Lo, Hi float64 }
func (Arc) Width() float64 { return 0 }
type Hidden struct{ N int }
-- front/front.go --
package front
import geom "example.com/m/internal/old"
type Arc = geom.Arc
type Link struct{ Arc; used bool }
type Stage interface{ Run(Arc) }
type Registry[T any] struct{}
func (*Registry[T]) Get(name string) (_ T) { return }
func Find(...string) (_ *geom.Hidden) { return }
const Limit = 0.5
`

func loadSample(t *testing.T, text string) module {
	folder := t.TempDir()
	for _, file := range strings.Split(text, "-- ")[1:] {
		name, source, _ := strings.Cut(file, " --\n")
		require.NoError(t, os.MkdirAll(filepath.Join(folder, filepath.Dir(name)), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(source), 0o600))
	}
	m, err := load(folder)
	require.NoError(t, err)
	return m
}

func TestTheGuardLetsATypeMoveButNotChange(t *testing.T) {
	before := describe(loadSample(t, sample))
	moved := strings.ReplaceAll(sample, "internal/old", "internal/new/place")
	assert.Empty(t, breaks(t, before, loadSample(t, moved)))
	assert.Empty(t, breaks(t, before, loadSample(t, strings.NewReplacer("Hidden", "Renamed", "used bool", "More int").Replace(moved))))
	for _, c := range []struct{ from, to, message string }{
		{"Width()", "Span()", "Width: removed"},
		{"Lo, Hi float64", "Lo, Hi float32", "Hi: changed from float64 to float32"},
		{"N int", "M int", "N: removed"},
		{"used bool", "used []bool", "old is comparable, new is not"},
		{"Arc; used", "Arc Arc; used", "Lo: removed"},
		{"Run(Arc)", "Run(Arc); Stop()", "Stop: added"},
		{"name string", "name int", "Get: changed"},
		{"...string", "[]string", "Front_Find: changed"},
		{"0.5", "0.25", "Front_Limit: value changed"},
	} {
		assert.Contains(t, strings.Join(breaks(t, before, loadSample(t, strings.Replace(moved, c.from, c.to, 1))), "\n"), c.message)
	}
}
