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
	attributesFile      = ".zattrs"
	zarrFormat          = 2
	ngffVersion         = "0.4"
	timeUnit, spaceUnit = "second", "micrometer"
	ownName, copyName   = "mosaic", "image"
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
		Fill       float64    `json:"fill_value"`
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
		Mosaic      extras       `json:"mosaic,omitzero"`
	}
	// extras have no place in OME-Zarr.
	extras struct {
		NoData  *float64        `json:"nodata,omitempty"`
		Stamps  []float64       `json:"plane_seconds,omitempty"`
		Profile []byte          `json:"icc_profile,omitempty"`
		Capture picture.Capture `json:"capture,omitzero"`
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
		Label      string  `json:"label"`
		Colour     string  `json:"color"`
		Active     bool    `json:"active"`
		Window     window  `json:"window"`
		Excitation float64 `json:"excitationWave,omitempty"`
		Emission   float64 `json:"emissionWave,omitempty"`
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
	pyramid := multiscale{Version: ngffVersion, Name: copyName, Type: "mean", Axes: s.axes()}
	if s.Own {
		pyramid.Name = ownName
	}
	more := extras{Stamps: s.Stamps, Profile: s.Profile, Capture: s.Capture}
	if s.NoData.Stated {
		more.NoData = &s.NoData.Value
	}
	for _, l := range s.levels() {
		pyramid.Datasets = append(pyramid.Datasets, l.dataset())
		if err := saveJSON(s, fmt.Sprint(l.number, "/.zarray"), l.array()); err != nil {
			return err
		}
	}
	if err := saveJSON(s, ".zgroup", group{zarrFormat}); err != nil {
		return err
	}
	return saveJSON(s, attributesFile, attributes{[]multiscale{pyramid}, s.omero(spans), more})
}

// typeNames are NumPy's, by picture.Sample.
var typeNames = []string{"|u1", "|i1", "<u2", "<i2", "<u4", "<i4", "<f4", "<f8"}

func (l level) array() array {
	return array{
		group: group{zarrFormat}, Type: typeNames[l.Sample], Fill: l.NoData.Value,
		Shape:      [5]int{l.Times, len(l.Channels), l.Slices, l.size.Y, l.size.X},
		Chunks:     [5]int{1, 1, 1, l.chunkSize().Y, l.chunkSize().X},
		Compressor: compressor{"zlib", zlibLevel}, Order: "C", Separator: "/",
	}
}

func (s *Store) axes() []axis {
	measured := func(name, kind, unit string, step float64) axis {
		if step > 0 {
			return axis{name, kind, unit}
		}
		return axis{Name: name, Type: kind}
	}
	return []axis{
		measured("t", "time", timeUnit, s.TimeStep), {Name: "c", Type: "channel"}, measured("z", "space", spaceUnit, s.SliceStep),
		measured("y", "space", spaceUnit, s.PixelSize.Y), measured("x", "space", spaceUnit, s.PixelSize.X),
	}
}

// dataset puts the centre of a pixel at the centre of those that it is the mean of.
func (l level) dataset() dataset {
	x, y, factor := cmp.Or(l.PixelSize.X, 1), cmp.Or(l.PixelSize.Y, 1), math.Ldexp(1, l.number)
	return dataset{strconv.Itoa(l.number), []transformation{
		{Type: "scale", Scale: []float64{cmp.Or(l.TimeStep, 1), 1, cmp.Or(l.SliceStep, 1), y * factor, x * factor}},
		{Type: "translation", Translation: []float64{0, 0, 0, y * (factor - 1) / 2, x * (factor - 1) / 2}},
	}}
}

func (s *Store) omero(spans []picture.Range) omero {
	o := omero{Defaults: rendering{Model: "color", Slice: s.Slices / 2}}
	for i, c := range s.Channels {
		o.Channels = append(o.Channels, omeroChannel{c.Name, fmt.Sprintf("%X", []byte{c.Colour.R, c.Colour.G, c.Colour.B}), true, s.window(spans[i]), c.Excitation, c.Emission})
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
