package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// module holds the packages that other modules can import.
type module struct {
	path     string
	public   []*types.Package
	importer types.Importer // of any package that they depend on
}

func goList(folder string, args ...string) ([]string, error) {
	command := exec.Command("go", append([]string{"list"}, args...)...)
	command.Dir, command.Stderr = folder, os.Stderr
	out, err := command.Output()
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' }), err
}

// load reads the types from what the compiler exports.
func load(folder string) (module, error) {
	path, err := goList(folder, "-m")
	if err != nil {
		return module{}, err
	}
	libraries, err := goList(folder, "-f", `{{if and (ne .Name "main") (or .GoFiles .CgoFiles)}}{{.ImportPath}}{{end}}`, "./...")
	if err != nil {
		return module{}, err
	}
	libraries = slices.DeleteFunc(libraries, isInternal)
	lines, err := goList(folder, append([]string{"-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, libraries...)...)
	if err != nil {
		return module{}, err
	}
	files := map[string]string{}
	for _, line := range lines {
		name, file, _ := strings.Cut(line, " ")
		files[name] = file
	}
	m := module{path: path[0]}
	m.importer = importer.ForCompiler(token.NewFileSet(), "gc", func(name string) (io.ReadCloser, error) { return os.Open(files[name]) })
	for _, name := range libraries {
		p, err := m.importer.Import(name)
		if err != nil {
			return module{}, fmt.Errorf("%s: %w", name, err)
		}
		m.public = append(m.public, p)
	}
	return m, nil
}

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }

func (m module) holds(p *types.Package) bool {
	return p != nil && strings.HasPrefix(p.Path()+"/", m.path+"/")
}

// exported lists what the public packages export, in a fixed order.
func (m module) exported() []types.Object {
	var objects []types.Object
	for _, p := range m.public {
		for _, name := range p.Scope().Names() {
			if token.IsExported(name) {
				objects = append(objects, p.Scope().Lookup(name))
			}
		}
	}
	return objects
}
