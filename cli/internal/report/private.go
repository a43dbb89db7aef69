package report

import (
	"html/template"
	"reflect"
	"regexp"
	"strings"
	"unicode"

	"github.com/mosaic/mosaic/internal/base/lists"
)

// A folder's name may have spaces, but no word before them that ends a clause or has a file's extension.
const (
	firstWords = `(?:(?:[^/\s.:;]|[.:]\d)*\.? )*`
	lastWord   = `[^/\s]*[^/\s'"(=,]`
)

// folders matches those of a path that starts at the root, or above the working folder.
var folders = regexp.MustCompile(`(^|[\s'"(=,])(?:\.\.)?/+(?:(?:` + firstWords + lastWord + `/+)+|([^\s/]))`)

// legible makes a text fit to be passed on. It leaves of each path in it the file's name, and replaces what XML
// forbids and what would reorder the text around a name.
func legible(s string) string {
	if strings.Contains(s, "/") {
		s = folders.ReplaceAllString(s, "$1$2")
	}
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Noncharacter_Code_Point) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// makeLegible makes every text of a page legible, so that no new field can tell where the files lay. It copies what the
// page shares with a result.
func makeLegible(v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for i := range v.NumField() {
			makeLegible(v.Field(i))
		}
	case !v.CanSet() || v.IsZero():
	case kind == reflect.String && v.Type() != reflect.TypeFor[template.URL]():
		v.SetString(legible(v.String()))
	case kind == reflect.Pointer:
		own := reflect.New(v.Type().Elem())
		own.Elem().Set(v.Elem())
		v.Set(own)
		makeLegible(own.Elem())
	case kind == reflect.Slice:
		v.Set(reflect.AppendSlice(reflect.MakeSlice(v.Type(), 0, v.Len()), v))
		fallthrough
	case kind == reflect.Array:
		for i := range v.Len() {
			makeLegible(v.Index(i))
		}
	}
}

// shortNames returns the paths' last parts, as few as tell them apart.
func shortNames(paths ...string) []string {
	names, distinct := make([]string, len(paths)), len(lists.Set(paths))
	for kept, more := 1, true; more && (kept == 1 || len(lists.Set(names)) < distinct); kept++ {
		more = false
		for i, path := range paths {
			parts := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
			names[i], more = legible(strings.Join(parts[max(len(parts)-kept, 0):], "/")), more || len(parts) > kept
		}
	}
	return names
}
