// Package report shows results to people: as self-contained pages, as a picture and as a plot.
//
// Numbers that are bounds are rounded and worded here, in Go. The scripts in page/ only draw and sort them.
package report

import (
	"embed"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"reflect"
	"sync"
)

//go:embed page
var files embed.FS

// templates are parsed on first use, which most runs never come to.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"count": count, "hex": hex, "json": toJSON, "style": embedded[template.CSS], "script": embedded[template.JS],
	}).ParseFS(files, "page/*.html"))
})

// embedded returns one of our own files, which needs no escaping.
func embedded[T ~string](name string) (T, error) {
	text, err := files.ReadFile("page/" + name)
	return T(text), err
}

// toJSON is safe inside a script element, since encoding/json escapes <, > and &. Unlike the template's own
// conversion, it fails on a number that is not finite.
func toJSON(data any) (template.JS, error) {
	text, err := json.Marshal(data)
	return template.JS(text), err
}

// heading is the top of every page.
type heading struct {
	Kind, Subject string
	// Answer is the result in large type, and Gloss the words beside it.
	Answer, Gloss string
	Facts         []fact
	Promise       string
	Warnings      []string
}

type fact struct{ Name, Value, Detail string }

func write[Page any](w io.Writer, name string, page Page) error {
	makeLegible(reflect.ValueOf(&page).Elem())
	if err := templates().ExecuteTemplate(w, name, page); err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	return nil
}

// evenly returns at most limit items, spread over all of them and in their order.
func evenly[T any](items []T, limit int) []T {
	if len(items) <= limit {
		return items
	}
	picked := make([]T, limit)
	for i := range picked {
		picked[i] = items[i*(len(items)-1)/max(limit-1, 1)]
	}
	return picked
}
