package cli

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAdviceKeepsTheRemediesOfItsCommand(t *testing.T) {
	a := advisor{"--region": true, "--matches": true, "--subject": true}
	for message, want := range map[string]string{
		"unrelated; check the overlap, choose a part with --region or --mask, or give points with --matches": "unrelated; check the overlap, or choose a part with --mask",
		"it repeats; give points with --matches, or include a mark":                                          "it repeats; include a mark",
		"a part turns; if that is the subject, choose it with --subject moving or --region 1,2,3,4":          "a part turns",
		"edges are left out; --region or --mask chooses what is matched":                                     "edges are left out; --mask chooses what is matched",
		"a--region.jpg is blank; try --mask, or --model":                                                     "a--region.jpg is blank; try --mask, or --model",
	} {
		assert.Equal(t, want, a.advise(message))
	}
}

// An option that a message of the library names before any semicolon would stay, whatever the command.
func TestTheLibrarysMessagesNameOptionsOnlyInTheirAdvice(t *testing.T) {
	all, seen := newAdvisor(newApp(nil, nil), pluginsCommand()), 0
	for _, folder := range []string{"../matcher", "../internal", "../pipeline/internal/twoview", "../pipeline/internal/track"} {
		require.NoError(t, filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
			ast.Inspect(file, func(node ast.Node) bool {
				text, whole := joined(node)
				if whole && all.foreign(text) {
					seen++
					assert.False(t, all.foreign(all.advise(text)), "%s: %s", path, text)
				}
				return !whole
			})
			return err
		}))
	}
	assert.Greater(t, seen, 10)
}

// joined returns the text of a string, or of a sum of them.
func joined(node ast.Node) (string, bool) {
	switch n := node.(type) {
	case *ast.BasicLit:
		text, err := strconv.Unquote(n.Value)
		return text, err == nil
	case *ast.BinaryExpr:
		left, isLeft := joined(n.X)
		right, isRight := joined(n.Y)
		return left + right, isLeft || isRight
	}
	return "", false
}
