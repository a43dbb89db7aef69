package zarr

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"unicode"
	"unicode/utf16"

	"github.com/mosaic/mosaic/internal/picture"
)

const (
	attributesFile = ".zattrs"
	zarrFormat     = 2
	ngffVersion    = "0.4"
)

// The documents of the two specifications, with the fields that are written.
type (
	group struct {
		Format int `json:"zarr_format"`
	}
	array struct {
		group
		Shape      [5]int     `json:"shape"`
		Chunks     [5]int     `json:"chunks"`
		Type       string     `json:"dtype"`
		Compressor compressor `json:"compressor"`
		Fill       int        `json:"fill_value"`
		Order      string     `json:"order"`
		Filters    []struct{} `json:"filters"`
		Separator  string     `json:"dimension_separator"`
	}
	compressor struct {
		ID    string `json:"id"`
		Level int    `json:"level"`
	}
	attributes struct {
		Multiscales []multiscale `json:"multiscales"`
		Omero       omero        `json:"omero"`
	}
	multiscale struct {
		Version  string    `json:"version"`
		Name     string    `json:"name"`
		Type     string    `json:"type"`
		Axes     []axis    `json:"axes"`
		Datasets []dataset `json:"datasets"`
	}
	axis struct {
		Name string `json:"name"`
		Type string `json:"type"`
		Unit string `json:"unit,omitempty"`
	}
	dataset struct {
		Path            string           `json:"path"`
		Transformations []transformation `json:"coordinateTransformations"`
	}
	transformation struct {
		Type        string    `json:"type"`
		Scale       []float64 `json:"scale,omitempty"`
		Translation []float64 `json:"translation,omitempty"`
	}
	omero struct {
		Channels []omeroChannel `json:"channels"`
		Defaults rendering      `json:"rdefs"`
	}
	omeroChannel struct {
		Label  string `json:"label"`
		Colour string `json:"color"`
		Active bool   `json:"active"`
		Window window `json:"window"`
	}
	window struct {
		Min   float64 `json:"min"`
		Max   float64 `json:"max"`
		Start float64 `json:"start"`
		End   float64 `json:"end"`
	}
	rendering struct {
		Model string `json:"model"`
		Time  int    `json:"defaultT"`
		Slice int    `json:"defaultZ"`
	}
)

func saveJSON[Document group | array | attributes](s *Store, name string, document Document) error {
	text, err := json.MarshalIndent(document, "", "  ")
	if err != nil {
		return err
	}
	return s.save(name, append(toASCII(text), '\n'))
}

// toASCII escapes the other characters of JSON, which Python's zarr 2 refuses.
func toASCII(text []byte) (ascii []byte) {
	for _, unit := range utf16.Encode(bytes.Runes(text)) {
		if unit <= unicode.MaxASCII {
			ascii = append(ascii, byte(unit))
		} else {
			ascii = fmt.Appendf(ascii, `\u%04x`, unit)
		}
	}
	return ascii
}

// saveMetadata writes the arrays' documents, and then those that lead a reader to them.
func (s *Store) saveMetadata(spans []picture.Range) error {
	pyramid := multiscale{Version: ngffVersion, Name: "mosaic", Type: "mean", Axes: s.axes()}
	for _, l := range s.levels() {
		pyramid.Datasets = append(pyramid.Datasets, l.dataset())
		if err := saveJSON(s, fmt.Sprint(l.number, "/.zarray"), l.array()); err != nil {
			return err
		}
	}
	if err := saveJSON(s, ".zgroup", group{zarrFormat}); err != nil {
		return err
	}
	return saveJSON(s, attributesFile, attributes{[]multiscale{pyramid}, s.omero(spans)})
}

// typeNames are NumPy's, by picture.Sample.
var typeNames = []string{"|u1", "|i1", "<u2", "<i2", "<u4", "<i4", "<f4", "<f8"}

func (l level) array() array {
	return array{
		group: group{zarrFormat}, Type: typeNames[l.Sample],
		Shape:      [5]int{l.Times, len(l.Channels), l.Slices, l.size.Y, l.size.X},
		Chunks:     [5]int{1, 1, 1, l.chunkSize().Y, l.chunkSize().X},
		Compressor: compressor{"zlib", zlibLevel}, Order: "C", Separator: "/",
	}
}

func (s *Store) axes() []axis {
	space := func(name string, step float64) axis {
		if step > 0 {
			return axis{name, "space", "micrometer"}
		}
		return axis{Name: name, Type: "space"}
	}
	return []axis{{Name: "t", Type: "time"}, {Name: "c", Type: "channel"}, space("z", s.SliceStep), space("y", s.PixelSize.Y), space("x", s.PixelSize.X)}
}

// dataset puts the centre of a pixel at the centre of those that it is the mean of.
func (l level) dataset() dataset {
	x, y, factor := cmp.Or(l.PixelSize.X, 1), cmp.Or(l.PixelSize.Y, 1), math.Ldexp(1, l.number)
	return dataset{strconv.Itoa(l.number), []transformation{
		{Type: "scale", Scale: []float64{1, 1, cmp.Or(l.SliceStep, 1), y * factor, x * factor}},
		{Type: "translation", Translation: []float64{0, 0, 0, y * (factor - 1) / 2, x * (factor - 1) / 2}},
	}}
}

func (s *Store) omero(spans []picture.Range) omero {
	o := omero{Defaults: rendering{Model: "color", Slice: s.Slices / 2}}
	for i, c := range s.Channels {
		o.Channels = append(o.Channels, omeroChannel{c.Name, fmt.Sprintf("%X", []byte{c.Colour.R, c.Colour.G, c.Colour.B}), true, s.window(spans[i])})
	}
	return o
}

// window shows 8 bits as they are, and stretches other samples over their span.
func (s *Store) window(seen picture.Range) window {
	if seen.Lo == seen.Hi {
		seen.Hi = 1
	}
	if s.Sample.Float() {
		return window{seen.Lo, seen.Hi, seen.Lo, seen.Hi}
	}
	lo, hi := s.Sample.Limits()
	return window{lo, hi, seen.Lo, seen.Hi}
}
